// Measures a movie from its pixels, and sets the results beside what a stimulus asks for.
// The stimulus lends the measurements only the falloff of its spectrum, and whether it has edges.
#pragma once

#include <stdio.h>

#include "analysis/ideal/measure_motion.h"
#include "analysis/inspect/covariance.h"
#include "analysis/inspect/source.h"
#include "host/base/reporter.h"

typedef enum { MC_EDGES_AUTO, MC_EDGES_WRAP, MC_EDGES_OPEN } mc_edges;
// In the order above, NULL-terminated.
extern const char *const mc_edges_names[];

// Members are config keys, or follow from them. NAN where there is no such value.
typedef struct {
    double rms_contrast;
    double sf_cpd, sf_sd_cpd, sf_bandwidth_octaves;
    double orientation_deg, orientation_sd_deg;
    double lifetime_s, speed_sd_deg_s;
    double speed_deg_s, direction_deg; // the speed is never negative
    double velocity_x_deg_s, velocity_y_deg_s;
} mc_properties;

enum { MC_MAX_NOTES = 24, MC_NOTE_BYTES = 240 };
// A larger share of black and white pixels is worth a word.
#define MC_MOVIE_CLIPPING 0.01
// A share of noise in the variance above which it can move a parameter by 10%.
#define MC_MOVIE_NOISE 0.03
// One of flicker that adds 5% to the contrast.
#define MC_MOVIE_FLICKER 0.093

typedef struct {
    mc_source source;
    const mc_reporter *reporter; // which the plots use too
    bool has_stimulus;
    mc_stimulus stimulus;
    mc_geometry geometry; // of the movie
    bool wraps, has_aperture;
    mc_taper taper;      // used unless the movie wraps
    mc_moments *moments; // of every bin, in the units of `source`
    mc_motion motion;    // its step is for one frame, and its correlation for `stride`
    int stride;
    mc_properties measured, requested;
    double speed_se_deg_s;
    mc_autocovariance autocovariance;
    int note_count;
    char notes[MC_MAX_NOTES][MC_NOTE_BYTES];
} mc_inspection;

// `expected` gives the scale in space and time, and the size that the stimulus would have.
// `stimulus` may be NULL. The source must be measured, and stay open while the result is in use.
// Free it even on failure.
bool mc_inspect(mc_inspection *inspection, const mc_source *source, const mc_stimulus *stimulus,
                const mc_geometry *expected, mc_edges edges, const mc_reporter *reporter,
                mc_error *error);
void mc_inspection_free(mc_inspection *inspection);
// Adds notes on borders and on too coarse a pattern. A match has warnings of its own for these.
void mc_inspection_note_framing(mc_inspection *inspection);

void mc_inspection_write(const mc_inspection *inspection, FILE *stream);
// NULL if out of memory.
cJSON *mc_inspection_to_json(const mc_inspection *inspection);
// Writes SVG files into a folder that exists.
bool mc_inspection_plot(const mc_inspection *inspection, const char *folder, mc_error *error);
