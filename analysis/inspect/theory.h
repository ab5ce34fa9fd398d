// What a stimulus should give, on the grid of the movie under inspection.
#pragma once

#include "analysis/inspect/inspect.h"
#include "host/stimulus/cloud/model.h"

typedef struct {
    mc_geometry geometry;
    int count; // of clouds; 0 if the stimulus has no such spectrum
    mc_cloud_model models[MC_MAX_COMPONENTS];
    mc_spectrum *spectra[MC_MAX_COMPONENTS];
} mc_theory;

// Free it even on failure.
bool mc_theory_init(mc_theory *theory, const mc_stimulus *stimulus, const mc_geometry *geometry,
                    mc_error *error);
void mc_theory_free(mc_theory *theory);
// The mean of x[n + lag] conj(x[n]) for a bin; at lag 0, its variance in contrast.
double complex mc_theory_covariance(const mc_theory *theory, int kx, int ky, int lag);

// A part's pattern as a movie shows it. A grating is a cloud of no bandwidth that moves across its
// stripes, and white noise has a speed of NAN.
mc_pattern mc_visible_pattern(const mc_stimulus *part);
// Those that a mixture's components do not share are NAN; white noise counts only for contrast.
mc_properties mc_requested_properties(const mc_stimulus *stimulus, const mc_geometry *geometry);
// Fills in the frequency, its bandwidths, and the lifetime that goes with the spread of speeds.
void mc_properties_set_spectrum(mc_properties *properties, double sf_cpd, double log_sf_variance,
                                double speed_sd_deg_s);
mc_properties mc_no_properties(void);
