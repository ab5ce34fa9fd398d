// Each observer's estimates, and their means over the observers of a family.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/summary/summary.h"

typedef struct {
    size_t first_group;
    bool shared;           // by two observers or more
    const mc_slopes *most; // the slopes at the most speeds
} family;

// Only counts while `points` is NULL.
typedef struct {
    const mc_fit *fit;
    const family *families;
    size_t group;
    mc_point *points;
    size_t count;
} collector;

// The `harmless` warnings do not keep it out of the mean.
static void add(collector *self, mc_measure measure, const double place[MC_PLACES], mc_reading own,
                unsigned harmless) {
    if (self->points) {
        self->points[self->count] =
            (mc_point){self->group,
                       self->fit->summary->families[self->group],
                       measure,
                       {place[0], place[1], place[2]},
                       own.estimate,
                       own.warnings,
                       mc_is_usable(own.estimate, own.warnings & ~harmless)};
    }
    self->count++;
}

static void add_curves_and_scales(collector *self, const mc_group_fit *fit) {
    const mc_group *group = fit->group;
    for (size_t i = 0; i < group->curve_count; i++) {
        const mc_curve_data *data = &group->curves[i];
        const double place[] = {data->reference_speed, data->reference_level,
                                data->comparison_level};
        for (mc_measure measure = 0; measure < MC_CURVE_MEASURES; measure++) {
            if (mc_has_measure(self->fit, group, measure)) {
                add(self, measure, place, mc_measure_curve(fit, i, measure), 0);
            }
        }
    }
    for (size_t i = 0; i < group->scale_count; i++) {
        const mc_triads *data = &group->triads[i];
        for (int j = 0; j < data->value_count; j++) {
            add(self, MC_MEASURE_PSI, (double[]){data->values[j], data->level, NAN},
                (mc_reading){fit->scales[i].psi[j], fit->scales[i].warnings}, 0);
        }
    }
}

// Beside a width that is determined, one is flagged when it comes out near 0. To leave those out
// would keep only the errors in one direction, and raise the mean.
static bool is_just_narrow(const mc_model_fit *model, const mc_observer_row *row) {
    bool anchored = false;
    for (const mc_observer_row *other = model->rows; other < model->rows + model->row_count;
         other++) {
        anchored |= other->reference_speed == row->reference_speed &&
                    mc_is_determined(other->sigma_warnings);
    }
    return anchored && !row->unbounded && row->sigma.value < 1;
}

static void add_observer(collector *self, const mc_model_fit *model) {
    bool per_level = model->model->slopes == MC_SLOPE_PER_LEVEL;
    for (const mc_observer_row *row = model->rows; row < model->rows + model->row_count; row++) {
        double speed = row->reference_speed;
        add(self, MC_MEASURE_WIDTH, (double[]){speed, row->level, NAN},
            (mc_reading){row->sigma, row->sigma_warnings},
            is_just_narrow(model, row) ? MC_AT_BOUND | MC_RIDGE : 0);
        if (per_level || row == model->rows || row[-1].reference_speed != speed) {
            add(self, MC_MEASURE_SLOPE, (double[]){speed, per_level ? row->level : NAN, NAN},
                (mc_reading){row->slope, row->slope_warnings}, 0);
        }
    }
}

static const mc_slopes *slopes_of(const mc_fit *fit, size_t group) {
    const mc_model_fit *model =
        mc_fit_of_model(&fit->groups[group].observers, mc_prior_model(fit->settings.model));
    return model && model->slopes && model->slopes->count > 1 ? model->slopes : NULL;
}

// Shares of a mean over other speeds cannot be set side by side. A ridge does them no harm, but a
// mean that may be 0 does.
static void add_relative_slopes(collector *self, const mc_slopes *slopes, const mc_slopes *most) {
    if (slopes->count != most->count ||
        mc_order_places(slopes->speeds, most->speeds, most->count)) {
        return;
    }
    unsigned warnings = slopes->warnings & ~MC_HARMLESS_TO_SLOPES;
    warnings |= mc_slopes_have_sign(slopes) ? 0 : MC_RIDGE;
    for (int i = 0; i < slopes->count; i++) {
        add(self, MC_MEASURE_RELATIVE_SLOPE, (double[]){slopes->speeds[i], NAN, NAN},
            (mc_reading){slopes->relative[i], warnings}, 0);
    }
}

static void collect(collector *self) {
    const mc_fit *fit = self->fit;
    for (self->group = self->count = 0; self->group < fit->study.group_count; self->group++) {
        const family *own = &self->families[fit->summary->families[self->group]];
        const mc_group_fit *result = &fit->groups[self->group];
        const mc_model_fit *model = mc_fit_of_model(&result->observers, fit->settings.model);
        const mc_slopes *slopes = slopes_of(fit, self->group);
        if (!own->shared) {
            continue;
        }
        add_curves_and_scales(self, result);
        if (model && result->group->setup->level) {
            add_observer(self, model);
        }
        if (slopes) {
            add_relative_slopes(self, slopes, own->most);
        }
    }
}

static void describe_families(const mc_fit *fit, family *families) {
    const mc_summary *summary = fit->summary;
    for (size_t i = 0, known = 0; i < fit->study.group_count; i++) {
        family *own = &families[summary->families[i]];
        if (summary->families[i] == known) {
            families[known++].first_group = i;
        }
        own->shared |= summary->people[i] != summary->people[own->first_group];
        const mc_slopes *slopes = slopes_of(fit, i);
        own->most = slopes && (!own->most || slopes->count > own->most->count) ? slopes : own->most;
    }
}

static int by_mean(const mc_point *a, const mc_point *b) {
    int order = (a->family > b->family) - (a->family < b->family);
    order = order ? order : (int)a->measure - (int)b->measure;
    return order ? order : mc_order_places(a->place, b->place, MC_PLACES);
}

static int by_mean_and_group(const void *first, const void *second) {
    const mc_point *a = first, *b = second;
    int order = by_mean(a, b);
    return order ? order : (a->group > b->group) - (a->group < b->group);
}

bool mc_find_means(mc_fit *fit, mc_error *error) {
    mc_arena *arena = &fit->study.arena;
    mc_summary *summary = fit->summary;
    family *families = mc_arena_array(arena, fit->study.group_count, sizeof *families);
    if (!families) {
        return mc_fail_memory(error);
    }
    describe_families(fit, families);
    collector all = {.fit = fit, .families = families};
    collect(&all);
    all.points = mc_arena_array(arena, all.count, sizeof *all.points);
    summary->means = mc_arena_array(arena, all.count, sizeof *summary->means);
    mc_group *shared =
        mc_arena_array(arena, all.count ? fit->study.group_count : 0, sizeof *shared);
    if (!all.points || !summary->means || !shared) {
        return mc_fail_memory(error);
    }
    for (size_t i = 0; i < fit->study.group_count; i++) {
        if (families[i].shared) {
            shared[i] =
                mc_shared_part(&summary->facets, &fit->study.groups[families[i].first_group],
                               MC_OF_CONDITION, arena);
        }
    }
    summary->shared = shared;
    collect(&all);
    qsort(all.points, all.count, sizeof *all.points, by_mean_and_group);
    for (const mc_point *next = all.points, *end = next + all.count; next < end;) {
        mc_mean *mean = &summary->means[summary->mean_count++];
        for (mean->points = next; next < end && by_mean(mean->points, next) == 0; next++) {
            mean->count++;
            if (next->counts) {
                mc_running_add(&mean->sample, next->estimate.value);
            }
        }
        mean->estimate = mc_test_mean(&mean->sample).estimate;
    }
    return !arena->failed || mc_fail_memory(error);
}
