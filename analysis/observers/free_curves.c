// No observer: each curve on its own. The others' lack of fit is measured against this.
#include "analysis/observers/observer_model.h"

const mc_observer_model mc_free_curves_model = {
    .name = "free-curves",
    .title = "the free curves",
    .complexity = 40,
};
