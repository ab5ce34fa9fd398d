// How well a fit, or a map alone, tells where fixations are.
#pragma once

#include "analysis/fixations/newton.h"

// Area counts are taken at every twentieth of the area.
enum { MC_AREA_STEPS = 20, MC_AREA_20 = MC_AREA_STEPS / 5 };

typedef enum {
    MC_SCORE_BITS,            // above uniform; a new image's slope is integrated out
    MC_SCORE_BITS_MEAN_SLOPE, // a new image has the mean slope, as in the ranks below
    MC_SCORE_BITS_WITHOUT_MAP,
    MC_SCORE_AUC,
    MC_SCORE_SHUFFLED_AUC,
    MC_SCORE_BEST_AUC, // what the AUC would be, if the points came from the model
    MC_SCORE_AREAS,    // MC_AREA_STEPS + 1 of them, from none of the area to all
    MC_SCORES = MC_SCORE_AREAS + MC_AREA_STEPS + 1
} mc_score_name;

// Sums over fixations; NAN where a score does not apply.
typedef struct {
    double count, sums[MC_SCORES];
} mc_point_scores;

// What the images of a fit say of the slope of a new one, as a coefficient of the map's column.
typedef struct {
    int count;
    double *slopes; // sorted
    double mean, bandwidth;
} mc_slope_spread;

// For free slopes; else empty. The fitter's arena owns it.
mc_slope_spread mc_slope_spread_of(const mc_point_fit *fit);

// Adds the chosen points to each image's scores. With `bits_only`, only their count and
// MC_SCORE_BITS_MEAN_SLOPE.
bool mc_score_fit(const mc_point_fit *fit, const bool *chosen, bool bits_only,
                  mc_point_scores *scores, mc_error *error);
// The same for all points, by the ranks of the map itself.
bool mc_score_maps(mc_point_fitter *fitter, mc_point_scores *scores, mc_error *error);
mc_point_scores mc_scores_total(const mc_point_scores *scores, int images);

static inline double mc_score(const mc_point_scores *scores, int name) {
    return scores->sums[name] / scores->count;
}
