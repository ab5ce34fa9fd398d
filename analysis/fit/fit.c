#include "analysis/fit/fit.h"

#include <gsl/gsl_errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/fit/advice.h"
#include "analysis/summary/summary.h"
#include "host/base/number.h"

mc_fit_settings mc_fit_defaults(void) {
    return (mc_fit_settings){.model = mc_observer_models[0],
                             .reference_slope = NAN,
                             .reference_level = NAN,
                             .bootstrap = 1000,
                             .seed = 1};
}

// Free rates may close the gap between the asymptotes, but only at their limits.
static bool check_room(const mc_curve_form *form, mc_error *error) {
    mc_curve fixed = {.lapse = form->lapse};
    mc_curve flattest = {.lapse = form->free_lapse ? mc_most_lapse(form) : form->lapse,
                         .guess = MC_MOST_FREE_GUESS};
    return (mc_curve_floor(form, &fixed) < mc_curve_ceiling(form, &fixed) &&
            mc_curve_floor(form, &flattest) <= mc_curve_ceiling(form, &flattest) + 1e-15) ||
           mc_reject(error, "the guess and lapse rates leave the curve no room to rise%s",
                     form->free_lapse ? "; give a lower --lapse-max" : "");
}

static bool check_thresholds(const mc_curve_form *form, mc_error *error) {
    mc_curve widest = {.lapse = form->lapse};
    for (int i = 0; i < form->thresholds.count; i++) {
        double share = mc_threshold_share(form, &widest, i);
        if (!(share > 0 && share < 1)) {
            return mc_reject(error,
                             "--threshold %g is out of reach of a curve that runs from %g to %g. "
                             "For that share of its rise, add --threshold-of scaled",
                             form->thresholds.proportions[i], mc_curve_floor(form, &widest),
                             mc_curve_ceiling(form, &widest));
        }
    }
    return true;
}

static bool check_settings(const mc_fit_settings *settings, mc_error *error) {
    const mc_curve_form *form = &settings->form;
    if (!settings->reading.x_column &&
        (form->shape != MC_NORMAL || form->has_guess || form->falling)) {
        return mc_reject(error, "--shape, --guess and --falling need --x and --response: the "
                                "observer models predict a rising normal curve");
    }
    return check_room(form, error) && check_thresholds(form, error);
}

static bool check_reference_level(const mc_fit *fit, mc_error *error) {
    double level = fit->settings.reference_level;
    bool shown = isnan(level);
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_group *group = &fit->study.groups[i];
        for (size_t j = 0; j < group->curve_count; j++) {
            shown |= group->curves[j].reference_level == level ||
                     group->curves[j].comparison_level == level;
        }
    }
    return shown || mc_reject(error, "--reference-level is %s, but no trial has that level",
                              mc_number_format(level).text);
}

// The observers are fitted by likelihood whatever the method, and so are the curves that they are
// held against.
static const mc_curve_fit *likeliest_curves(mc_fit *fit, const mc_group_fit *result,
                                            const mc_resampling *resampling, mc_error *error) {
    if (result->form.method == MC_BY_LIKELIHOOD) {
        return result->curves;
    }
    const mc_group *group = result->group;
    mc_curve_form form = result->form;
    form.method = MC_BY_LIKELIHOOD;
    mc_curve_fit *curves = mc_arena_array(&fit->study.arena, group->curve_count, sizeof *curves);
    bool ok = curves || mc_fail_memory(error);
    for (size_t i = 0; ok && i < group->curve_count; i++) {
        ok = mc_fit_curve(&form, &group->curves[i], resampling, &curves[i], error);
    }
    return ok ? curves : NULL;
}

static bool fit_observers(mc_fit *fit, mc_group_fit *result, const mc_resampling *resampling,
                          mc_error *error) {
    const mc_group *group = result->group;
    const mc_fit_settings *settings = &fit->settings;
    mc_observer_input input = {result->form,
                               group->curves,
                               likeliest_curves(fit, result, resampling, error),
                               group->curve_count,
                               settings->reference_slope,
                               settings->reference_level,
                               *resampling,
                               .profiles_slopes =
                                   !settings->estimates_only || settings->bootstrap > 0,
                               .estimates_only = settings->estimates_only};
    if (!input.curve_fits ||
        !mc_fit_observers(&input, &fit->study.arena, &result->observers, error)) {
        return false;
    }
    if (!result->observers.fitted) {
        mc_study_note(&fit->study,
                      mc_arena_format(&fit->study.arena,
                                      "%s has more than %d reference speeds or %d levels, so only "
                                      "its curves are fitted.",
                                      group->title, MC_MAX_SPEEDS, MC_MAX_LEVELS));
    } else if (!mc_chosen_model(fit, result)) {
        mc_study_note(&fit->study,
                      mc_arena_format(&fit->study.arena, "%s has no %s observer, which needs %s.",
                                      group->title, settings->model->name, settings->model->needs));
    }
    return true;
}

static mc_curve_form form_for(const mc_question *question, mc_curve_form form) {
    if (question->kind == MC_ASKS_DETECTION) {
        form.has_guess = form.lapses_guess = true;
        form.guess = 0.5;
    }
    // With no one reference, a difference of logarithms stands for a ratio.
    bool ratios = question->roving && question->scale != MC_SCALE_LINEAR;
    form.scale = ratios ? MC_SCALE_LOG : question->scale;
    return form;
}

static bool has_adaptive_trials(const mc_group *group) {
    bool adaptive = false;
    for (const mc_origin_list *entry = group->origins; entry; entry = entry->next) {
        const char *design = mc_parameters_get(&entry->origin->parameters, "design");
        adaptive |= design && strcmp(design, "constant") != 0;
    }
    return adaptive;
}

// `done` counts the curves and scales of all groups.
static bool fit_group(mc_fit *fit, mc_group_fit *result, const mc_resampling *resampling,
                      size_t *done, mc_error *error) {
    mc_study *study = &fit->study;
    const mc_group *group = result->group;
    size_t all = study->curve_count + study->scale_count;
    result->form = form_for(&group->setup->question, fit->settings.form);
    result->form.adaptive = has_adaptive_trials(group);
    result->curves = mc_arena_array(&study->arena, group->curve_count, sizeof *result->curves);
    result->scales = mc_arena_array(&study->arena, group->scale_count, sizeof *result->scales);
    bool ok = (result->curves && result->scales) || mc_fail_memory(error);
    for (size_t i = 0; ok && i < group->curve_count; i++) {
        ok = mc_fit_curve(&result->form, &group->curves[i], resampling, &result->curves[i], error);
        mc_progress(resampling->reporter, "Fitting curves", ++*done, all);
    }
    for (size_t i = 0; ok && i < group->scale_count; i++) {
        ok = mc_fit_scale(&result->form, &group->triads[i], resampling, &study->arena,
                          &result->scales[i], error);
        mc_progress(resampling->reporter, "Fitting scales", ++*done, all);
    }
    return ok && (group->setup->question.kind != MC_ASKS_SPEED ||
                  fit_observers(fit, result, resampling, error));
}

static bool fit_groups(mc_fit *fit, const mc_resampling *resampling, mc_error *error) {
    enum { MOST_ANNOUNCED = 200 };
    mc_study *study = &fit->study;
    fit->groups = mc_arena_array(&study->arena, study->group_count, sizeof *fit->groups);
    for (size_t i = 0, done = 0; fit->groups && i < study->group_count; i++) {
        const mc_group *group = fit->groups[i].group = &study->groups[i];
        if (group->setup->question.kind == MC_ASKS_SPEED && study->group_count <= MOST_ANNOUNCED) {
            mc_notify(resampling->reporter, "Fitting %zu of %zu: %s", i + 1, study->group_count,
                      group->title);
        }
        if (!fit_group(fit, &fit->groups[i], resampling, &done, error)) {
            return false;
        }
    }
    if (study->reading.x_column && !study->arena.failed) {
        mc_advise_on_curves(fit);
    }
    if (!study->arena.failed) {
        mc_advise_on_method(fit);
    }
    return !study->arena.failed || mc_fail_memory(error);
}

static bool read_study(mc_fit *fit, const char *const *paths, int path_count,
                       const mc_reporter *reporter, mc_error *error) {
    mc_fit_settings *settings = &fit->settings;
    return (!settings->compare ||
            mc_prepare_reading(settings->compare, paths, path_count, &settings->reading, error)) &&
           mc_study_read(&fit->study, paths, path_count, &settings->reading, reporter, error);
}

static mc_fit *begin_fit(const mc_fit_settings *settings, mc_error *error) {
    if (!check_settings(settings, error)) {
        return NULL;
    }
    mc_fit *fit = calloc(1, sizeof *fit);
    if (!fit) {
        mc_fail_memory(error);
        return NULL;
    }
    // GSL's default is to abort on any numerical trouble.
    gsl_set_error_handler_off();
    fit->settings = *settings;
    fit->settings.reading.log_x = settings->form.shape == MC_WEIBULL;
    fit->settings.reading.keeps_zero = fit->settings.reading.log_x && settings->form.free_guess;
    return fit;
}

// Destroys the fit if its study was not read, or cannot be fitted.
static mc_fit *finish_fit(mc_fit *fit, bool was_read, mc_error *error) {
    const mc_fit_settings *settings = &fit->settings;
    mc_resampling resampling = {settings->bootstrap, settings->seed, NULL, fit->study.reporter};
    if (was_read && check_reference_level(fit, error) && mc_plan_summary(fit, error)) {
        resampling.pool = mc_pool_create(settings->threads, error);
    }
    if (!resampling.pool || !fit_groups(fit, &resampling, error) || !mc_find_means(fit, error) ||
        !mc_find_differences(fit, error)) {
        mc_fit_destroy(fit);
        fit = NULL;
    }
    mc_pool_destroy(resampling.pool);
    return fit;
}

mc_fit *mc_fit_run(const char *const *paths, int path_count, const mc_fit_settings *settings,
                   const mc_reporter *reporter, mc_error *error) {
    mc_fit *fit = begin_fit(settings, error);
    bool was_read = fit && read_study(fit, paths, path_count, reporter, error);
    return fit ? finish_fit(fit, was_read, error) : NULL;
}

mc_fit *mc_fit_log(mc_input log, const mc_fit_settings *settings, mc_error *error) {
    mc_fit *fit = begin_fit(settings, error);
    bool was_read = fit && mc_study_read_log(&fit->study, log, &fit->settings.reading, error);
    return fit ? finish_fit(fit, was_read, error) : NULL;
}

void mc_fit_destroy(mc_fit *fit) {
    if (fit) {
        mc_study_free(&fit->study);
        free(fit);
    }
}

size_t mc_count_asking(const mc_fit *fit, mc_question_kind kind) {
    size_t count = 0;
    for (size_t i = 0; i < fit->study.group_count; i++) {
        count += fit->study.groups[i].setup->question.kind == kind;
    }
    return count;
}

size_t mc_flagged_curves(const mc_group_fit *fit) {
    size_t count = 0;
    for (size_t i = 0; i < fit->group->curve_count; i++) {
        count += fit->curves[i].warnings != 0;
    }
    return count;
}

size_t mc_flagged_rows(const mc_model_fit *model) {
    size_t count = 0;
    for (size_t i = 0; i < model->row_count; i++) {
        count += (model->rows[i].sigma_warnings | model->rows[i].slope_warnings) != 0;
    }
    return count;
}

const mc_model_fit *mc_chosen_model(const mc_fit *fit, const mc_group_fit *group) {
    return mc_fit_of_model(&group->observers, fit->settings.model);
}
