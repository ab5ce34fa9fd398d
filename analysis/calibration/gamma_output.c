// The gamma file and its plot.
#include <math.h>

#include "analysis/calibration/gamma.h"
#include "analysis/plot/plot.h"

static cJSON *add_model(cJSON *models, const mc_gamma_fit *fit, mc_gamma_model model,
                        double gamma) {
    cJSON *entry = cJSON_AddObjectToObject(models, mc_gamma_model_names[model]);
    bool ok = cJSON_AddNumberToObject(entry, "left_out_rms", fit->left_out[model].rms) &&
              cJSON_AddNumberToObject(entry, "left_out_max", fit->left_out[model].max) &&
              cJSON_AddNumberToObject(entry, "gamma", gamma);
    return ok ? entry : NULL;
}

static bool add_models(cJSON *json, const mc_gamma_fit *fit) {
    cJSON *models = cJSON_AddObjectToObject(json, "models");
    cJSON *power = add_model(models, fit, MC_GAMMA_POWER, fit->power.gamma);
    cJSON *spline = add_model(models, fit, MC_GAMMA_SPLINE, fit->spline.gamma);
    return cJSON_AddNumberToObject(power, "black", fit->power.black) &&
           cJSON_AddNumberToObject(power, "white", fit->power.white) &&
           cJSON_AddNumberToObject(spline, "levels_per_knot", fit->levels_per_knot) &&
           mc_calibration_add_list(spline, "knot_position", fit->spline.position,
                                   fit->spline.count) &&
           mc_calibration_add_list(spline, "knot_luminance", fit->spline.luminance,
                                   fit->spline.count);
}

bool mc_gamma_fit_save(const mc_gamma_fit *fit, const char *path, mc_error *error) {
    cJSON *json = cJSON_CreateObject();
    bool built =
        add_models(json, fit) && cJSON_AddNumberToObject(json, "min_level", fit->min_level) &&
        cJSON_AddNumberToObject(json, "max_level", fit->max_level) &&
        (!fit->psychopy_calibration ||
         cJSON_AddStringToObject(json, "psychopy_calibration", fit->psychopy_calibration)) &&
        mc_readings_add_json(json, &fit->readings, "drive", NULL);
    mc_gamma_file file = {mc_gamma_model_names[fit->model], fit->min_luminance, fit->max_luminance,
                          fit->inverse_table, MC_GAMMA_TABLE_SIZE};
    bool ok = built ? mc_gamma_file_write(path, &file, json, error) : mc_fail_memory(error);
    cJSON_Delete(json);
    return ok;
}

enum { CURVE_POINTS = 257 };
static const mc_axis drive_axis = {.label = "Drive", .min = -0.02, .max = 1.02};
static const unsigned model_colours[] = {MC_VERMILION, MC_BLUE};

static const char *model_label(const mc_gamma_fit *fit, mc_gamma_model model, mc_arena *arena) {
    const char *kept = model == fit->model ? " (kept)" : "";
    return model == MC_GAMMA_POWER
               ? mc_arena_format(arena, "power law, gamma %.3g%s", fit->power.gamma, kept)
               : mc_arena_format(arena, "monotone spline%s", kept);
}

// `x` and `y` are scratch room for the readings and for a curve.
static void plot_response(mc_figure *figure, const mc_gamma_fit *fit, mc_arena *arena, double *x,
                          double *y) {
    mc_panel *panel =
        mc_figure_add_panel(figure, "Response", drive_axis, (mc_axis){.label = "Luminance"});
    for (mc_gamma_model model = 0; model < MC_GAMMA_AUTO; model++) {
        for (int i = 0; i < CURVE_POINTS; i++) {
            x[i] = i / (CURVE_POINTS - 1.0);
            y[i] = mc_gamma_fit_luminance(fit, model, x[i]);
        }
        mc_panel_add(panel, (mc_series){.kind = model == fit->model ? MC_LINE : MC_DASHED,
                                        .count = CURVE_POINTS,
                                        .x = x,
                                        .y = y,
                                        .colour = model_colours[model],
                                        .label = model_label(fit, model, arena)});
    }
    for (int i = 0; i < fit->readings.count; i++) {
        x[i] = fit->readings.items[i].x;
        y[i] = fit->readings.items[i].luminance;
    }
    mc_panel_add(panel, (mc_series){.kind = MC_POINTS,
                                    .count = fit->readings.count,
                                    .x = x,
                                    .y = y,
                                    .size = fit->levels.count > 64 ? 1 : 2.5,
                                    .label = "readings"});
}

static void plot_errors(mc_figure *figure, const mc_gamma_fit *fit, double *x, double *y) {
    mc_panel *panel = mc_figure_add_panel(figure, "Each level predicted from the others",
                                          drive_axis, (mc_axis){.label = "Error (% of the range)"});
    mc_panel_add(panel, (mc_series){.kind = MC_HORIZONTAL,
                                    .count = 3,
                                    .y = (double[]){-1, 0, 1},
                                    .colour = MC_GREY});
    for (mc_gamma_model model = 0; model < MC_GAMMA_AUTO; model++) {
        for (int i = 0; i < fit->levels.count; i++) {
            x[i] = fit->levels.items[i].x;
            y[i] = 100 * fit->left_out[model].errors[i];
        }
        mc_panel_add(panel, (mc_series){.kind = MC_POINTS,
                                        .count = fit->levels.count,
                                        .x = x,
                                        .y = y,
                                        .colour = model_colours[model],
                                        .marker = model == MC_GAMMA_POWER ? MC_SQUARE : MC_CIRCLE,
                                        .hollow = model != fit->model});
    }
}

static void plot_inverse(mc_figure *figure, const mc_gamma_fit *fit, double *x, double *y) {
    mc_panel *panel = mc_figure_add_panel(figure, "Inverse table",
                                          (mc_axis){.label = "Wanted luminance"}, drive_axis);
    for (int i = 0; i < CURVE_POINTS; i++) {
        // The curve is steepest near black.
        double entry = round(pow(i / (CURVE_POINTS - 1.0), 2) * (MC_GAMMA_TABLE_SIZE - 1));
        x[i] = fit->min_luminance +
               (fit->max_luminance - fit->min_luminance) * entry / (MC_GAMMA_TABLE_SIZE - 1);
        y[i] = fit->inverse_table[(int)entry];
    }
    mc_panel_add(panel, (mc_series){.kind = MC_LINE,
                                    .count = CURVE_POINTS,
                                    .x = x,
                                    .y = y,
                                    .colour = model_colours[fit->model]});
}

bool mc_gamma_fit_plot(const mc_gamma_fit *fit, const char *path, mc_error *error) {
    mc_arena arena = {0};
    double *x = mc_arena_array(&arena, fit->readings.count + CURVE_POINTS, sizeof *x);
    double *y = mc_arena_array(&arena, fit->readings.count + CURVE_POINTS, sizeof *y);
    mc_figure *figure =
        mc_figure_create((mc_figure_layout){.title = "Gamma calibration", .columns = 3});
    if (x && y) {
        plot_response(figure, fit, &arena, x, y);
        plot_errors(figure, fit, x, y);
        plot_inverse(figure, fit, x, y);
    }
    bool ok = arena.failed ? mc_fail_memory(error) : mc_figure_save(figure, path, error);
    mc_figure_destroy(figure);
    mc_arena_free(&arena);
    return ok;
}
