// Explains where people looked: fits a point process, scores it, and simulates from it.
// docs/fixations.md has the models.
#pragma once

#include "analysis/fixations/coefficients.h"
#include "analysis/fixations/simulate.h"
#include "analysis/fixations/smoothing.h"

typedef enum {
    MC_SMOOTH_USUALLY,
    MC_SMOOTH_AS_GIVEN,
    MC_SMOOTH_BY_REML,
    MC_SMOOTH_BY_FOLDS
} mc_smoothing;

typedef struct {
    mc_point_model model;
    // Of the bias or, if there is none, the curve. Usually folds for the first, REML for the other.
    mc_smoothing smoothing;
    double penalty;
    int folds; // 0 for no cross-validation
    uint32_t seed;
    int threads;
    double bandwidth_px, blur_px;
    const mc_point_set *controls; // or NULL
} mc_explain_settings;

typedef enum { MC_OF_HELD_OUT, MC_OF_FITTED, MC_OF_MAP, MC_SCORE_KINDS } mc_score_kind;

typedef struct {
    mc_point_set *set;
    mc_explain_settings settings; // with the way of smoothing settled
    mc_point_fitter fitter;
    mc_point_fit *fit;
    mc_point_split split;
    size_t fitted, held_out; // points; the latter by the user
    double freedom;
    mc_slope_spread spread;
    mc_coefficients coefficients, patches;
    mc_point_scores *scores[MC_SCORE_KINDS]; // for each image
    mc_point_scores totals[MC_SCORE_KINDS];  // with a count of 0 if there are none
    mc_point_simulation simulation;
} mc_explanation;

// The set must be arranged and have its layers; it gains notes. Release the result even on failure.
bool mc_explain(mc_point_set *set, const mc_explain_settings *settings, const mc_reporter *reporter,
                mc_explanation *result, mc_error *error);
// Safe on a zeroed result.
void mc_explanation_release(mc_explanation *result);
