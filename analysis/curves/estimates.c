#include "analysis/curves/estimates.h"

#include <math.h>

double mc_curve_stimulus(const mc_curve_form *form, const mc_curve_data *data, double x) {
    if (form->shape == MC_WEIBULL) {
        return exp(x);
    }
    double reference = data->reference_speed;
    return mc_scale_back(form->scale,
                         isnan(reference) ? x : mc_scale_forward(form->scale, reference) + x);
}

bool mc_is_tested(const mc_curve_data *data, double x) {
    return x >= data->cells[mc_blank_cells(data->cells, data->cell_count)].x &&
           x <= data->cells[data->cell_count - 1].x;
}

// Every scale but the linear one is an exponential of x, less its value at minus infinity.
static double stimulus_per_x(const mc_curve_form *form, const mc_curve_data *data, double x) {
    double least = mc_curve_stimulus(form, data, -INFINITY);
    return isinf(least) ? 1 : mc_curve_stimulus(form, data, x) - least;
}

static double span(const mc_curve_form *form, const mc_curve *curve) {
    return mc_curve_ceiling(form, curve) - mc_curve_floor(form, curve);
}

double mc_threshold_share(const mc_curve_form *form, const mc_curve *curve, int threshold) {
    double proportion = form->thresholds.proportions[threshold];
    return form->thresholds.of == MC_OF_SCALED
               ? proportion
               : (proportion - mc_curve_floor(form, curve)) / span(form, curve);
}

static void describe_threshold(const mc_curve_form *form, const mc_curve_data *data,
                               const mc_curve *curve, int threshold, double *values) {
    double share = mc_threshold_share(form, curve, threshold);
    bool reached = share > 0 && share < 1;
    double x = reached ? mc_curve_point(form, curve, share)
                       : copysign(INFINITY, (share > 0 ? 1 : -1) * curve->slope);
    double height = form->thresholds.of == MC_OF_SCALED ? 1 : span(form, curve);
    values[mc_threshold_value(threshold)] = mc_curve_stimulus(form, data, x);
    values[mc_slope_value(threshold)] =
        reached ? height * mc_curve_rate(form, curve, x) / stimulus_per_x(form, data, x) : 0;
}

void mc_describe_curve(const mc_curve_form *form, const mc_curve_data *data, const mc_curve *curve,
                       double *values) {
    double low = mc_curve_point(form, curve, 0.25), high = mc_curve_point(form, curve, 0.75);
    values[MC_MU] = curve->centre - curve->intercept / curve->slope;
    values[MC_SIGMA] = (form->falling ? -1 : 1) / curve->slope;
    values[MC_LAPSE] = curve->lapse;
    values[MC_MIDPOINT] = mc_curve_stimulus(form, data, mc_curve_point(form, curve, 0.5));
    values[MC_JND_X] = fabs(high - low) / 2;
    values[MC_JND] =
        fabs(mc_curve_stimulus(form, data, high) - mc_curve_stimulus(form, data, low)) / 2;
    values[MC_GUESS] = form->has_guess ? mc_curve_floor(form, curve) : NAN;
    values[MC_OVERDISPERSION] = NAN;
    for (int i = 0; i < form->thresholds.count; i++) {
        describe_threshold(form, data, curve, i, values);
    }
}
