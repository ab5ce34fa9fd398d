// Cross-validation, and the choice of the penalties.
#pragma once

#include <stdint.h>

#include "analysis/fixations/scores.h"

enum { MC_MAX_POINT_FOLDS = 20 };

typedef struct {
    const char *unit; // what is held out whole: "image", "trial", "subject" or "fixation"
    int count;        // 0 if there is too little to split
    int *folds;       // of each point; -1 for those that the user held out
    bool *chosen;     // room for a flag for each point
    mc_point_fit *fits[MC_MAX_POINT_FOLDS]; // each without its fold, made when first needed
} mc_point_split;

// Into at most `count` folds. The fitter's arena owns it.
bool mc_point_split_make(mc_point_fitter *fitter, int count, uint32_t seed, mc_point_split *split,
                         mc_error *error);
// Adds to each image's scores those of every fold, as the others predict it with the penalties of
// `whole`.
bool mc_cross_validate(const mc_point_fit *whole, mc_point_split *split, bool bits_only,
                       mc_point_scores *scores, mc_error *error);

// These set one penalty of the fit, which must then be solved again.
bool mc_penalty_by_folds(mc_point_fit *fit, mc_penalty penalty, mc_point_split *split,
                         mc_error *error);
// `log_se` is the standard error of the penalty's logarithm; NAN if it has no upper bound.
bool mc_penalty_by_reml(mc_point_fit *fit, mc_penalty penalty, double *log_se, mc_error *error);
