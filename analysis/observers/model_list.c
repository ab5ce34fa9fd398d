// The list is alone in this file, so that a test can link a longer one in its place.
#include "analysis/observers/observer_model.h"

#define MC_OBSERVER_MODEL(table) &(table),
const mc_observer_model *const mc_observer_models[MC_MAX_MODELS + 1] = {
#include "analysis/observers/model_list.inc"
    NULL};
