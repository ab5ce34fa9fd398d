// The least-squares (Lomb-Scargle) spectrum: at each frequency, a constant and a sinusoid are
// fitted.
#pragma once

#include "analysis/spectrum/fourier.h"
#include "analysis/spectrum/samples.h"

enum { MC_MAX_FREQUENCIES = 1 << 25, MC_MAX_PEAKS = 5 };

// Power and amplitude are NAN where the samples cannot tell the sinusoid from a constant.
typedef struct {
    double power;     // the share of the variance explained
    double amplitude; // in the values' units
    double window;    // |mean of exp(-2πi f t)|
} mc_sinusoid;

typedef struct {
    double frequency_hz;
    mc_sinusoid fit;
} mc_peak;

typedef struct {
    double mean, sd; // of the values
    mc_frequencies frequencies;
    mc_sinusoid *fits;
    size_t singular; // fits that are NAN
    int peak_count;
    mc_peak peaks[MC_MAX_PEAKS]; // the highest first, each refined between the steps
} mc_periodogram;

// NAN gives the default: steps of a fifth of the resolution, from one step to half the median rate.
bool mc_choose_frequencies(const mc_samples *samples, double min_hz, double max_hz, double step_hz,
                           mc_frequencies *frequencies, mc_error *error);
// Free the result even on failure.
bool mc_periodogram_of(const mc_samples *samples, mc_frequencies frequencies,
                       const mc_reporter *reporter, mc_periodogram *result, mc_error *error);
void mc_periodogram_free(mc_periodogram *result);
