#include "host/stimulus/leaves/assess.h"

#include "host/stimulus/leaves/model.h"

// Stuller and Shah's equations 28, 29 and 38, layer behind layer. `soft` is for no distance only.
static double covariance_at(const mc_leaf_layer layers[MC_LEAF_LAYERS], double background_contrast,
                            double x_px, double y_px, bool soft) {
    double covariance = 0;
    double both_bare = 1;
    double coverage = 0;
    for (const mc_leaf_layer *layer = layers; layer < layers + MC_LEAF_LAYERS; layer++) {
        double overlap = soft ? mc_leaf_soft_overlap(layer) : mc_leaf_overlap(layer, x_px, y_px);
        double either = layer->coverage * (2 - overlap);
        double same_leaf = overlap / (2 - overlap) * -expm1(-either);
        double turn = 2 * M_PI * layer->sinusoid_cpp;
        double fill = (1 - layer->sinusoid_share) / 3 +
                      layer->sinusoid_share / 4 * cos(turn * x_px) * cos(turn * y_px);
        covariance += both_bare * same_leaf * fill * layer->peak * layer->peak;
        both_bare *= exp(-either);
        coverage += layer->coverage;
    }
    return covariance +
           background_contrast * background_contrast * fmax(0, both_bare - exp(-2 * coverage));
}

void mc_leaves_covariance(const mc_stimulus *stimulus, const mc_geometry *geometry,
                          double step_x_px, double step_y_px, int count, double *covariances) {
    mc_leaf_layer layers[MC_LEAF_LAYERS];
    mc_leaf_layers_of(stimulus, geometry->pixels_per_degree, layers);
    for (int lag = 0; lag < count; lag++) {
        covariances[lag] = covariance_at(layers, stimulus->leaves.background_contrast,
                                         lag * step_x_px, lag * step_y_px, lag == 0);
    }
}

double mc_leaves_rms_contrast(const mc_stimulus *stimulus) {
    const mc_leaves_keys *keys = &stimulus->leaves;
    double covered = -expm1(-keys->coverage - fmax(keys->background_coverage, 0));
    return sqrt(covered) *
           hypot(stimulus->pattern.rms_contrast, keys->background_contrast * sqrt(1 - covered));
}

static double pixel_variance(const mc_stimulus *stimulus, const mc_geometry *geometry) {
    double variance = 0;
    mc_leaves_covariance(stimulus, geometry, 0, 0, 1, &variance);
    return variance;
}

void mc_leaves_describe(const mc_stimulus *stimulus, const mc_pattern *pattern,
                        const mc_geometry *geometry, const mc_reporter *reporter) {
    double scale = geometry->pixels_per_degree;
    mc_leaf_layer layers[MC_LEAF_LAYERS];
    mc_leaf_layers_of(stimulus, scale, layers);
    mc_notify(reporter, MC_FACT "%.4g RMS, edges included; the objects reach %.4g",
              "contrast of the pixels", sqrt(pixel_variance(stimulus, geometry)), layers->peak);
    mc_notify(reporter, MC_FACT "%.4g deg/s = %.4g px/frame", "speed SD", pattern->speed_sd_deg_s,
              pattern->speed_sd_deg_s * scale * geometry->frame_period_s);
    for (int i = 0; i < layers->radius_count; i++) {
        mc_notify(reporter, MC_FACT "%.4g deg = %.4g px, for %.3g%% of the %s",
                  layers->log_sd > 0 ? "radius (median)" : "radius", layers->radii_px[i] / scale,
                  layers->radii_px[i], 100 * layers->shares[i],
                  layers->offset_radii > 0 ? "clusters" : "disks");
    }
    if (layers->sinusoid_share > 0) {
        mc_notify(reporter, MC_FACT "%.4g c/deg = %.4g c/px along x and y, in %.3g%% of them",
                  "sinusoid", layers->sinusoid_cpp * scale, layers->sinusoid_cpp,
                  100 * layers->sinusoid_share);
    }
    mc_notify(reporter, MC_FACT "%.4g: %.4g objects per deg^2, and %.3g%% of the background shows",
              "coverage", layers->coverage, mc_leaf_law(layers).density_px2 * scale * scale,
              100 * exp(-layers->coverage));
    if (layers[1].coverage > 0) {
        mc_notify(reporter, MC_FACT "disks of radius %.4g deg = %.4g px, coverage %.4g, %.4g deg/s",
                  "background", layers[1].radii_px[0] / scale, layers[1].radii_px[0],
                  layers[1].coverage, layers[1].speed_ratio * pattern->speed_deg_s);
    }
}

// Of a layer's own pixels, edges aside.
static double clipped_share(const mc_leaf_layer *layer) {
    enum { PHASES = 256 };
    if (layer->peak <= 1) {
        return 0;
    }
    double sinusoid = 0;
    for (int i = 0; i < PHASES; i++) {
        double peak = layer->peak * cos(M_PI_2 * (i + 0.5) / PHASES);
        sinusoid += M_2_PI * acos(fmin(1, 1 / peak)) / PHASES;
    }
    return layer->sinusoid_share * sinusoid + (1 - layer->sinusoid_share) * (1 - 1 / layer->peak);
}

// The spectrum along the motion, integrated up to the frequency that moves half a cycle a frame.
// It takes the faster layer's speed for both.
static double aliased_share(const mc_stimulus *stimulus, const mc_geometry *geometry) {
    enum { LAGS = 1024 };
    const mc_leaves_keys *keys = &stimulus->leaves;
    double ratio = keys->background_coverage > 0 ? fmax(1, fabs(keys->background_speed_ratio)) : 1;
    mc_travel velocity = mc_swarm_velocity(&stimulus->pattern, 0, ratio, geometry);
    double speed_px = hypot(velocity.x, velocity.y);
    if (speed_px <= 1) {
        return 0;
    }
    double covariances[LAGS];
    mc_leaves_covariance(stimulus, geometry, velocity.x / speed_px, velocity.y / speed_px, LAGS,
                         covariances);
    // What outlasts the lags is too coarse to alias.
    double coarse = covariances[LAGS - 1];
    double below = coarse + (covariances[0] - coarse) / speed_px;
    for (int lag = 1; lag < LAGS; lag++) {
        below += 2 * (covariances[lag] - coarse) * sin(M_PI * lag / speed_px) / (M_PI * lag);
    }
    return fmax(0, 1 - below / covariances[0]);
}

bool mc_leaves_assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                      mc_risks *risks, mc_error *error) {
    (void)duration_s;
    (void)error;
    mc_leaf_layer layers[MC_LEAF_LAYERS];
    mc_leaf_layers_of(stimulus, geometry->pixels_per_degree, layers);
    double bare = 1;
    double clipped = 0;
    double in_view = 0;
    for (int i = 0; i < MC_LEAF_LAYERS; i++) {
        double shown = bare * -expm1(-layers[i].coverage);
        double side_px = sqrt(layers[i].mean_area_px2);
        clipped += shown * clipped_share(&layers[i]);
        in_view += shown * (1 + geometry->width_px / side_px) * (1 + geometry->height_px / side_px);
        bare -= shown;
    }
    risks->amounts[MC_RISK_CLIPPING] = clipped;
    double variance = pow(mc_leaves_rms_contrast(stimulus), 2);
    if (variance > 0) {
        risks->amounts[MC_RISK_TEMPORAL_NYQUIST] = aliased_share(stimulus, geometry);
        risks->amounts[MC_RISK_FEW_ELEMENTS] = 1 / sqrt(in_view);
        risks->amounts[MC_RISK_SOFT_EDGES] = 1 - pixel_variance(stimulus, geometry) / variance;
    }
    return true;
}
