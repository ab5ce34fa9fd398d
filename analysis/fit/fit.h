// The whole analysis: read trials, then fit every group's curves, observers or scales.
#pragma once

#include "analysis/observers/observers.h"
#include "analysis/trials/in_memory.h"

typedef struct {
    mc_study_options reading;
    mc_curve_form form;
    const mc_observer_model *model;          // the one that observer.csv describes
    double reference_slope, reference_level; // as in mc_observer_input
    const char *compare, *baseline;          // a column, and one of its values; both may be NULL
    int bootstrap;
    uint32_t seed;
    bool estimates_only; // as in mc_observer_input
    int threads;         // as in mc_pool_create
} mc_fit_settings;

typedef struct {
    const mc_group *group;
    mc_curve_form form;     // the settings', with the scale and floor of the group's task
    mc_scaling *scales;     // one for each set of triads
    mc_curve_fit *curves;   // one for each of the group's
    mc_observers observers; // for speed discrimination only
} mc_group_fit;

typedef struct {
    mc_fit_settings settings;
    mc_study study;
    mc_group_fit *groups;       // one for each of the study's
    struct mc_summary *summary; // what spans them
} mc_fit;

mc_fit_settings mc_fit_defaults(void);
// The texts of `settings` must outlive the result.
mc_fit *mc_fit_run(const char *const *paths, int path_count, const mc_fit_settings *settings,
                   const mc_reporter *reporter, mc_error *error);
// The same for a log in memory, with no notices.
mc_fit *mc_fit_log(mc_input log, const mc_fit_settings *settings, mc_error *error);
void mc_fit_destroy(mc_fit *fit);

size_t mc_count_asking(const mc_fit *fit, mc_question_kind kind); // groups
size_t mc_flagged_curves(const mc_group_fit *fit);
size_t mc_flagged_rows(const mc_model_fit *model);
// The fit of the model that the settings name; NULL if the group has none.
const mc_model_fit *mc_chosen_model(const mc_fit *fit, const mc_group_fit *group);
