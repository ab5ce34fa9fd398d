// Hardouin and Yao's Beta auto-model of values between 0 and 1, fitted by pseudo-likelihood, with
// opposite neighbours tied. With u = ln 2x and v = ln(2 - 2x), a site is Beta(p, q), where
//     p = 1 + a + d1 (v left + v right) + d2 (v above + v below), and q has b and u.
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MC_BETA_MAX_SITES = 1 << 16 };

typedef struct {
    double logs[2];      // of x and of 1 - x
    double beside[2][2]; // for p and for q: the sums that d1 and d2 multiply
} mc_beta_site;

// An even sample of the sites of any number of pictures. Starts zeroed but for `step`.
typedef struct {
    double step; // one site in so many is taken; at least 1
    double next;
    size_t count, left_out; // the latter have a value, or a neighbour's, that is not within (0, 1)
    mc_beta_site sites[MC_BETA_MAX_SITES];
} mc_beta_sample;

// A site's value is offset + scale * pixel. Those on the border serve only as neighbours.
void mc_beta_sample_add(mc_beta_sample *sample, const float *pixels, int width, int height,
                        double offset, double scale);

// NAN if there is no fit.
typedef struct {
    double a, b, d1, d2;
    double log_pseudo_likelihood;
    bool admissible; // the sites' distributions are sure to make a joint one
} mc_beta_fit;

mc_beta_fit mc_beta_fit_of(const mc_beta_sample *sample);
