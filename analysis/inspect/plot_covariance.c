// The autocovariance in space against its closed form.
#include "analysis/inspect/plots.h"

// Twice as far as either curve still stands out, so that a fine pattern fills the panel too.
static size_t lags_worth_showing(const mc_autocovariance *result) {
    int last = 4;
    for (int i = 0; i < MC_LAG_DIRECTIONS; i++) {
        for (int lag = last; lag < result->lags; lag++) {
            if (fabs(result->measured[i][lag]) > 0.05 * result->measured[i][0] ||
                fabs(result->requested[i][lag]) > 0.02 * result->requested[i][0]) {
                last = lag;
            }
        }
    }
    return (size_t)fmin(result->lags, 2 * last);
}

void mc_plot_autocovariance(mc_plot_data *data, mc_figure *figure) {
    const mc_autocovariance *result = &data->inspection->autocovariance;
    size_t count = lags_worth_showing(result);
    for (int i = 0; i < MC_LAG_DIRECTIONS; i++) {
        mc_lag_direction step = mc_lag_directions[i];
        double distances[MC_MAX_LAGS];
        for (size_t lag = 0; lag < count; lag++) {
            distances[lag] = (double)lag * hypot(step.right, step.up) /
                             data->inspection->geometry.pixels_per_degree;
        }
        mc_panel *panel = mc_figure_add_panel(
            figure,
            mc_arena_format(&data->arena, "Along %s%s", step.right && step.up ? "the " : "",
                            step.name),
            (mc_axis){.label = "Distance (°)"}, (mc_axis){.label = "Covariance (contrast²)"});
        mc_plot_comparison(panel, count, distances, result->measured[i], result->requested[i]);
    }
}
