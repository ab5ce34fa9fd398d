// Every parser behind one signature, for libFuzzer and for the seeded tests. Each takes any bytes,
// returns whether they were accepted, and fails the test if the parser breaks a promise.
#pragma once

#include "tests/support/check.h"

typedef struct {
    const char *name; // also its folder in seeds/
    bool (*read)(const char *bytes, size_t size);
} reader;

// Ends with a NULL name.
extern const reader readers[];

// A log is its sidecar, a form feed, and its table.
bool read_log(const char *bytes, size_t size);
// A table for `fit`, with or without a sidecar before it.
bool read_trials(const char *bytes, size_t size);
// The same for any psychometric table, with --by and --where.
bool read_choices(const char *bytes, size_t size);
// A table with the columns x and y, one with columns 2 and 1, and a MATLAB file with either.
bool read_table(const char *bytes, size_t size);
bool read_numbered(const char *bytes, size_t size);
bool read_matlab(const char *bytes, size_t size);
bool read_npy(const char *bytes, size_t size);
bool read_config(const char *bytes, size_t size);
// The "gamma" and "uniformity" files, as one object.
bool read_calibration(const char *bytes, size_t size);
// Photometer readings, for both calibrations.
bool read_readings(const char *bytes, size_t size);
// An eye recording: ASC, or a table.
bool read_gaze(const char *bytes, size_t size);
// A trace with the columns time and value, or a table of flips.
bool read_traces(const char *bytes, size_t size);

// Returns `accepted`, after checking that a refusal blames the input and gives a reason.
static inline bool verdict(bool accepted, const mc_error *error) {
    assert_ok(accepted || (error->status == MC_BAD_INPUT && error->message[0]), *error);
    return accepted;
}
