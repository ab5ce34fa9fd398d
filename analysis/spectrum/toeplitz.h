// Hermitian Toeplitz systems with no negative eigenvalue, by products that cost two FFTs each.
#pragma once

#include "analysis/spectrum/fourier.h"
#include "host/base/reporter.h"

#define MC_MAX_CONDITION 1e4

// Solves Σₖ column[m - k] x[k] = right[m], where column[-j] is the conjugate of column[j].
// `condition` is the ratio of the extreme eigenvalues. If it is above MC_MAX_CONDITION it may be
// too low, and `x` is no solution.
bool mc_toeplitz_solve(const double complex *column, const double complex *right, size_t order,
                       const mc_reporter *reporter, double complex *x, double *condition,
                       mc_error *error);
