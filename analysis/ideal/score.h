// How well a velocity explains a movie, and the search for the best one.
#pragma once

#include "analysis/ideal/ideal.h"
#include "analysis/ideal/moments.h"

// Pixels a frame, right and down.
typedef struct {
    double x, y;
} mc_step;

typedef struct {
    double xx, xy, yy;
} mc_symmetric;

// A bin that a step turns by `phase` scores Re(once e^(i phase) + twice e^(2 i phase)).
typedef struct {
    int kx, ky;
    double complex once, twice;
} mc_score_term;

typedef struct {
    mc_geometry geometry;
    mc_score_term *terms;
    size_t count;
    double complex *turns; // scratch
    // If it is the log-likelihood, its curvature gives the error. Otherwise the scatter between
    // bins does, where this many bins count as one.
    bool is_likelihood;
    double bins_per_sample;
} mc_score;

typedef struct {
    mc_step step;
    double score;
    mc_symmetric error; // the covariance of the step; NAN if too few bins move to tell
    double speed_se_px; // a frame
    bool normal_only;
} mc_peak;

// With room for `room` terms, and none yet. Free it even on failure.
bool mc_score_init(mc_score *score, const mc_moments *moments, size_t room, mc_error *error);
void mc_score_free(mc_score *score);

// The covariance between frames, once aligned.
mc_score_term mc_alignment_term(const mc_bin_sums *sums);
// The log-likelihood of a bin with this pole, exp(-frame period / time constant), and variance of
// its innovations; less what does not depend on the velocity.
mc_score_term mc_likelihood_term(const mc_bin_sums *sums, double pole, double innovation);
// The sum of squared innovations, with the first two frames scaled to count as such.
double mc_bin_residual(const mc_bin_sums *sums, double pole, double complex turn);
// e^(i phase) for this bin and step.
double complex mc_bin_turn(const mc_geometry *geometry, int kx, int ky, mc_step step);

// Climbs to the nearest peak, staying on the line through 0 along the unit vector `line` if given.
mc_peak mc_score_climb(const mc_score *score, mc_step start, const mc_step *line);
// The highest peak of a score of alignment terms; the slowest of those that tie.
mc_peak mc_score_search(const mc_score *score, mc_moments *moments);

// The standard error of the length of the step, from its covariance.
double mc_peak_speed_error(const mc_peak *peak);
mc_velocity mc_peak_velocity(const mc_peak *peak, const mc_geometry *geometry);
