// The least of a function of one variable that may have several dips.
#pragma once

// May return INFINITY where it has no value.
typedef double mc_cost_function(double value, void *context);

// Scans `steps` intervals from `low` to `high`, then narrows the best down to `tolerance`.
// Stores the cost there in `least`, unless that is NULL.
double mc_minimise(mc_cost_function *cost, void *context, double low, double high, int steps,
                   double tolerance, double *least);
