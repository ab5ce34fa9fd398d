// What a stimulus comes to on a given frame, and how that can fall short of what was asked for.
#pragma once

#include "host/base/reporter.h"
#include "host/stimulus/stimulus.h"

// Begins a line of mc_stimulus_describe; its first argument is the fact's name.
#define MC_FACT "  %-22s "

typedef enum {
    MC_RISK_SPATIAL_NYQUIST,    // share of the energy that the pixels cannot carry
    MC_RISK_TEMPORAL_NYQUIST,   // share of the energy that aliases in time
    MC_RISK_CLIPPING,           // share of pixels with a contrast beyond 1
    MC_RISK_NARROW_FREQUENCY,   // grid step over the frequency's standard deviation
    MC_RISK_NARROW_ORIENTATION, // the same, across the orientation
    MC_RISK_SPATIAL_WRAP,       // correlation with what lies half a frame away
    MC_RISK_TEMPORAL_WRAP,      // correlation left when the drift has gone once round the frame
    MC_RISK_FEW_ELEMENTS,       // relative standard deviation of the number in view
    MC_RISK_SMALL_ENVELOPE,     // share of the narrower squared bandwidth that envelopes cause
    MC_RISK_SOFT_EDGES,         // share of the variance that anti-aliasing takes
    MC_RISK_LARGE_APERTURE,     // its diameter over the frame's shorter side
    MC_RISK_CUT_GAUSSIAN,       // the window's height at the frame's nearest edge
    MC_RISK_OBLIQUE_MOTION,     // share of a grating's speed that is lost along its stripes
    MC_RISK_ROUNDED_CHECKS,     // relative change in their side from rounding to pixels
    MC_RISK_COUNT,
} mc_risk;

typedef struct {
    double amounts[MC_RISK_COUNT];
} mc_risks;

// One line for each derived value, in degrees and in pixels.
void mc_stimulus_describe(const mc_stimulus *stimulus, const mc_geometry *geometry,
                          const mc_reporter *reporter);
// For a movie that lasts `duration_s`, or without end if that is 0.
bool mc_stimulus_assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                        mc_risks *risks, mc_error *error);
// Writes the cause and the cure; false if the amount is harmless.
bool mc_risk_explain(mc_risk risk, double amount, char *text, size_t size);
