// The reader of each format, and what they share.
#pragma once

#include "analysis/gaze/lines.h"
#include "analysis/gaze/read.h"

bool mc_looks_like_asc(const char *text);
bool mc_read_asc(mc_recording *recording, mc_lines *lines, mc_error *error);
// A folder, or a file named as BIDS names an eye's.
bool mc_looks_like_bids(const char *path);
bool mc_read_bids(mc_recording *recording, const mc_reporter *reporter, mc_error *error);
bool mc_read_gaze_table(mc_recording *recording, mc_lines *lines, const mc_gaze_options *options,
                        mc_error *error);

// Later than any clock's count of nanoseconds.
#define MC_LATEST_TIME 1e19

// The values of a trigger port, in the order of time. Starts zeroed.
typedef struct {
    mc_gaze_mark *changes; // the first is the value that it began with; the caller frees them
    size_t count;
} mc_port;

bool mc_port_note(mc_port *port, double time, double value, mc_error *error);
// Adds a trigger for each change to a value other than the idle one.
bool mc_port_add_triggers(const mc_port *port, mc_recording *recording, mc_error *error);

// The mean step between samples, gaps apart, in the unit that their times have. NAN if unknown.
double mc_usual_step(const mc_recording *recording, const mc_gaze_block *block);
// For times that were stored as the file has them.
void mc_scale_times(mc_recording *recording, double ms_per_unit);
// Of "s", "ms", "us", "ns" or their like; 0 for anything else.
double mc_ms_per_unit(const char *unit);
// Gives each block its period if it lacks one, makes its times rise, and begins a new block where
// the clock starts again.
bool mc_settle_times(mc_recording *recording, const mc_reporter *reporter, mc_error *error);
