#include "host/stimulus/shot/model.h"

#include <gsl/gsl_cdf.h>

// Carriers stay this many of an element's spectral standard deviations below the Nyquist limit.
#define GUARD_SDS 3
// Angles further out than this have no weight.
#define ANGLE_SDS 10

// The integral of the squared envelope along one axis, in standard deviations.
static double envelope_energy(void) {
    const double end = MC_ENVELOPE_SDS;
    double foot = exp(-end * end / 2);
    return sqrt(M_PI) * erf(end) - 2 * foot * sqrt(2 * M_PI) * erf(end * M_SQRT1_2) +
           2 * end * foot * foot;
}

void mc_shot_model_init(mc_shot_model *model, const mc_stimulus *stimulus,
                        const mc_geometry *geometry) {
    const mc_shot_keys *keys = &stimulus->shot;
    double scale = geometry->pixels_per_degree;
    mc_cloud_model cloud = mc_cloud_model_of(&stimulus->pattern);
    double envelope_px =
        scale * (isnan(keys->envelope_sd_deg) ? keys->envelope_sd_cycles / stimulus->pattern.sf_cpd
                                              : keys->envelope_sd_deg);
    double blur_cpp = 1 / (2 * M_SQRT2 * M_PI * envelope_px);
    *model = (mc_shot_model){
        .cloud = cloud,
        .envelope_px = envelope_px,
        .blur_cpp = blur_cpp,
        .limit_cpp = 0.5 - GUARD_SDS * blur_cpp,
        .density_px2 = keys->density_per_deg2 / (scale * scale),
        // Over rings the cloud's power is log-normal; the falloff only moves its median.
        .log_median_cpp = log(cloud.z0_cpd / scale) + (1 - cloud.falloff) * cloud.log_sf_variance,
        .log_sd = sqrt(cloud.log_sf_variance),
        .tail = stimulus->pattern.spectrum_tail,
        .half_range_rad = fmin(M_PI / 2, ANGLE_SDS * cloud.sigma_theta_rad)};
    // Campbell's theorem gives the cumulants.
    double energy = model->density_px2 * geometry->width_px * geometry->height_px;
    model->overlap = energy;
    model->excess_kurtosis = 1.5 / energy;
    if (isfinite(envelope_px)) {
        energy = model->density_px2 * pow(envelope_px * envelope_energy(), 2);
        model->overlap = model->density_px2 * pow(2 * MC_ENVELOPE_SDS * envelope_px, 2);
        model->excess_kurtosis = 0.75 / energy;
    }
    model->amplitude = stimulus->pattern.rms_contrast * sqrt(2 / energy);
}

static double share_within_limit(const mc_shot_model *model, double angle) {
    double edge_cpp = model->limit_cpp / fmax(fabs(cos(angle)), fabs(sin(angle)));
    return model->log_sd > 0
               ? erfc((model->log_median_cpp - log(edge_cpp)) / (M_SQRT2 * model->log_sd)) / 2
               : 1;
}

static double turn_at(const mc_shot_model *model, double step) {
    return model->half_range_rad * (2 * step / MC_SHOT_ANGLES - 1);
}

void mc_shot_tabulate(mc_shot_model *model) {
    double spread = model->cloud.sigma_theta_rad;
    double total = 0;
    double lost = 0;
    for (int i = 0; i < MC_SHOT_ANGLES; i++) {
        double turn = turn_at(model, i + 0.5);
        double weight = spread > 0 ? exp(-pow(sin(turn) / spread, 2) / 2) : 1;
        double within = share_within_limit(model, model->cloud.orientation_rad + turn);
        model->cumulative[i + 1] = model->cumulative[i] + weight * fmin(within, 1 - model->tail);
        total += weight;
        lost += weight * (1 - within);
    }
    model->share_past_limit = lost / total;
}

// Both draws invert a distribution, so rounding moves a carrier slightly and never swaps it.
mc_carrier mc_shot_carrier(const mc_shot_model *model, double angle_quantile, double sf_quantile) {
    const double *cumulative = model->cumulative;
    double target = angle_quantile * cumulative[MC_SHOT_ANGLES];
    int step = 0;
    for (int stride = MC_SHOT_ANGLES / 2; stride; stride /= 2) {
        step += cumulative[step + stride] < target ? stride : 0;
    }
    double part = (target - cumulative[step]) / (cumulative[step + 1] - cumulative[step]);
    double angle = model->cloud.orientation_rad + turn_at(model, step + part);
    double kept = fmin(share_within_limit(model, angle), 1 - model->tail);
    double sf_cpp =
        exp(model->log_median_cpp + model->log_sd * gsl_cdf_ugaussian_Pinv(sf_quantile * kept));
    return (mc_carrier){sf_cpp * cos(angle), -sf_cpp * sin(angle), 0};
}

static double draw_carrier(const void *context, mc_random *random, void *mark) {
    const mc_shot_model *model = context;
    double angle_quantile = mc_random_uniform(random);
    double sf_quantile = mc_random_uniform(random);
    mc_carrier *carrier = mark;
    *carrier = mc_shot_carrier(model, angle_quantile, sf_quantile);
    carrier->phase = mc_random_uniform(random);
    return MC_ENVELOPE_SDS * model->envelope_px;
}

// The density (1 + r^2)^(-5/2) in the plane, whose transform is the cloud's (1 + t) exp(-t).
static double deviation(double chance) {
    return sqrt(expm1(-2 * log(chance) / 3));
}

mc_swarm_law mc_shot_law(const mc_shot_model *model) {
    return (mc_swarm_law){.layer = 's',
                          .density_px2 = model->density_px2,
                          .reach_px = MC_ENVELOPE_SDS * model->envelope_px,
                          .deviation = deviation,
                          .draw_mark = draw_carrier,
                          .model = model,
                          .mark_bytes = sizeof(mc_carrier)};
}
