#include "analysis/statistics/inference.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

void mc_running_add(mc_running_mean *sample, double value) {
    double before = value - sample->mean;
    sample->mean += before / ++sample->count;
    sample->squares += before * (value - sample->mean);
}

double mc_running_sd(const mc_running_mean *sample) {
    return sample->count > 1 ? sqrt(sample->squares / (sample->count - 1)) : NAN;
}

// Values that are all the same say nothing of their spread, so they get no interval.
static mc_test t_test(double value, double error, double freedom) {
    if (!(error > 0)) {
        return (mc_test){{value, NAN, NAN}, NAN, NAN, NAN};
    }
    double reach = error * gsl_cdf_tdist_Qinv(0.025, freedom), t = value / error;
    return (mc_test){
        {value, value - reach, value + reach}, t, freedom, 2 * gsl_cdf_tdist_Q(fabs(t), freedom)};
}

static double standard_error(const mc_running_mean *sample) {
    return mc_running_sd(sample) / sqrt(sample->count);
}

static double mean_of(const mc_running_mean *sample) {
    return sample->count > 0 ? sample->mean : NAN;
}

mc_test mc_test_mean(const mc_running_mean *sample) {
    return t_test(mean_of(sample), standard_error(sample), sample->count - 1);
}

mc_test mc_test_welch(const mc_running_mean *first, const mc_running_mean *second) {
    double a = standard_error(first), b = standard_error(second), error = hypot(a, b);
    double freedom =
        1 / (pow(a / error, 4) / (first->count - 1) + pow(b / error, 4) / (second->count - 1));
    return t_test(mean_of(second) - mean_of(first), error, freedom);
}

mc_test mc_test_estimates(mc_estimate first, mc_estimate second) {
    double value = second.value - first.value;
    double below = hypot(second.value - second.low, first.high - first.value);
    double above = hypot(second.high - second.value, first.value - first.low);
    double reach = value > 0 ? below : above;
    double z = reach > 0 ? gsl_cdf_ugaussian_Qinv(0.025) * value / reach : NAN;
    return (mc_test){{value, value - below, value + above}, z, NAN, erfc(fabs(z) * M_SQRT1_2)};
}
