// The Bayesian observers of one set of speed-discrimination curves, and their comparison.
#pragma once

#include "analysis/observers/observer_model.h"

typedef struct {
    bool fitted;          // false beyond MC_MAX_SPEEDS or MC_MAX_LEVELS
    mc_model_fit *models; // those that apply to these curves, in the list's order
    size_t model_count;
} mc_observers;

// The arrays of the result live in `arena`. Spreads its resampling over the input's pool.
bool mc_fit_observers(const mc_observer_input *input, mc_arena *arena, mc_observers *observers,
                      mc_error *error);

// NULL if that model was not fitted.
const mc_model_fit *mc_fit_of_model(const mc_observers *observers, const mc_observer_model *model);
// The one that speaks for the prior: `chosen` if that has a slope for each speed, else
// shared-prior.
const mc_observer_model *mc_prior_model(const mc_observer_model *chosen);
// By AIC; the simpler model wins a tie. Needs `fitted`.
const mc_model_fit *mc_best_model(const mc_observers *observers);
