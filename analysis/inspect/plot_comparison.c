// What the figures share: the movie beside its theory.
#include "analysis/inspect/plots.h"

double mc_measured_variance(const mc_plot_data *data, const mc_bin_sums *bin) {
    const mc_source *source = &data->inspection->source;
    return bin->power / source->frames * source->rms_contrast * source->rms_contrast;
}

double mc_requested_variance(const mc_plot_data *data, const mc_bin_sums *bin) {
    return creal(mc_theory_covariance(&data->theory, bin->kx, bin->ky, 0));
}

void mc_plot_comparison(mc_panel *panel, size_t count, const double *x, const double *measured,
                        const double *requested) {
    mc_panel_add(panel, (mc_series){.kind = MC_POINTS,
                                    .count = count,
                                    .x = x,
                                    .y = measured,
                                    .size = 2.2,
                                    .colour = MC_BLUE,
                                    .label = "measured"});
    if (requested) {
        mc_panel_add(panel, (mc_series){.kind = MC_LINE,
                                        .count = count,
                                        .x = x,
                                        .y = requested,
                                        .colour = MC_VERMILION,
                                        .label = "requested"});
    }
}
