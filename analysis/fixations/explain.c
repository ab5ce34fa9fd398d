#include "analysis/fixations/explain.h"

#include <math.h>
#include <string.h>

#include "analysis/fixations/coarse.h"
#include "host/base/text.h"

enum { MOST_NAMED = 8, SLOW_CELLS = 1 << 22, ENOUGH_CELLS_ALONG = 100 };

// Returns how many images are in that state.
static int name_images(const mc_point_fit *fit, mc_image_state state, char *names, size_t room) {
    const mc_point_set *set = fit->fitter->design.set;
    int count = 0;
    *names = '\0';
    for (int i = 0; i < set->image_count; i++) {
        const char *name = set->images[i].name;
        if (fit->states[i] == state && count++ < MOST_NAMED && *name) {
            mc_text_append(names, room, "%s\"%.*s\"", count > 1 ? ", " : " of image ",
                           mc_text_excerpt(name, strlen(name), 40), name);
        }
    }
    if (count > MOST_NAMED) {
        mc_text_append(names, room, " and %d more", count - MOST_NAMED);
    }
    return count;
}

// An image without a slope is told of, and is an error if no other has one.
static bool check_images(mc_explanation *result, mc_error *error) {
    const mc_reporter *reporter = result->fitter.reporter;
    char names[512];
    const char *trouble = "--hold-out leaves no fixation to fit";
    int fitted = name_images(result->fit, MC_IMAGE_FITTED, names, sizeof names);
    if (name_images(result->fit, MC_IMAGE_CONSTANT, names, sizeof names)) {
        trouble = mc_arena_format(
            &result->fitter.arena,
            "the map%s is constant, and so says nothing of a slope: give a map that varies from "
            "cell to cell, or fit none with --model smooth",
            names);
        if (fitted) {
            mc_points_note(result->set, reporter, "T%s.", trouble + 1);
        }
    }
    if (name_images(result->fit, MC_IMAGE_EXTREME, names, sizeof names)) {
        trouble = mc_arena_format(
            &result->fitter.arena,
            "all fixations%s lie on the map's maximum, or all on its minimum, so the slope is "
            "infinite and they are left out: give more fixations, --blur the map, or use --model "
            "pooled",
            names);
        if (fitted) {
            mc_points_note(result->set, reporter, "A%s.", trouble + 1);
        }
    }
    if (!fitted) {
        return mc_reject(error, "%s", trouble);
    }
    const mc_point_model *model = &result->settings.model;
    int means = model->categories ? result->set->category_count : 1;
    if (model->categories && means < 2) {
        return mc_reject(error, "every image is in category \"%s\"; use --model pooled",
                         result->set->categories[0]);
    }
    return model->map != MC_POOLED_SLOPES || fitted > means ||
           mc_reject(error,
                     "--model %s needs at least %d images with a slope, to tell how slopes vary, "
                     "and there are %d; use --model per-image",
                     model->name, means + 1, fitted);
}

static bool choose_penalty(mc_explanation *result, mc_penalty penalty, mc_error *error) {
    double unused = 0;
    switch (result->settings.smoothing) {
    case MC_SMOOTH_BY_REML:
        return mc_penalty_by_reml(result->fit, penalty, &unused, error);
    case MC_SMOOTH_BY_FOLDS:
        if (!result->split.count) {
            return mc_reject(error, "there are no folds to choose the smoothness by; give "
                                    "--smoothing a number, or reml");
        }
        return (penalty == MC_BIAS_PENALTY &&
                mc_bias_penalty_coarsely(result->fit, &result->split)) ||
               mc_penalty_by_folds(result->fit, penalty, &result->split, error);
    default:
        result->fit->penalties[penalty] = result->settings.penalty;
        return true;
    }
}

// With two penalties, that of the map is chosen before and after that of the bias.
static bool fit_model(mc_explanation *result, double *log_se, mc_error *error) {
    mc_explain_settings *settings = &result->settings;
    bool bias = settings->model.bias, curve = settings->model.map == MC_MAP_CURVE;
    bool pooled = settings->model.map == MC_POOLED_SLOPES, by_reml = pooled || (curve && bias);
    mc_penalty of_map = pooled ? MC_SLOPE_PENALTY : MC_CURVE_PENALTY;
    if (settings->smoothing == MC_SMOOTH_USUALLY) {
        settings->smoothing = bias ? MC_SMOOTH_BY_FOLDS : MC_SMOOTH_BY_REML;
    }
    bool twice = by_reml && bias && settings->smoothing != MC_SMOOTH_AS_GIVEN;
    return (!twice || mc_penalty_by_reml(result->fit, of_map, log_se, error)) &&
           (!(bias || curve) ||
            choose_penalty(result, bias ? MC_BIAS_PENALTY : MC_CURVE_PENALTY, error)) &&
           (!by_reml || mc_penalty_by_reml(result->fit, of_map, log_se, error)) &&
           mc_point_fit_solve(result->fit, false, error);
}

// Folds that cannot be fitted cost the held-out scores, and not the fit.
static bool score_held_out(mc_explanation *result, mc_error *error) {
    mc_point_set *set = result->set;
    mc_point_scores *scores = result->scores[MC_OF_HELD_OUT];
    if (result->held_out) {
        for (size_t i = 0; i < set->point_count; i++) {
            result->split.chosen[i] = set->points[i].held_out;
        }
        return mc_score_fit(result->fit, result->split.chosen, false, scores, error);
    }
    if (mc_cross_validate(result->fit, &result->split, false, scores, error)) {
        return true;
    }
    if (error->status != MC_BAD_INPUT) {
        return false;
    }
    memset(scores, 0, set->image_count * sizeof *scores);
    mc_points_note(set, result->fitter.reporter, "There are no held-out scores, since %s.",
                   error->message);
    return true;
}

static bool score(mc_explanation *result, mc_error *error) {
    const mc_point_set *set = result->set;
    for (int kind = 0; kind < MC_SCORE_KINDS; kind++) {
        result->scores[kind] =
            mc_arena_array(&result->fitter.arena, set->image_count, sizeof(mc_point_scores));
    }
    bool ok =
        (!result->fitter.arena.failed || mc_fail_memory(error)) && score_held_out(result, error) &&
        mc_score_fit(result->fit, result->fit->used, false, result->scores[MC_OF_FITTED], error) &&
        (!set->layer_names[0] || mc_score_maps(&result->fitter, result->scores[MC_OF_MAP], error));
    for (int kind = 0; ok && kind < MC_SCORE_KINDS; kind++) {
        result->totals[kind] = mc_scores_total(result->scores[kind], set->image_count);
    }
    return ok;
}

static bool describe(mc_explanation *result, double log_se, mc_error *error) {
    const mc_point_set *controls = result->settings.controls;
    for (size_t i = 0; i < result->set->point_count; i++) {
        result->fitted += result->fit->used[i];
        result->held_out += result->set->points[i].held_out;
    }
    result->freedom = mc_point_freedom(result->fit);
    result->spread = mc_slope_spread_of(result->fit);
    result->coefficients = mc_coefficients_of(result->fit, log_se);
    if (controls) {
        result->patches = mc_classify_patches(result->set, controls, &result->fitter.arena);
    }
    if (result->fitter.arena.failed) {
        return mc_fail_memory(error);
    }
    return !controls || result->patches.count ||
           mc_reject(error, "%s names none of the images of %s", controls->source,
                     result->set->source);
}

// Choosing a penalty, and each viewing's own pattern, go over every cell many times.
static void tell_if_slow(const mc_point_set *set, const mc_point_model *model,
                         const mc_reporter *reporter) {
    size_t cells = 0;
    for (size_t i = 0; i < set->pattern_count; i++) {
        cells += mc_cell_count(set->images[set->patterns[i].image].cells);
    }
    bool repeats = model->bias || set->by_viewing || model->map == MC_POOLED_SLOPES ||
                   model->map == MC_MAP_CURVE;
    mc_cells fewer = mc_square_cells(set, ENOUGH_CELLS_ALONG);
    double times = (double)cells / (double)(set->pattern_count * mc_cell_count(fewer));
    mc_notify(repeats && cells > SLOW_CELLS && times > 3 ? reporter : NULL,
              "The maps have so many cells that this may take minutes; --cells %dx%d has %.0f "
              "times fewer.",
              fewer.columns, fewer.rows, times);
}

bool mc_explain(mc_point_set *set, const mc_explain_settings *settings, const mc_reporter *reporter,
                mc_explanation *result, mc_error *error) {
    *result = (mc_explanation){.set = set, .settings = *settings, .fitter.reporter = reporter};
    mc_point_fitter *fitter = &result->fitter;
    fitter->pool = mc_pool_create(settings->threads, error);
    if (!fitter->pool || !mc_point_design_make(&fitter->design, set, &settings->model, error)) {
        return false;
    }
    tell_if_slow(set, &settings->model, reporter);
    result->fit = mc_point_fit_create(fitter, NULL, 0);
    double log_se = NAN;
    return (result->fit || mc_fail_memory(error)) && check_images(result, error) &&
           mc_point_split_make(fitter, settings->folds, settings->seed, &result->split, error) &&
           fit_model(result, &log_se, error) && describe(result, log_se, error) &&
           score(result, error) &&
           mc_point_simulate(result->fit, settings->seed, settings->bandwidth_px,
                             &result->simulation, error) &&
           (!set->arena.failed || mc_fail_memory(error));
}

void mc_explanation_release(mc_explanation *result) {
    if (result->fitter.pool) {
        mc_pool_destroy(result->fitter.pool);
    }
    mc_arena_free(&result->fitter.arena);
    *result = (mc_explanation){0};
}
