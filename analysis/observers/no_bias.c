// An observer with likelihood widths but no prior.
#include "analysis/observers/rows.h"

// It has no rows, but is no sounder than its widths.
static bool gather_warnings(const mc_model *model, const mc_observer_input *input, mc_arena *arena,
                            mc_model_fit *fit, mc_error *error) {
    (void)arena;
    (void)error;
    for (int level = 0; level < model->level_count; level++) {
        mc_observer_row row = {0};
        mc_observer_row_start(model, mc_model_curve_fits(model, input), 0, level, &row);
        fit->warnings |= row.sigma_warnings;
    }
    return true;
}

static const mc_model_structure structure = {.variance = {.kind = MC_EACH_LEVEL},
                                             .starts = MC_USUAL_STARTS};

const mc_observer_model mc_no_bias_model = {
    .name = "no-bias",
    .title = "an unbiased observer",
    .summary = "The no-bias observer has a width for each level and speed but no prior.",
    .complexity = 10,
    .structure = &structure,
    .describe = gather_warnings,
};
