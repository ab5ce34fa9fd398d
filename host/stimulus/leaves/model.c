#include "host/stimulus/leaves/model.h"

#include <gsl/gsl_cdf.h>

// Log-normal radii end this many standard deviations from the median.
#define RADIUS_SDS 4.0
enum { RADIUS_NODES = 128 };

static double normal_below(double sds) {
    return erfc(-sds * M_SQRT1_2) / 2;
}

static int disk_count(const mc_leaf_layer *layer) {
    return layer->offset_radii > 0 ? 4 : 1;
}

static void finish_layer(mc_leaf_layer *layer, double rms_contrast) {
    double total = 0;
    for (int i = 0; i < layer->radius_count; i++) {
        total += layer->shares[i];
    }
    double sd = layer->log_sd;
    double widening = exp(2 * sd * sd) *
                      (normal_below(RADIUS_SDS - 2 * sd) - normal_below(-RADIUS_SDS - 2 * sd)) /
                      (normal_below(RADIUS_SDS) - normal_below(-RADIUS_SDS));
    for (int i = 0; i < layer->radius_count; i++) {
        double radius = layer->radii_px[i];
        layer->shares[i] /= total;
        layer->mean_area_px2 +=
            layer->shares[i] * disk_count(layer) * M_PI * radius * radius * widening;
        layer->largest_radius_px = fmax(layer->largest_radius_px, radius * exp(RADIUS_SDS * sd));
    }
    // A uniform contrast has a third of its peak's square for variance; a sinusoid has a quarter.
    layer->peak = rms_contrast / sqrt((1 - layer->sinusoid_share) / 3 + layer->sinusoid_share / 4);
}

void mc_leaf_layers_of(const mc_stimulus *stimulus, double pixels_per_degree,
                       mc_leaf_layer layers[MC_LEAF_LAYERS]) {
    const mc_leaves_keys *keys = &stimulus->leaves;
    const mc_number_list *ratios = &keys->radius_ratios;
    layers[0] = (mc_leaf_layer){
        .letter = 'o',
        .coverage = keys->coverage,
        .speed_ratio = 1,
        .radius_count = ratios->count ? ratios->count : 1,
        .log_sd = keys->radius_log_sd,
        .offset_radii = keys->shape == MC_LEAF_CLUSTER ? keys->cluster_spacing_radii / 2 : 0,
        .sinusoid_share = fmax(keys->sinusoid_share, 0), // fmax ignores a key that is unset
        .sinusoid_cpp = keys->sinusoid_share > 0 ? keys->sinusoid_cpd / pixels_per_degree : 0};
    for (int i = 0; i < layers->radius_count; i++) {
        layers->radii_px[i] =
            keys->radius_deg * pixels_per_degree * (ratios->count ? ratios->values[i] : 1);
        layers->shares[i] = keys->radius_weights.count ? keys->radius_weights.values[i] : 1;
    }
    bool textured = keys->background_coverage > 0;
    layers[1] = (mc_leaf_layer){
        .letter = 'b',
        .coverage = textured ? keys->background_coverage : 0,
        .speed_ratio = keys->background_speed_ratio,
        .radius_count = 1,
        .radii_px = {textured ? keys->background_radius_deg * pixels_per_degree : 1},
        .shares = {1}};
    for (int i = 0; i < MC_LEAF_LAYERS; i++) {
        finish_layer(&layers[i], stimulus->pattern.rms_contrast);
    }
}

static double draw_leaf(const void *model, mc_random *random, void *mark) {
    const mc_leaf_layer *layer = model;
    double level = mc_random_uniform(random);
    double choice = mc_random_uniform(random);
    double quantile = mc_random_uniform(random);
    int kind = 0;
    while (kind + 1 < layer->radius_count && (choice -= layer->shares[kind]) > 0) {
        kind++;
    }
    double radius_px = layer->radii_px[kind];
    if (layer->log_sd > 0) {
        double cut = normal_below(-RADIUS_SDS);
        radius_px *= exp(layer->log_sd * gsl_cdf_ugaussian_Pinv(cut + quantile * (1 - 2 * cut)));
    }
    mc_leaf *leaf = mark;
    *leaf = (mc_leaf){(float)radius_px, (float)(layer->peak * (2 * level - 1)), -1, -1};
    if (layer->sinusoid_share > 0 && mc_random_uniform(random) < layer->sinusoid_share) {
        leaf->contrast = (float)layer->peak;
        leaf->phase_x = (float)mc_random_uniform(random);
        leaf->phase_y = (float)mc_random_uniform(random);
    }
    return mc_leaf_reach_px(layer, radius_px);
}

// Gaussian, with a standard deviation of 1 along each axis.
static double deviation(double chance) {
    return sqrt(-2 * log(chance));
}

mc_swarm_law mc_leaf_law(const mc_leaf_layer *layer) {
    return (mc_swarm_law){.layer = layer->letter,
                          .density_px2 = layer->coverage / layer->mean_area_px2,
                          .reach_px = mc_leaf_reach_px(layer, layer->largest_radius_px),
                          .deviation = deviation,
                          .draw_mark = draw_leaf,
                          .model = layer,
                          .mark_bytes = sizeof(mc_leaf)};
}

// A share of the area of a leaf with that radius.
typedef double leaf_share(const mc_leaf_layer *layer, double radius_px, mc_place shift);

static double area_weighted(const mc_leaf_layer *layer, leaf_share *share, mc_place shift) {
    int nodes = layer->log_sd > 0 ? RADIUS_NODES : 1;
    double sum = 0;
    double total = 0;
    for (int node = 0; node < nodes; node++) {
        double sds = RADIUS_SDS * ((2.0 * node + 1) / nodes - 1);
        double factor = exp(layer->log_sd * sds);
        double density = exp(-sds * sds / 2);
        for (int i = 0; i < layer->radius_count; i++) {
            double radius_px = layer->radii_px[i] * factor;
            double weight = layer->shares[i] * density * radius_px * radius_px;
            sum += weight * share(layer, radius_px, shift);
            total += weight;
        }
    }
    return sum / total;
}

static double sharp_share(const mc_leaf_layer *layer, double radius_px, mc_place shift) {
    int most = layer->offset_radii > 0;
    double sum = 0;
    for (int i = -most; i <= most; i++) {
        for (int k = -most; k <= most; k++) {
            double diameters = hypot(shift.x / (2 * radius_px) - i * layer->offset_radii,
                                     shift.y / (2 * radius_px) - k * layer->offset_radii);
            if (diameters < 1) {
                // Half of a cluster's disks have a neighbour on a given side.
                sum += (i ? 0.5 : 1) * (k ? 0.5 : 1) * M_2_PI *
                       (acos(diameters) - diameters * sqrt(1 - diameters * diameters));
            }
        }
    }
    return sum;
}

static double soft_share(const mc_leaf_layer *layer, double radius_px, mc_place shift) {
    (void)layer;
    (void)shift;
    return radius_px < 1 ? 2 * radius_px * radius_px / 3 : 1 - 1 / (3 * radius_px);
}

double mc_leaf_overlap(const mc_leaf_layer *layer, double x_px, double y_px) {
    return area_weighted(layer, sharp_share, (mc_place){x_px, y_px});
}

double mc_leaf_soft_overlap(const mc_leaf_layer *layer) {
    return area_weighted(layer, soft_share, (mc_place){0});
}
