// The uniformity file and its plot.
#include "analysis/calibration/uniformity.h"
#include "analysis/plot/plot.h"

static bool add_variogram(cJSON *object, const mc_variogram *variogram) {
    return cJSON_AddNumberToObject(object, "nugget", variogram->nugget) &&
           cJSON_AddNumberToObject(object, "sill", variogram->sill) &&
           cJSON_AddNumberToObject(object, "range", variogram->range) &&
           cJSON_AddNumberToObject(object, "stretch", variogram->stretch) &&
           (variogram->model != MC_VARIOGRAM_FRACTAL ||
            cJSON_AddNumberToObject(object, "hurst", variogram->hurst));
}

static bool add_kriging(cJSON *kriging, const mc_uniformity_fit *fit) {
    bool ok = cJSON_AddStringToObject(kriging, "variogram",
                                      mc_variogram_names[fit->kriging.variogram.model]);
    cJSON *trials = cJSON_AddObjectToObject(kriging, "variograms");
    for (int i = 0; ok && i < fit->variogram_count; i++) {
        const mc_variogram_trial *trial = &fit->variograms[i];
        cJSON *entry = cJSON_AddObjectToObject(trials, mc_variogram_names[trial->variogram.model]);
        ok =
            add_variogram(entry, &trial->variogram) &&
            cJSON_AddNumberToObject(entry, "left_out_rms", trial->left_out_rms) &&
            (isnan(trial->deviance) || cJSON_AddNumberToObject(entry, "deviance", trial->deviance));
    }
    return ok;
}

static bool add_methods(cJSON *json, const mc_uniformity_fit *fit) {
    cJSON *methods = cJSON_AddObjectToObject(json, "methods"), *each[MC_UNIFORMITY_AUTO];
    for (int method = 0; method < MC_UNIFORMITY_AUTO; method++) {
        each[method] = cJSON_AddObjectToObject(methods, mc_uniformity_method_names[method]);
        if (!cJSON_AddNumberToObject(each[method], "left_out_rms", fit->left_out[method].rms) ||
            !cJSON_AddNumberToObject(each[method], "left_out_max", fit->left_out[method].max)) {
            return false;
        }
    }
    const mc_voronoi *voronoi = &fit->voronoi;
    return add_kriging(each[MC_UNIFORMITY_KRIGING], fit) &&
           cJSON_AddNumberToObject(each[MC_UNIFORMITY_CONVOLUTION], "filter_sd",
                                   fit->convolution_width) &&
           cJSON_AddNumberToObject(each[MC_UNIFORMITY_VORONOI], "cut_off",
                                   voronoi->cosines[voronoi->count - 1].frequency) &&
           cJSON_AddNumberToObject(each[MC_UNIFORMITY_VORONOI], "iterations", voronoi->iterations);
}

bool mc_uniformity_fit_save(const mc_uniformity_fit *fit, const char *path, mc_error *error) {
    cJSON *json = cJSON_CreateObject();
    bool built =
        cJSON_AddNumberToObject(json, "residual_rms", fit->residual_rms) &&
        mc_calibration_add_list(json, "measure_next", (double[]){fit->next_x, fit->next_y}, 2) &&
        (!fit->width_px || (cJSON_AddNumberToObject(json, "width_px", fit->width_px) &&
                            cJSON_AddNumberToObject(json, "height_px", fit->height_px))) &&
        add_methods(json, fit) && mc_readings_add_json(json, &fit->readings, "x", "y");
    mc_uniformity_file file = {.method = mc_uniformity_method_names[fit->method],
                               .min_luminance = fit->min_luminance,
                               .max_luminance = fit->max_luminance,
                               .gain = fit->gain,
                               .kriging_sd = fit->kriging_sd,
                               .columns = fit->columns,
                               .rows = fit->rows};
    bool ok = built ? mc_uniformity_file_write(path, &file, json, error) : mc_fail_memory(error);
    cJSON_Delete(json);
    return ok;
}

// Plots run upwards and screens downwards, so y is drawn as 1 - y and its ticks are relabelled.
static mc_panel *add_map(mc_figure *figure, const mc_uniformity_fit *fit, const char *title,
                         const char *label, const float *values) {
    static const double ticks[] = {0, 0.25, 0.5, 0.75, 1};
    static const char *const downwards[] = {"1", "0.75", "0.5", "0.25", "0"};
    static const char *const rightwards[] = {"0", "0.25", "0.5", "0.75", "1"};
    mc_axis x = {.label = "x, from the left",
                 .tick_count = MC_COUNT(ticks),
                 .ticks = ticks,
                 .tick_labels = rightwards};
    mc_axis y = {.label = "y, from the top",
                 .tick_count = MC_COUNT(ticks),
                 .ticks = ticks,
                 .tick_labels = downwards};
    mc_panel *panel = mc_figure_add_panel(figure, title, x, y);
    double half_x = 0.5 / (fit->columns - 1), half_y = 0.5 / (fit->rows - 1);
    mc_panel_set_heat_map(panel, (mc_heat_map){.values = values,
                                               .width = fit->columns,
                                               .height = fit->rows,
                                               .left = -half_x,
                                               .right = 1 + half_x,
                                               .bottom = -half_y,
                                               .top = 1 + half_y,
                                               .label = label,
                                               .smooth = true});
    return panel;
}

// `x` and `y` are scratch room for the points.
static void mark_readings(mc_panel *panel, const mc_scatter *scatter, double *x, double *y) {
    for (int i = 0; i < scatter->count; i++) {
        x[i] = scatter->points[i].x;
        y[i] = 1 - scatter->points[i].y;
    }
    mc_panel_add(panel, (mc_series){.kind = MC_POINTS,
                                    .count = scatter->count,
                                    .x = x,
                                    .y = y,
                                    .size = scatter->count > 100 ? 1.5 : 2.5,
                                    .hollow = true,
                                    .label = "readings"});
}

static void plot_maps(mc_figure *figure, const mc_uniformity_fit *fit, float *values, double *x,
                      double *y) {
    int nodes = fit->columns * fit->rows;
    for (int node = 0; node < nodes; node++) {
        values[node] = (float)fit->luminance[node];
    }
    mark_readings(add_map(figure, fit, "Before correction", "Luminance", values), &fit->scatter, x,
                  y);
    for (int node = 0; node < nodes; node++) {
        values[node] = (float)fit->gain[node];
    }
    add_map(figure, fit, "Correction", "Gain", values);
    for (int node = 0; node < nodes; node++) {
        values[node] = (float)(100 * fit->kriging_sd[node] / fit->luminance[node]);
    }
    mc_panel *panel = add_map(figure, fit, "Kriging's uncertainty", "Standard error (%)", values);
    mark_readings(panel, &fit->scatter, x, y);
    mc_panel_add(panel, (mc_series){.kind = MC_POINTS,
                                    .count = 1,
                                    .x = &fit->next_x,
                                    .y = &(double){1 - fit->next_y},
                                    .size = 6,
                                    .colour = MC_VERMILION,
                                    .marker = MC_DIAMOND,
                                    .label = "measure here next"});
}

static void plot_errors(mc_figure *figure, const mc_uniformity_fit *fit, mc_arena *arena, double *x,
                        double *y) {
    static const unsigned colours[] = {MC_BLUE, MC_ORANGE, MC_GREEN};
    static const mc_marker markers[] = {MC_CIRCLE, MC_SQUARE, MC_TRIANGLE};
    mc_panel *panel =
        mc_figure_add_panel(figure, "Each place predicted from the others",
                            (mc_axis){.label = "Luminance read"}, (mc_axis){.label = "Error (%)"});
    mc_panel_add(
        panel,
        (mc_series){.kind = MC_HORIZONTAL, .count = 1, .y = &(double){0}, .colour = MC_GREY});
    for (int method = MC_UNIFORMITY_AUTO - 1; method >= 0; method--) {
        bool kept = method == (int)fit->method;
        for (int i = 0; i < fit->scatter.tested; i++) {
            x[i] = fit->scatter.points[i].luminance;
            y[i] = 100 * fit->left_out[method].errors[i];
        }
        const char *label = mc_arena_format(arena, "%s%s", mc_uniformity_method_names[method],
                                            kept ? " (kept)" : "");
        mc_panel_add(panel, (mc_series){.kind = MC_POINTS,
                                        .count = fit->scatter.tested,
                                        .x = x,
                                        .y = y,
                                        .colour = colours[method],
                                        .marker = markers[method],
                                        .hollow = !kept,
                                        .label = label});
    }
}

bool mc_uniformity_fit_plot(const mc_uniformity_fit *fit, const char *path, mc_error *error) {
    mc_arena arena = {0};
    float *values = mc_arena_array(&arena, (size_t)fit->columns * fit->rows, sizeof *values);
    double *x = mc_arena_array(&arena, fit->scatter.count, sizeof *x);
    double *y = mc_arena_array(&arena, fit->scatter.count, sizeof *y);
    mc_figure *figure = mc_figure_create((mc_figure_layout){
        .title = "Uniformity calibration",
        .columns = 2,
        .panel_width_px = 360,
        .panel_height_px = (int)(360 * fmin(fmax(fit->scatter.aspect, 0.4), 1.8))});
    if (values && x && y) {
        plot_maps(figure, fit, values, x, y);
        plot_errors(figure, fit, &arena, x, y);
    }
    bool ok = arena.failed ? mc_fail_memory(error) : mc_figure_save(figure, path, error);
    mc_figure_destroy(figure);
    mc_arena_free(&arena);
    return ok;
}
