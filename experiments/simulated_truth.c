#include "experiments/simulated_truth.h"

#include "experiments/protocol/trial.h"

// The normal distribution's third quartile.
#define QUARTILE 0.6744897501960817

double mc_simulated_width(const mc_simulated_observer *observer, double level) {
    return observer->type == MC_OBSERVER_BAYESIAN
               ? mc_value_at_level(&observer->levels, &observer->sigma, level)
               : NAN;
}

double mc_simulated_slope(const mc_simulated_observer *observer, double level) {
    return observer->type == MC_OBSERVER_BAYESIAN
               ? mc_value_at_level(&observer->levels, &observer->prior_slope, level)
               : NAN;
}

static double shift_at(const mc_simulated_observer *observer, double level) {
    return mc_simulated_slope(observer, level) * pow(mc_simulated_width(observer, level), 2);
}

static double neutral_mu(const mc_protocol *protocol) {
    if (protocol->type->has_comparison) {
        return protocol->is_detection ? NAN : 0;
    }
    mc_trial any = mc_trial_compose(protocol, &(mc_choice){.tested = NAN});
    return mc_scale_forward(protocol->scale, protocol->type->reading(protocol, &any).against);
}

mc_true_curve mc_simulated_curve(const mc_simulated_observer *observer, const mc_protocol *protocol,
                                 double reference_level, double comparison_level) {
    double neutral = neutral_mu(protocol);
    if (observer->type == MC_OBSERVER_PSYCHOMETRIC) {
        return (mc_true_curve){
            mc_value_at_level(&observer->levels, &observer->mu, reference_level),
            mc_value_at_level(&observer->levels, &observer->sigma, reference_level), neutral};
    }
    double width = mc_simulated_width(observer, reference_level);
    double shift = shift_at(observer, reference_level);
    if (!protocol->type->has_comparison) {
        return (mc_true_curve){neutral - shift, width, neutral};
    }
    // Its curve has another shape than the fit's, so only the point of 75% correct is common.
    if (protocol->is_detection) {
        return (mc_true_curve){mc_scale_forward(protocol->scale, QUARTILE * M_SQRT2 * width), NAN,
                               neutral};
    }
    return (mc_true_curve){shift - shift_at(observer, comparison_level),
                           hypot(width, mc_simulated_width(observer, comparison_level)), neutral};
}

static double seen_as(const mc_simulated_observer *observer, const mc_protocol *protocol,
                      double value) {
    return observer->type == MC_OBSERVER_SCALE
               ? mc_value_at_level(&observer->values, &observer->scale, value)
               : mc_scale_forward(protocol->scale, value);
}

double mc_simulated_psi(const mc_simulated_observer *observer, const mc_protocol *protocol,
                        double value, double lowest, double highest) {
    double origin = seen_as(observer, protocol, lowest);
    double range = seen_as(observer, protocol, highest) - origin;
    return range != 0 ? (seen_as(observer, protocol, value) - origin) / range : NAN;
}

// A Bayesian observer's noise is in each stimulus, not in the decision as the fit has it.
double mc_simulated_scale_noise(const mc_simulated_observer *observer, double level, double lowest,
                                double highest) {
    if (observer->type != MC_OBSERVER_SCALE) {
        return NAN;
    }
    double range = fabs(mc_value_at_level(&observer->values, &observer->scale, highest) -
                        mc_value_at_level(&observer->values, &observer->scale, lowest));
    return range > 0 ? mc_value_at_level(&observer->levels, &observer->sigma, level) / range : NAN;
}
