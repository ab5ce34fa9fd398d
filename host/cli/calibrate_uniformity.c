#include "analysis/calibration/uniformity.h"
#include "host/cli/calibrate.h"
#include "host/cli/console.h"

static bool read_variogram(const mc_arguments *arguments, mc_variogram *variogram,
                           mc_error *error) {
    int model = MC_VARIOGRAM_AUTO;
    *variogram = (mc_variogram){.range = 1, .hurst = 0.5, .stretch = 1};
    if (!mc_argument_choice(arguments, "variogram", mc_variogram_names, &model, error) ||
        !mc_argument_number(arguments, "sill", 1e-30, 1e30, &variogram->sill, error) ||
        !mc_argument_number(arguments, "range", 1e-6, 1e6, &variogram->range, error) ||
        !mc_argument_number(arguments, "nugget", 0, 1e30, &variogram->nugget, error) ||
        !mc_argument_number(arguments, "hurst", 0.001, 0.999, &variogram->hurst, error)) {
        return false;
    }
    variogram->model = model;
    bool has_hurst = mc_argument(arguments, "hurst");
    if (variogram->sill > 0
            ? model == MC_VARIOGRAM_AUTO
            : has_hurst || mc_argument(arguments, "range") || mc_argument(arguments, "nugget")) {
        return mc_reject(error, "a fixed variogram needs both --variogram and --sill");
    }
    return !has_hurst || model == MC_VARIOGRAM_FRACTAL ||
           mc_reject(error, "--hurst applies only to --variogram fractal");
}

static bool read_options(const mc_arguments *arguments, mc_uniformity_options *options,
                         mc_error *error) {
    static const char *const axes[] = {"x", "y", "x_px", "y_px", NULL};
    int method = MC_UNIFORMITY_AUTO;
    bool ok = mc_argument_choice(arguments, "method", mc_uniformity_method_names, &method, error) &&
              mc_argument_integer(arguments, "width-px", 1, MC_UNIFORMITY_MAX_SIDE_PX,
                                  &options->width_px, error) &&
              mc_argument_integer(arguments, "height-px", 1, MC_UNIFORMITY_MAX_SIDE_PX,
                                  &options->height_px, error) &&
              mc_calibrate_read_form(arguments, axes, &options->form, error) &&
              read_variogram(arguments, &options->variogram, error);
    options->method = method;
    return ok;
}

static void print_summary(const mc_uniformity_fit *fit) {
    printf("%d readings at %d places\n", fit->readings.count, fit->scatter.count);
    printf("Luminance from %.4g to %.4g; evening it dims the brightest place by %.1f%%\n",
           fit->min_luminance, fit->max_luminance,
           100 * (1 - fit->min_luminance / fit->max_luminance));
    printf("Error at left-out places, with the %s variogram for kriging:\n",
           mc_variogram_names[fit->kriging.variogram.model]);
    for (mc_uniformity_method method = 0; method < MC_UNIFORMITY_AUTO; method++) {
        printf("  %-12s %5.2f%% RMS, %5.2f%% at most%s\n", mc_uniformity_method_names[method],
               100 * fit->left_out[method].rms, 100 * fit->left_out[method].max,
               method == fit->method ? "  (kept)" : "");
    }
    printf("The map is least sure at x = %.2f, y = %.2f: measure there next\n", fit->next_x,
           fit->next_y);
}

bool mc_calibrate_uniformity(const mc_arguments *arguments, mc_error *error) {
    const char *readings = arguments->operands[1], *out = mc_argument(arguments, "out");
    mc_uniformity_options options = {0};
    mc_path plot;
    mc_uniformity_fit fit = {0};
    bool ok = read_options(arguments, &options, error) &&
              mc_calibrate_plot_path(readings, out, &plot, error) &&
              mc_uniformity_fit_read(&fit, readings, &options, &mc_console, error) &&
              mc_uniformity_fit_solve(&fit, &options, &mc_console, error) &&
              mc_uniformity_fit_save(&fit, out, error) &&
              mc_uniformity_fit_plot(&fit, plot.text, error);
    if (ok) {
        print_summary(&fit);
        printf("Wrote %s and %s\n", out, plot.text);
    }
    mc_uniformity_fit_free(&fit);
    return ok;
}
