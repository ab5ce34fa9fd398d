// Spatial power spectra, in squared contrast, on the whole plane of a frame's DFT: a row for each
// ky and a column for each kx, from 0 and wrapping. Unless a movie wraps, each frame loses its
// weighted mean and goes through a Hann window. DC is 0.
#pragma once

#include "analysis/inspect/source.h"
#include "host/stimulus/stimulus.h"

// The mean over the frames. Also adds each frame, in the movie's own units, to `frame_sum`.
bool mc_movie_power(const mc_source *source, bool wraps, double *power, double *frame_sum,
                    const mc_reporter *reporter, mc_error *error);
// What that would give for an endless movie of the cloud.
bool mc_cloud_power(const mc_stimulus *cloud, const mc_geometry *geometry, bool wraps,
                    double *power, mc_error *error);
// The sum of the lesser of the two in each bin, once both sum to 1.
double mc_power_overlap(const double *first, const double *second, size_t bins);
