#include "host/stimulus/shot/assess.h"

#include <string.h>

#include "host/stimulus/cloud/assess.h"
#include "host/stimulus/shot/model.h"

// A Fibonacci lattice of quantiles stands for all carriers.
enum { CARRIERS = 10946, CARRIER_STRIDE = 6765 };

static mc_carrier typical_carrier(const mc_shot_model *model, int index) {
    return mc_shot_carrier(model, (index * CARRIER_STRIDE % CARRIERS + 0.5) / CARRIERS,
                           (index + 0.5) / CARRIERS);
}

static double count_in_view(const mc_shot_model *model, const mc_geometry *geometry) {
    // An element whose centre is this near the frame still shows in it.
    double margin_px = isfinite(model->envelope_px) ? 2 * model->envelope_px : 0;
    return model->density_px2 * (geometry->width_px + margin_px) *
           (geometry->height_px + margin_px);
}

void mc_shot_describe(const mc_stimulus *stimulus, const mc_pattern *pattern,
                      const mc_geometry *geometry, const mc_reporter *reporter) {
    mc_shot_model model;
    mc_shot_model_init(&model, stimulus, geometry);
    double scale = geometry->pixels_per_degree;
    mc_cloud_describe(stimulus, pattern, geometry, reporter);
    mc_notify(reporter, MC_FACT "%.4g per deg^2; about %.0f %s in view, each of contrast %.3g",
              "density", stimulus->shot.density_per_deg2, count_in_view(&model, geometry),
              isfinite(model.envelope_px) ? "Gabors" : "gratings", model.amplitude);
    if (isfinite(model.envelope_px)) {
        mc_notify(reporter, MC_FACT "SD %.4g deg = %.4g px; it blurs the spectrum by %.3g c/deg",
                  "envelope", model.envelope_px / scale, model.envelope_px, model.blur_cpp * scale);
    }
    mc_notify(reporter, MC_FACT "%.3g", "excess kurtosis", model.excess_kurtosis);
}

// The logarithm of a pixel's characteristic function.
static double log_characteristic(const mc_shot_model *model, double t) {
    enum { RINGS = 64 };
    if (isinf(model->envelope_px)) {
        return model->overlap * (j0(t * model->amplitude) - 1);
    }
    // Rings of equal area, over each of which the envelope falls by the same factor.
    const double fall = MC_ENVELOPE_SDS * MC_ENVELOPE_SDS / 2 / RINGS;
    double sum = 0;
    for (int ring = 0; ring < RINGS; ring++) {
        sum += j0(t * model->amplitude * exp(-(ring + 0.5) * fall)) - 1;
    }
    return model->density_px2 * 2 * M_PI * model->envelope_px * model->envelope_px * fall * sum;
}

// Sparse noise has far heavier tails than a Gaussian. A little smoothing ends the integral.
static double clipped_share(const mc_shot_model *model) {
    enum { STEPS = 2500 };
    const double step = 0.1;
    const double smoothing = 0.02;
    double within = 0;
    for (int i = 0; i < STEPS; i++) {
        double t = (i + 0.5) * step;
        within += exp(log_characteristic(model, t) - pow(smoothing * t, 2) / 2) * sin(t) / t;
    }
    return fmax(0, 1 - 2 / M_PI * step * within);
}

bool mc_shot_assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                    mc_risks *risks, mc_error *error) {
    (void)duration_s;
    (void)error;
    mc_shot_model model;
    mc_shot_model_init(&model, stimulus, geometry);
    mc_shot_tabulate(&model);
    mc_travel velocity = mc_swarm_velocity(&stimulus->pattern, 0, 1, geometry);
    double aliased = 0;
    for (int i = 0; i < CARRIERS; i++) {
        mc_carrier carrier = typical_carrier(&model, i);
        aliased += fabs(carrier.x * velocity.x + carrier.y * velocity.y) > 0.5;
    }
    const mc_cloud_model *cloud = &model.cloud;
    double bandwidth_cpp = fmin(cloud->z0_cpd * cloud->sigma_z * hypot(1, cloud->sigma_z),
                                stimulus->pattern.sf_cpd * cloud->sigma_theta_rad) /
                           geometry->pixels_per_degree;
    risks->amounts[MC_RISK_SPATIAL_NYQUIST] = model.share_past_limit;
    risks->amounts[MC_RISK_TEMPORAL_NYQUIST] = aliased / CARRIERS;
    risks->amounts[MC_RISK_CLIPPING] = clipped_share(&model);
    risks->amounts[MC_RISK_FEW_ELEMENTS] = 1 / sqrt(count_in_view(&model, geometry));
    risks->amounts[MC_RISK_SMALL_ENVELOPE] =
        model.blur_cpp > 0 ? 1 / (1 + pow(bandwidth_cpp / model.blur_cpp, 2)) : 0;
    return true;
}

void mc_shot_covariance(const mc_stimulus *stimulus, const mc_geometry *geometry, double step_x_px,
                        double step_y_px, int count, double *covariances) {
    mc_shot_model model;
    mc_shot_model_init(&model, stimulus, geometry);
    mc_shot_tabulate(&model);
    memset(covariances, 0, count * sizeof *covariances);
    for (int i = 0; i < CARRIERS; i++) {
        mc_carrier carrier = typical_carrier(&model, i);
        double turn = 2 * M_PI * (carrier.x * step_x_px - carrier.y * step_y_px);
        for (int lag = 0; lag < count; lag++) {
            covariances[lag] += cos(lag * turn) / CARRIERS;
        }
    }
    for (int lag = 0; lag < count; lag++) {
        double sds = lag * hypot(step_x_px, step_y_px) / model.envelope_px;
        covariances[lag] *= pow(stimulus->pattern.rms_contrast, 2) * exp(-sds * sds / 4);
    }
}
