#include "analysis/calibration/minimise.h"

#include <math.h>

// GSL's minimisers need a strict dip with finite ends; here the least often lies on a bound.
double mc_minimise(mc_cost_function *cost, void *context, double low, double high, int steps,
                   double tolerance, double *least) {
    double step = (high - low) / steps, best = low, best_cost = INFINITY;
    for (int i = 0; i <= steps; i++) {
        double found = cost(low + i * step, context);
        if (found < best_cost) {
            best = low + i * step;
            best_cost = found;
        }
    }
    const double golden_section = 0.3819660112501051;
    double left = fmax(low, best - step), right = fmin(high, best + step);
    while (right - left > tolerance) {
        double far = right - best > best - left ? right : left;
        double trial = best + golden_section * (far - best);
        double found = cost(trial, context), worse = trial;
        if (found < best_cost) {
            worse = best;
            best = trial;
            best_cost = found;
        }
        *(worse < best ? &left : &right) = worse;
    }
    if (least) {
        *least = best_cost;
    }
    return best;
}
