#include "analysis/fixations/results.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/fixations/page.h"
#include "analysis/report/folder.h"
#include "host/base/file.h"
#include "host/base/json.h"
#include "host/base/table.h"

enum { CURVE_STEPS = 100 };

static const char *const kind_names[] = {"held_out", "fitted", "map"};
static const struct {
    const char *name;
    int score;
} score_columns[] = {{"bits", MC_SCORE_BITS},
                     {"bits_mean_slope", MC_SCORE_BITS_MEAN_SLOPE},
                     {"bits_without_map", MC_SCORE_BITS_WITHOUT_MAP},
                     {"auc", MC_SCORE_AUC},
                     {"shuffled_auc", MC_SCORE_SHUFFLED_AUC},
                     {"best_auc", MC_SCORE_BEST_AUC},
                     {"area_20", MC_SCORE_AREAS + MC_AREA_20}};

// Each after a comma; a cell is empty where there is no value.
static void write_numbers(FILE *stream, int count, const double *values) {
    for (int i = 0; i < count; i++) {
        fputc(',', stream);
        if (isfinite(values[i])) {
            fprintf(stream, "%.10g", values[i]);
        }
    }
}

static void write_text(FILE *stream, const char *text) {
    fputc(',', stream);
    mc_csv_write_text(stream, text);
}

static void write_estimates(const mc_coefficients *list, FILE *stream) {
    fputs("image,term,estimate,se,low,high,status,subject,trial\n", stream);
    for (size_t i = 0; i < list->count; i++) {
        const mc_coefficient *row = &list->rows[i];
        mc_csv_write_text(stream, row->image);
        write_text(stream, row->term);
        write_numbers(
            stream, 4,
            (double[]){row->estimate.value, row->se, row->estimate.low, row->estimate.high});
        write_text(stream, row->status);
        write_text(stream, row->subject);
        write_text(stream, row->trial);
        fputc('\n', stream);
    }
}

static void write_coefficients(const mc_explanation *result, FILE *stream) {
    write_estimates(&result->coefficients, stream);
}

static void write_patches(const mc_explanation *result, FILE *stream) {
    write_estimates(&result->patches, stream);
}

static void write_score_row(const char *image, int kind, const mc_point_scores *scores,
                            FILE *stream) {
    if (scores->count > 0) {
        mc_csv_write_text(stream, image);
        fprintf(stream, ",%s,%.0f", kind_names[kind], scores->count);
        for (size_t i = 0; i < MC_COUNT(score_columns); i++) {
            write_numbers(stream, 1, (double[]){mc_score(scores, score_columns[i].score)});
        }
        fputc('\n', stream);
    }
}

static void write_scores(const mc_explanation *result, FILE *stream) {
    fputs("image,kind,fixations", stream);
    for (size_t i = 0; i < MC_COUNT(score_columns); i++) {
        write_text(stream, score_columns[i].name);
    }
    fputc('\n', stream);
    for (int kind = 0; kind < MC_SCORE_KINDS; kind++) {
        write_score_row("", kind, &result->totals[kind], stream);
    }
    for (int kind = 0; *result->set->images->name && kind < MC_SCORE_KINDS; kind++) {
        for (int i = 0; i < result->set->image_count; i++) {
            write_score_row(result->set->images[i].name, kind, &result->scores[kind][i], stream);
        }
    }
}

static void write_area_counts(const mc_explanation *result, FILE *stream) {
    fputs("area,held_out,fitted,map\n", stream);
    for (int i = 0; i <= MC_AREA_STEPS; i++) {
        fprintf(stream, "%g", (double)i / MC_AREA_STEPS);
        for (int kind = 0; kind < MC_SCORE_KINDS; kind++) {
            write_numbers(stream, 1,
                          (double[]){mc_score(&result->totals[kind], MC_SCORE_AREAS + i)});
        }
        fputc('\n', stream);
    }
}

static void write_simulated(const mc_explanation *result, FILE *stream) {
    fputs("image,x,y,subject,trial\n", stream);
    for (size_t i = 0; i < result->set->point_count; i++) {
        const mc_point *point = &result->simulation.points[i];
        if (!isnan(point->x_px)) {
            mc_csv_write_text(stream, point->image);
            write_numbers(stream, 2, (double[]){point->x_px, point->y_px});
            write_text(stream, point->subject);
            write_text(stream, point->trial);
            fputc('\n', stream);
        }
    }
}

// Writes the middle of the cell, and gives it as shares of the screen.
static void write_place(const mc_explanation *result, size_t cell, double *x, double *y,
                        FILE *stream) {
    mc_cells cells = result->simulation.cells;
    size_t row = cell / cells.columns;
    *x = (cell % cells.columns + 0.5) / cells.columns;
    *y = (row + 0.5) / cells.rows;
    fprintf(stream, "%.10g,%.10g", *x * result->set->width_px, *y * result->set->height_px);
}

static void write_density(const mc_explanation *result, FILE *stream) {
    const mc_point_simulation *made = &result->simulation;
    fputs("x,y,observed,observed_uncorrected,fitted,simulated\n", stream);
    for (size_t i = 0; i < mc_cell_count(made->cells); i++) {
        double x = 0, y = 0, mass = made->kernel_mass[i];
        write_place(result, i, &x, &y, stream);
        write_numbers(stream, 4,
                      (double[]){made->observed[i] / mass, made->observed[i], made->fitted[i],
                                 made->drawn[i] / mass});
        fputc('\n', stream);
    }
}

static void write_smooth(const mc_point_fit *fit, const double *weights, FILE *stream) {
    double se = 0, value = mc_smooth_at(fit, weights, &se);
    mc_estimate estimate = mc_normal_estimate(value, se);
    write_numbers(stream, 4, (double[]){value, se, estimate.low, estimate.high});
    fputc('\n', stream);
}

static void write_bias(const mc_explanation *result, FILE *stream) {
    fputs("x,y,estimate,se,low,high\n", stream);
    for (size_t i = 0; result->settings.model.bias && i < mc_cell_count(result->simulation.cells);
         i++) {
        double x = 0, y = 0, weights[MC_MAX_SHARED];
        write_place(result, i, &x, &y, stream);
        mc_bias_weights(&result->fitter.design, x, y, weights);
        write_smooth(result->fit, weights, stream);
    }
}

static void write_curve(const mc_explanation *result, FILE *stream) {
    fputs("map,estimate,se,low,high\n", stream);
    for (int i = 0; result->settings.model.map == MC_MAP_CURVE && i <= CURVE_STEPS; i++) {
        double weights[MC_MAX_SHARED], place = (double)i / CURVE_STEPS;
        fprintf(stream, "%.10g", mc_map_value(result->set, place));
        mc_curve_weights(&result->fitter.design, place, weights);
        write_smooth(result->fit, weights, stream);
    }
}

static bool add_number(cJSON *object, const char *key, double value) {
    return mc_json_add(object, key,
                       isfinite(value) ? cJSON_CreateNumber(value) : cJSON_CreateNull());
}

static bool add_scores(cJSON *json, const mc_explanation *result, int kind) {
    const mc_point_scores *total = &result->totals[kind];
    cJSON *scores = total->count > 0 ? cJSON_CreateObject() : cJSON_CreateNull();
    bool ok = mc_json_add(json, kind_names[kind], scores) &&
              (total->count == 0 || add_number(scores, "fixations", total->count));
    for (size_t i = 0; ok && total->count > 0 && i < MC_COUNT(score_columns); i++) {
        ok = add_number(scores, score_columns[i].name, mc_score(total, score_columns[i].score));
    }
    return ok;
}

// Against a model with an intercept for each cell.
static double deviance_of(const mc_explanation *result) {
    const mc_point_set *set = result->set;
    unsigned *counts = calloc(result->fitter.design.most_cells, sizeof *counts);
    double saturated = counts ? 0 : NAN;
    for (size_t p = 0; counts && p < set->pattern_count; p++) {
        const mc_point_pattern *pattern = &set->patterns[p];
        mc_cells cells = set->images[pattern->image].cells;
        double area = (double)set->width_px * set->height_px / mc_cell_count(cells);
        for (size_t i = pattern->first; i < pattern->first + pattern->count; i++) {
            counts[mc_cell_of(set, cells, &set->points[i])] += result->fit->used[i];
        }
        for (size_t i = pattern->first; i < pattern->first + pattern->count; i++) {
            unsigned *count = &counts[mc_cell_of(set, cells, &set->points[i])];
            saturated += *count ? *count * (log(*count / area) - 1) : 0;
            *count = 0;
        }
    }
    free(counts);
    return 2 * (saturated - result->fit->log_likelihood);
}

cJSON *mc_explanation_json(const mc_explanation *result) {
    const mc_point_set *set = result->set;
    const mc_point_model *model = &result->settings.model;
    const double *penalties = result->fit->penalties;
    bool folded = !result->held_out && result->totals[MC_OF_HELD_OUT].count > 0;
    const struct {
        const char *key;
        double value;
    } numbers[] = {
        {"seed", result->settings.seed},
        {"images", set->image_count},
        {"patterns", (double)set->pattern_count},
        {"rows", (double)set->rows},
        {"fixations", (double)result->fitted},
        {"unselected", (double)set->unselected},
        {"missing", (double)set->lost},
        {"outside", (double)set->outside},
        {"first_fixations", (double)set->starts},
        {"infinite_slope", (double)(set->point_count - result->fitted - result->held_out)},
        {"kept_for_testing", (double)result->held_out},
        {"log_likelihood", result->fit->log_likelihood},
        {"deviance", deviance_of(result)},
        {"edf", result->freedom},
        {"bias_smoothing", model->bias ? penalties[MC_BIAS_PENALTY] : NAN},
        {"curve_smoothing", model->map == MC_MAP_CURVE ? penalties[MC_CURVE_PENALTY] : NAN},
        {"slope_bandwidth",
         result->spread.count > 1 ? result->spread.bandwidth * result->fitter.design.unit[0] : NAN},
        {"folds", folded ? result->split.count : 0},
    };
    cJSON *json = cJSON_CreateObject();
    bool ok = json && mc_json_add_format(json, "mcrig-gaze-fit", 1) &&
              mc_json_add(json, "model", cJSON_CreateString(model->name));
    for (size_t i = 0; ok && i < MC_COUNT(numbers); i++) {
        ok = add_number(json, numbers[i].key, numbers[i].value);
    }
    ok = ok && mc_json_add(json, "folds_by",
                           folded ? cJSON_CreateString(result->split.unit) : cJSON_CreateNull());
    for (int kind = 0; ok && kind < MC_SCORE_KINDS; kind++) {
        ok = add_scores(json, result, kind);
    }
    if (!ok) {
        cJSON_Delete(json);
    }
    return ok ? json : NULL;
}

// Tables that a model lacks keep their header, so that none is left over from an earlier fit.
static const struct {
    const char *name;
    void (*write)(const mc_explanation *result, FILE *stream);
} files[] = {{"coefficients.csv", write_coefficients},
             {"scores.csv", write_scores},
             {"area_counts.csv", write_area_counts},
             {"simulated.csv", write_simulated},
             {"density.csv", write_density},
             {"bias.csv", write_bias},
             {"curve.csv", write_curve},
             {"patches.csv", write_patches},
             {"fit.json", NULL},
             {"report.html", NULL}};

static bool write_file(const void *result, size_t index, const char *folder, FILE *stream,
                       mc_error *error) {
    if (files[index].write) {
        files[index].write(result, stream);
        return true;
    }
    if (strcmp(files[index].name, "fit.json") == 0) {
        cJSON *json = mc_explanation_json(result);
        char *text = json ? mc_json_text_of(json) : NULL;
        bool ok = text || mc_fail_memory(error);
        fputs(ok ? text : "", stream);
        free(text);
        cJSON_Delete(json);
        return ok;
    }
    return mc_write_fixation_page(result, folder, stream, error);
}

bool mc_explanation_write(const mc_explanation *result, const char *folder,
                          const char *const *inputs, mc_error *error) {
    mc_result_folder results = {folder, .inputs = inputs, .write = write_file, .result = result};
    _Static_assert(MC_COUNT(files) < MC_MOST_RESULT_FILES, "the names end with NULL");
    for (size_t i = 0; i < MC_COUNT(files); i++) {
        results.names[i] = files[i].name;
    }
    return mc_result_folder_write(&results, error);
}

void mc_explanation_summary(const mc_explanation *result, FILE *stream) {
    const mc_point_set *set = result->set;
    fprintf(stream,
            "%s: %zu fixations fitted, of %zu rows; log-likelihood %.2f, %.1f degrees of freedom\n",
            result->settings.model.name, result->fitted, set->rows, result->fit->log_likelihood,
            result->freedom);
    for (size_t i = 0; i < result->coefficients.shared; i++) {
        const mc_coefficient *row = &result->coefficients.rows[i];
        for (const char *next = row->term; *next; next++) {
            fputc((unsigned char)*next < ' ' ? '?' : *next, stream);
        }
        fprintf(stream, ": %.4g", row->estimate.value);
        if (isfinite(row->se)) {
            fprintf(stream, " [%.4g, %.4g]", row->estimate.low, row->estimate.high);
        }
        fputc('\n', stream);
    }
    if (result->spread.count) {
        double unit = result->fitter.design.unit[0];
        fprintf(stream, "map: mean slope %.4g, from %.4g to %.4g in %d image%s\n",
                result->spread.mean * unit, result->spread.slopes[0] * unit,
                result->spread.slopes[result->spread.count - 1] * unit, result->spread.count,
                result->spread.count == 1 ? "" : "s");
    }
    const mc_point_scores *held_out = &result->totals[MC_OF_HELD_OUT];
    if (held_out->count > 0) {
        fprintf(stream, "Held out: %.3f bits a fixation, AUC %.3f\n",
                mc_score(held_out, MC_SCORE_BITS), mc_score(held_out, MC_SCORE_AUC));
    }
}
