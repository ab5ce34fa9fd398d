#include "analysis/calibration/gamma.h"
#include "host/cli/calibrate.h"
#include "host/cli/console.h"

static void print_summary(const mc_gamma_fit *fit) {
    printf("%d readings at %d levels, on a scale from %g to %g\n", fit->readings.count,
           fit->levels.count, fit->min_level, fit->max_level);
    printf("Luminance from %.4g to %.4g; the power law's gamma is %.3f\n", fit->min_luminance,
           fit->max_luminance, fit->power.gamma);
    printf("Error at left-out levels, as a share of the range:\n");
    for (mc_gamma_model model = 0; model < MC_GAMMA_AUTO; model++) {
        printf("  %-7s %5.2f%% RMS, %5.2f%% at most%s\n", mc_gamma_model_names[model],
               100 * fit->left_out[model].rms, 100 * fit->left_out[model].max,
               model == fit->model ? "  (kept)" : "");
    }
}

bool mc_calibrate_gamma(const mc_arguments *arguments, mc_error *error) {
    const char *readings = arguments->operands[1], *out = mc_argument(arguments, "out");
    mc_gamma_options options = {.calibration = mc_argument(arguments, "calibration")};
    static const char *const axes[] = {"level", NULL};
    int model = MC_GAMMA_AUTO;
    mc_path plot;
    mc_gamma_fit fit = {0};
    bool ok = mc_argument_choice(arguments, "model", mc_gamma_model_names, &model, error) &&
              mc_argument_number(arguments, "max-level", 1, 1e9, &options.max_level, error) &&
              mc_calibrate_read_form(arguments, axes, &options.form, error) &&
              mc_calibrate_plot_path(readings, out, &plot, error) &&
              mc_gamma_fit_read(&fit, readings, &options, &mc_console, error) &&
              mc_gamma_fit_solve(&fit, model, &mc_console, error) &&
              mc_gamma_fit_save(&fit, out, error) && mc_gamma_fit_plot(&fit, plot.text, error);
    if (ok) {
        print_summary(&fit);
        printf("Wrote %s and %s\n", out, plot.text);
    }
    mc_gamma_fit_free(&fit);
    return ok;
}
