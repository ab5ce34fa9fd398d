// An eye recording in memory, whatever wrote it. Times are milliseconds on the tracker's clock.
#pragma once

#include <math.h>

#include "analysis/arena.h"

// A file with one point of gaze for both eyes keeps it in the left eye's place.
typedef enum { MC_LEFT_EYE, MC_RIGHT_EYE, MC_EYES, MC_BOTH_EYES = MC_EYES } mc_eye;

// Pixels and shares (0 to 1) count from the top left; degrees from the centre, with y up.
typedef enum { MC_GAZE_PX, MC_GAZE_SHARE, MC_GAZE_DEG } mc_gaze_unit;
extern const char *const mc_gaze_unit_names[];

typedef struct {
    double time_ms;
    double at[MC_EYES][2]; // x and y; both NAN if lost
} mc_gaze_sample;

// A stretch of recording. Time never goes back within one.
typedef struct {
    size_t first, count;
    double period_ms;
    bool has_eye[MC_EYES];
    double sigma[MC_EYES][2]; // of the velocity, if the detector ran; else 0
} mc_gaze_block;

typedef enum { MC_FIXATION, MC_SACCADE, MC_BLINK, MC_GAZE_KINDS } mc_gaze_kind;

typedef struct {
    mc_gaze_kind kind;
    mc_eye eye;
    bool by_tracker;
    size_t block;
    double start_ms, end_ms; // of its first and last samples
    double from[2], to[2];   // a fixation has its mean in both
    double peak_speed;       // in the measuring unit, a second
    size_t sample;           // a table's row within it, which tells its block; else 0
} mc_gaze_event;

typedef enum { MC_MARK_MESSAGE, MC_MARK_TRIGGER, MC_MARK_BUTTON } mc_gaze_mark_kind;

typedef struct {
    mc_gaze_mark_kind kind;
    double time_ms;
    int code;         // a trigger's value or a button's number
    const char *text; // a message, or "down" or "up"; else ""
} mc_gaze_mark;

// Each pair is x and y. 0 is unknown.
typedef struct {
    double size_px[2];
    double
        distance_px[2];   // from the eye, in pixel widths and heights: degrees are then true angles
    double px_per_deg[2]; // otherwise they are in proportion to pixels
    const char *source;   // of the degrees, for people
} mc_gaze_screen;

// Starts zeroed.
typedef struct {
    const char *path, *format;
    mc_gaze_unit unit;
    mc_gaze_screen screen;
    bool off_screen; // positions are in a camera's image or relative to the head
    bool cyclopean;
    bool clock_restarts; // a block begins before the one before it ends
    double rate_hz;      // of the first block with samples
    int idle_code;       // of the trigger port
    bool has_own[MC_GAZE_KINDS];
    size_t own_counts[MC_GAZE_KINDS], input_lines; // as the file has them
    size_t saccades_at_blinks;                     // left out as false
    size_t sample_count, block_count, event_count, mark_count;
    mc_gaze_sample *samples;
    mc_gaze_block *blocks;
    mc_gaze_event *events;
    mc_gaze_mark *marks;
    mc_arena texts;
} mc_recording;

void mc_recording_free(mc_recording *recording);

// Makes room for one more in a malloc'd array that has only ever grown this way, and returns it.
// On failure the array is left as it was, and NULL is returned.
void *mc_gaze_grow(void *items, size_t count, size_t size, mc_error *error);

bool mc_recording_add_block(mc_recording *recording, mc_gaze_block block, mc_error *error);
// Makes it lost unless both numbers are places.
void mc_gaze_set_point(mc_gaze_sample *sample, mc_eye eye, const double point[2]);
// To the last block.
bool mc_recording_add_sample(mc_recording *recording, mc_gaze_sample sample, mc_error *error);
bool mc_recording_add_event(mc_recording *recording, mc_gaze_event event, mc_error *error);
// Copies the text.
bool mc_recording_add_mark(mc_recording *recording, mc_gaze_mark mark, mc_error *error);
// Each position p becomes offset + scale * p.
void mc_recording_map(mc_recording *recording, const double offset[2], const double scale[2]);

const char *mc_eye_name(const mc_recording *recording, mc_eye eye);
// The first sample at or after that time, counted from the recording's start.
size_t mc_block_find(const mc_recording *recording, const mc_gaze_block *block, double time_ms);
// Whether samples are missing between two that are this far apart.
static inline bool mc_is_gap(double step_ms, double period_ms) {
    return step_ms > 3.5 * period_ms;
}

bool mc_gaze_has_degrees(const mc_recording *recording);
// From the centre, with y up. The recording must have degrees.
double mc_gaze_degrees(const mc_recording *recording, int axis, double position);
// Amplitudes and speeds are measured in degrees if there are any, else in the recording's unit.
double mc_gaze_measured(const mc_recording *recording, int axis, double position);
const char *mc_gaze_measuring_unit(const mc_recording *recording);

// Reorders the values, which must be finite. NAN if there are none.
double mc_gaze_median(double *values, size_t count);
// The root of the median squared distance from the median. Overwrites the values.
double mc_gaze_spread(double *values, size_t count);
