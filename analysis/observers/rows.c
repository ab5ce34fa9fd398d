#include "analysis/observers/rows.h"

#include <math.h>

#include "analysis/statistics/warnings.h"

const mc_curve_fit *mc_model_curve_fits(const mc_model *model, const mc_observer_input *input) {
    return input->curve_fits + (model->curves - input->curves);
}

double mc_resampled_sigma(const mc_model *model, const double *parameters, int speed, int level) {
    double sigma = mc_model_sigma(model, parameters, speed, level);
    return !mc_model_at_bound(model, parameters, speed, level) ? sigma : sigma < 1 ? 0 : INFINITY;
}

mc_estimate mc_observer_interval(double value, double *samples, int count, bool unbounded) {
    return unbounded && count > 0 && isfinite(value) ? (mc_estimate){value, -INFINITY, INFINITY}
                                                     : mc_bootstrap_interval(value, samples, count);
}

bool mc_observer_row_start(const mc_model *model, const mc_curve_fit *curve_fits, int speed,
                           int level, mc_observer_row *row) {
    // A joint fit can use curves that are too weak alone, but a level needs one sound curve.
    bool shown = false, sound = false, well_fitted = false;
    unsigned inherited = 0;
    for (size_t i = 0; i < model->curve_count; i++) {
        const mc_curve_data *curve = &model->curves[i];
        if (curve->reference_speed == model->speeds[speed] &&
            (mc_model_level(model, curve->reference_level) == level ||
             mc_model_level(model, curve->comparison_level) == level)) {
            unsigned warnings = curve_fits[i].warnings & ~(MC_LAPSE_AT_BOUND | MC_OVERDISPERSED);
            shown = true;
            sound |= (warnings & ~MC_POOR_FIT) == 0;
            well_fitted |= !(warnings & MC_POOR_FIT);
            inherited |= warnings;
        }
    }
    if (!shown) {
        return false;
    }
    unsigned warnings = sound ? inherited & MC_NEGATIVE_SLOPE : inherited;
    warnings |= well_fitted ? 0 : MC_POOR_FIT;
    bool at_bound = mc_model_at_bound(model, model->parameters, speed, level);
    double width_error = at_bound ? 0 : mc_model_width_error(model, speed, level);
    warnings |= at_bound ? MC_AT_BOUND : width_error < 1 ? 0 : MC_RIDGE;
    double lapse = model->parameters[mc_speed_parameter(speed, MC_MODEL_LAPSE)];
    if (model->form.free_lapse && (lapse <= 0 || lapse >= mc_most_lapse(&model->form))) {
        warnings |= MC_LAPSE_AT_BOUND;
    }
    warnings |= model->maximum.converged ? 0 : MC_NOT_CONVERGED;
    *row = (mc_observer_row){
        .reference_speed = model->speeds[speed],
        .level = model->levels[level],
        .sigma = {mc_model_sigma(model, model->parameters, speed, level), NAN, NAN},
        .slope = {NAN, NAN, NAN},
        .lapse = {lapse, NAN, NAN},
        .sigma_warnings = warnings,
        .unbounded = !(width_error < 100),
        .assumed_level = NAN,
        .closed_form_variance = NAN,
        .closed_form_slope = NAN,
    };
    return true;
}
