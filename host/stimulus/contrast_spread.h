// How far a clip's own RMS contrast, as contrast.h measures it, strays from the expected one.
// docs/stimuli.md has the method and its accuracy. For any thread but the render thread.
#pragma once

#include "host/base/reporter.h"
#include "host/stimulus/stimulus.h"

// The 5th and 95th percentiles over seeds, as multiples of mc_stimulus_rms_contrast.
typedef struct {
    double low, high;
} mc_contrast_range;

// For each setting of `normalise`, whichever the stimulus has. All NAN unless the stimulus has
// contrast and is made of clouds and white noise.
typedef struct {
    mc_contrast_range plain, normalised;
} mc_contrast_spread;

// For a clip of `frames` frames, 1 or more. The stimulus must have passed mc_stimulus_check on
// `geometry`, which is that of its frame. Costs a dozen transforms of that frame, so
// do not ask for each of thousands of conditions.
bool mc_contrast_spread_predict(const mc_stimulus *stimulus, const mc_geometry *geometry,
                                int frames, mc_contrast_spread *spread, mc_error *error);
// A line in the style of mc_stimulus_describe, and advice if the spread is large; never a warning.
// Says nothing of a stimulus that is incomplete.
void mc_contrast_spread_describe(const mc_stimulus *stimulus, const mc_geometry *geometry,
                                 int frames, const mc_reporter *reporter);
