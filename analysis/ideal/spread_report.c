// The spread of the ideal observer's estimates as a table, as JSON and as a figure.
#include <gsl/gsl_randist.h>

#include "analysis/ideal/spread.h"
#include "analysis/plot/plot.h"
#include "host/base/file.h"

enum { BARS = 17, CURVE_POINTS = 81 };

static void write_cell(FILE *stream, int width, int digits, double value) {
    if (isfinite(value)) {
        fprintf(stream, "%*.*g", width, digits, value);
    } else {
        fprintf(stream, "%*s", width, "-");
    }
}

void mc_spread_write(const mc_spread *spread, FILE *stream) {
    const mc_spread_plan *plan = &spread->plan;
    fprintf(stream, "The ideal observer's speed (deg/s) in %d movies of %d frames%s, seed %lu\n\n",
            plan->trials, plan->frames, plan->key ? " a level" : "", (unsigned long)plan->seed);
    fprintf(stream, "%-14s%9s%12s%11s%14s%10s%17s\n", plan->key ? plan->key : "", "true", "mean",
            "SD", "predicted SD", "skewness", "excess kurtosis");
    for (const mc_spread_level *at = spread->levels; at < spread->levels + spread->count; at++) {
        char level[32] = "";
        if (plan->key) {
            snprintf(level, sizeof level, "%g", at->level);
        }
        fprintf(stream, "%-14s%9g%12.5f%11.3g", level, at->speed_deg_s, at->mean_deg_s,
                at->sd_deg_s);
        write_cell(stream, 14, 3, at->predicted_sd_deg_s);
        write_cell(stream, 10, 2, at->skewness);
        write_cell(stream, 17, 2, at->excess_kurtosis);
        fputs(at->unseen ? "   no motion can be seen in this direction\n" : "\n", stream);
    }
}

static bool add_level(cJSON *list, const mc_spread_level *level, int trials) {
    cJSON *json = cJSON_CreateObject();
    return cJSON_AddItemToArray(list, json) &&
           cJSON_AddNumberToObject(json, "level", level->level) &&
           cJSON_AddNumberToObject(json, "true_speed_deg_s", level->speed_deg_s) &&
           cJSON_AddNumberToObject(json, "mean_deg_s", level->mean_deg_s) &&
           cJSON_AddNumberToObject(json, "sd_deg_s", level->sd_deg_s) &&
           cJSON_AddNumberToObject(json, "predicted_sd_deg_s", level->predicted_sd_deg_s) &&
           cJSON_AddNumberToObject(json, "skewness", level->skewness) &&
           cJSON_AddNumberToObject(json, "excess_kurtosis", level->excess_kurtosis) &&
           cJSON_AddBoolToObject(json, "unseen", level->unseen) &&
           cJSON_AddItemToObjectCS(json, "estimates_deg_s",
                                   cJSON_CreateDoubleArray(level->estimates, trials));
}

cJSON *mc_spread_to_json(const mc_spread *spread) {
    const mc_spread_plan *plan = &spread->plan;
    cJSON *json = cJSON_CreateObject();
    bool ok = json && mc_json_add_format(json, "mcrig-ideal-spread", 1) &&
              (plan->key ? cJSON_AddStringToObject(json, "vary", plan->key)
                         : cJSON_AddNullToObject(json, "vary")) &&
              cJSON_AddNumberToObject(json, "frames", plan->frames) &&
              cJSON_AddNumberToObject(json, "seed", plan->seed);
    cJSON *levels = ok ? cJSON_AddArrayToObject(json, "levels") : NULL;
    for (int i = 0; levels && i < spread->count; i++) {
        ok = ok && add_level(levels, &spread->levels[i], plan->trials);
    }
    if (!ok || !levels) {
        cJSON_Delete(json);
        return NULL;
    }
    return json;
}

static void add_histogram(mc_figure *figure, const mc_spread_plan *plan,
                          const mc_spread_level *level) {
    char title[160] = "Estimates";
    if (plan->key) {
        snprintf(title, sizeof title, "Estimates at %.100s %g", plan->key, level->level);
    }
    double sd = fmax(level->sd_deg_s, 1e-9);
    double reach = 4 * sd;
    for (int i = 0; i < plan->trials; i++) {
        reach = fmax(reach, 1.001 * fabs(level->estimates[i] - level->speed_deg_s));
    }
    double width = 2 * reach / BARS;
    double centres[BARS];
    double counts[BARS] = {0};
    for (int i = 0; i < BARS; i++) {
        centres[i] = level->speed_deg_s - reach + (i + 0.5) * width;
    }
    for (int i = 0; i < plan->trials; i++) {
        counts[(int)((level->estimates[i] - level->speed_deg_s + reach) / width)]++;
    }
    double speeds[CURVE_POINTS];
    double curve[CURVE_POINTS];
    for (int i = 0; i < CURVE_POINTS; i++) {
        speeds[i] = level->speed_deg_s + reach * (2.0 * i / (CURVE_POINTS - 1) - 1);
        curve[i] = plan->trials * width *
                   gsl_ran_gaussian_pdf(speeds[i] - level->speed_deg_s, level->predicted_sd_deg_s);
    }
    mc_panel *panel = mc_figure_add_panel(figure, title, (mc_axis){.label = "Speed (°/s)"},
                                          (mc_axis){.label = "Movies"});
    mc_panel_add(
        panel,
        (mc_series){.kind = MC_BARS, .count = BARS, .x = centres, .y = counts, .colour = MC_SKY});
    mc_panel_add(panel, (mc_series){.kind = MC_LINE,
                                    .count = CURVE_POINTS,
                                    .x = speeds,
                                    .y = curve,
                                    .colour = MC_VERMILION,
                                    .label = "predicted"});
}

static void add_spreads(mc_figure *figure, const mc_spread *spread) {
    double levels[MC_LIST_MAX];
    double sds[MC_LIST_MAX];
    double low[MC_LIST_MAX];
    double high[MC_LIST_MAX];
    double predicted[MC_LIST_MAX];
    double margin = 1.96 / sqrt(2.0 * (spread->plan.trials - 1));
    size_t count = (size_t)spread->count;
    for (size_t i = 0; i < count; i++) {
        levels[i] = spread->levels[i].level;
        sds[i] = spread->levels[i].sd_deg_s;
        low[i] = sds[i] * exp(-margin);
        high[i] = sds[i] * exp(margin);
        predicted[i] = spread->levels[i].predicted_sd_deg_s;
    }
    mc_panel *panel =
        mc_figure_add_panel(figure, "Their spread", (mc_axis){.label = spread->plan.key},
                            (mc_axis){.label = "SD (°/s)"});
    mc_panel_add(panel, (mc_series){.kind = MC_LINE,
                                    .count = count,
                                    .x = levels,
                                    .y = predicted,
                                    .colour = MC_VERMILION,
                                    .label = "predicted"});
    mc_panel_add(panel, (mc_series){.kind = MC_ERROR_BARS,
                                    .count = count,
                                    .x = levels,
                                    .low = low,
                                    .high = high,
                                    .colour = MC_BLUE});
    mc_panel_add(panel, (mc_series){.kind = MC_POINTS,
                                    .count = count,
                                    .x = levels,
                                    .y = sds,
                                    .colour = MC_BLUE,
                                    .label = "measured, with its 95% interval"});
}

bool mc_spread_plot(const mc_spread *spread, const char *folder, mc_error *error) {
    mc_figure *figure = mc_figure_create(
        (mc_figure_layout){.title = "The ideal observer", .columns = spread->count > 1 ? 2 : 1});
    add_histogram(figure, &spread->plan, &spread->levels[spread->count / 2]);
    if (spread->count > 1) {
        add_spreads(figure, spread);
    }
    mc_path path;
    bool ok = mc_path_format(&path, error, "%s/ideal_observer.svg", folder) &&
              mc_figure_save(figure, path.text, error);
    mc_figure_destroy(figure);
    return ok;
}
