#include "analysis/fixations/smoothing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/calibration/minimise.h"
#include "host/base/random.h"

enum { ENOUGH_IMAGES = 5, REML_STEPS = 8, HALF_DECADES = 17 };
#define MOST_PENALTY 1e6
#define LEAST_PENALTY 1e-5
// The walk to rougher fits stops once they predict this much worse than the best.
#define LOST_BITS 20.0

typedef struct {
    const char *label;
    size_t point;
} member;

// Members that are held out together.
typedef struct {
    size_t first, count;
    int category;
    uint32_t lot;
} unit;

static int compare_members(const void *first, const void *second) {
    const member *a = first, *b = second;
    int order = a->label ? strcmp(a->label, b->label) : 0;
    return order ? order : (a->point > b->point) - (a->point < b->point);
}

static int compare_units(const void *first, const void *second) {
    const unit *a = first, *b = second;
    return a->category != b->category ? a->category - b->category
           : a->lot != b->lot         ? (a->lot > b->lot) - (a->lot < b->lot)
                                      : (a->first > b->first) - (a->first < b->first);
}

enum { BY_IMAGE, BY_TRIAL, BY_SUBJECT, BY_FIXATION };

static size_t gather(const mc_point_set *set, int by, member *members, unit *units) {
    size_t count = 0, unit_count = 0;
    for (size_t i = 0; i < set->point_count; i++) {
        const mc_point *point = &set->points[i];
        if (!point->held_out) {
            members[count++] =
                (member){(const char *[]){point->image, point->trial, point->subject, NULL}[by], i};
        }
    }
    qsort(members, count, sizeof *members, compare_members);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || !members[i].label || !members[i - 1].label ||
            strcmp(members[i].label, members[i - 1].label) != 0) {
            units[unit_count++] = (unit){.first = i};
        }
        units[unit_count - 1].count++;
    }
    return unit_count;
}

// Categories are spread evenly over the folds.
static void deal(const mc_point_set *set, int by, const member *members, unit *units, size_t count,
                 uint32_t seed, mc_point_split *split) {
    mc_random random = mc_random_stream(seed, MC_PURPOSE('g', 'f', 'l', 'd'), 0);
    for (unit *next = units; next < units + count; next++) {
        const char *category = set->points[members[next->first].point].category;
        next->lot = mc_random_word(&random);
        while (by == BY_IMAGE && strcmp(set->categories[next->category], category) != 0) {
            next->category++;
        }
    }
    qsort(units, count, sizeof *units, compare_units);
    for (size_t i = 0; i < set->point_count; i++) {
        split->folds[i] = -1;
    }
    for (size_t i = 0; split->count && i < count; i++) {
        for (size_t j = 0; j < units[i].count; j++) {
            split->folds[members[units[i].first + j].point] = (int)(i % split->count);
        }
    }
}

bool mc_point_split_make(mc_point_fitter *fitter, int count, uint32_t seed, mc_point_split *split,
                         mc_error *error) {
    static const char *const names[] = {"image", "trial", "subject", "fixation"};
    const mc_point_set *set = fitter->design.set;
    *split =
        (mc_point_split){.folds = mc_arena_array(&fitter->arena, set->point_count, sizeof(int)),
                         .chosen = mc_arena_array(&fitter->arena, set->point_count, 1)};
    member *members = calloc(set->point_count, sizeof *members);
    unit *units = calloc(set->point_count, sizeof *units);
    bool ok = (members && units && split->folds && split->chosen) || mc_fail_memory(error);
    for (int by = set->of_frames ? BY_TRIAL : BY_IMAGE; ok && !split->unit && by <= BY_FIXATION;
         by++) {
        size_t found = by == BY_TRIAL && !set->of_frames ? 0 : gather(set, by, members, units);
        if (found >= (by == BY_IMAGE ? ENOUGH_IMAGES : 2) || by == BY_FIXATION) {
            split->unit = names[by];
            split->count = found < 2 ? 0 : (int)fmin(count, found);
            deal(set, by, members, units, found, seed, split);
        }
    }
    free(members);
    free(units);
    return ok;
}

bool mc_cross_validate(const mc_point_fit *whole, mc_point_split *split, bool bits_only,
                       mc_point_scores *scores, mc_error *error) {
    mc_point_fitter *fitter = whole->fitter;
    for (int fold = 0; fold < split->count; fold++) {
        if (!split->fits[fold]) {
            split->fits[fold] = mc_point_fit_create(fitter, split->folds, fold);
            if (!split->fits[fold]) {
                return mc_fail_memory(error);
            }
            mc_point_fit_start_at(split->fits[fold], whole);
        }
        mc_point_fit *fit = split->fits[fold];
        memcpy(fit->penalties, whole->penalties, sizeof fit->penalties);
        for (size_t i = 0; i < fitter->design.set->point_count; i++) {
            split->chosen[i] = split->folds[i] == fold;
        }
        if (!mc_point_fit_solve(fit, bits_only, error) ||
            !mc_score_fit(fit, split->chosen, bits_only, scores, error)) {
            return mc_error_within(error, "with one fold of %ss held out", split->unit);
        }
        if (!bits_only) {
            mc_progress(fitter->reporter, "Predicting held-out folds", fold + 1, split->count);
        }
    }
    return true;
}

bool mc_penalty_by_folds(mc_point_fit *fit, mc_penalty penalty, mc_point_split *split,
                         mc_error *error) {
    int images = fit->fitter->design.set->image_count;
    mc_point_scores *scores = calloc(images, sizeof *scores);
    double best = NAN, best_bits = -INFINITY, bits = 0;
    bool ok = scores || mc_fail_memory(error);
    for (int i = 0; ok && i < HALF_DECADES && bits > best_bits - LOST_BITS; i++) {
        fit->penalties[penalty] = MOST_PENALTY * pow(10, -i / 2.0);
        memset(scores, 0, images * sizeof *scores);
        ok = mc_cross_validate(fit, split, true, scores, error);
        bits = mc_scores_total(scores, images).sums[MC_SCORE_BITS_MEAN_SLOPE];
        if (ok && bits > best_bits) {
            best = fit->penalties[penalty];
            best_bits = bits;
        }
        mc_progress(fit->fitter->reporter, "Choosing the smoothness", i + 1, HALF_DECADES);
    }
    free(scores);
    fit->penalties[penalty] = best;
    // Fits too rough for the data to determine end the walk.
    return !isnan(best) && (ok || error->status == MC_BAD_INPUT);
}

typedef struct {
    mc_point_fit *fit;
    mc_penalty penalty;
    double rank;
    int tries;
    mc_error *error;
} search;

// Takes minus the penalty's logarithm, so that the scan goes from smooth to rough.
static double reml_cost(double looseness, void *context) {
    enum { USUAL_TRIES = 36 };
    search *at = context;
    at->fit->penalties[at->penalty] = exp(-looseness);
    at->tries += at->tries < USUAL_TRIES - 1;
    mc_progress(at->fit->fitter->reporter, "Choosing a penalty", at->tries, USUAL_TRIES);
    return mc_point_fit_solve(at->fit, false, at->error)
               ? (at->rank * looseness + at->fit->log_determinant) / 2 - at->fit->objective
               : INFINITY;
}

static int rank_of(const mc_point_fit *fit, mc_penalty penalty) {
    const mc_point_design *design = &fit->fitter->design;
    int slopes = 0;
    for (int i = 0; i < design->set->image_count; i++) {
        slopes += mc_has_own_slope(fit, i);
    }
    return penalty == MC_SLOPE_PENALTY   ? slopes
           : penalty == MC_CURVE_PENALTY ? design->bias - design->curve - 2
                                         : design->columns - design->bias - 4;
}

bool mc_penalty_by_reml(mc_point_fit *fit, mc_penalty penalty, double *log_se, mc_error *error) {
    search at = {fit, penalty, rank_of(fit, penalty), 0, error};
    double tightest = -log(MOST_PENALTY), least = 0, step = 0.05;
    if (isinf(reml_cost(tightest, &at))) {
        return false;
    }
    double best =
        mc_minimise(reml_cost, &at, tightest, -log(LEAST_PENALTY), REML_STEPS, 2e-4, &least);
    *log_se = NAN;
    if (best > tightest + 1) {
        double bend = reml_cost(best - step, &at) + reml_cost(best + step, &at) - 2 * least;
        *log_se = bend > 0 && isfinite(bend) ? step / sqrt(bend) : NAN;
    }
    fit->penalties[penalty] = exp(-best);
    return true;
}
