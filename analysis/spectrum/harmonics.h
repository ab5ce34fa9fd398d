// A trace as the harmonics -M to M of one period: their plain sums, and their least-squares fit.
#pragma once

#include "analysis/spectrum/fourier.h"
#include "analysis/spectrum/samples.h"

typedef struct {
    double period_s; // NAN for the trace's duration
    int harmonics;   // M; 0 for the default
} mc_harmonics_request;

// The non-uniform DFT, Σ value exp(-2πi m t / period), with the times as the table has them.
typedef struct {
    double period_s;
    int harmonics;        // by default as many as the samples determine
    double complex *sums; // for m from 0; those of -m are their conjugates
} mc_ndft;

// Free `sums` even on failure.
bool mc_ndft_of(const mc_samples *samples, mc_harmonics_request request, mc_ndft *result,
                mc_error *error);

typedef struct {
    double period_s;
    int harmonics; // by default as many as the largest gap leaves stable
    double condition;
    double explained; // the share of the variance, weighted by time
    size_t count; // of points, which is that of the samples, evenly over a period from the start
    double *values;
    bool *in_gap;   // no sample is near, so the value is a guess
    size_t guessed; // points in gaps
} mc_reconstruction;

// Rejects a fit that would magnify noise beyond use. Free the result even on failure.
bool mc_reconstruct(const mc_samples *samples, mc_harmonics_request request,
                    const mc_reporter *reporter, mc_reconstruction *result, mc_error *error);
void mc_reconstruction_free(mc_reconstruction *result);
