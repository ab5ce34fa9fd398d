// The small linear systems of Newton's method for the auto-models.
#pragma once

#include <stdbool.h>

enum { MC_MAX_TERMS = 5, MC_MAX_NEWTON_STEPS = 50 };

// A pseudo-likelihood's gradient, and minus its Hessian.
typedef struct {
    int terms;
    double score[MC_MAX_TERMS], information[MC_MAX_TERMS][MC_MAX_TERMS];
} mc_slopes;

// Solves information x = right. False if the information is singular.
bool mc_slopes_solve(const mc_slopes *slopes, const double *right, double *x);
