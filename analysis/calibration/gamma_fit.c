// Choosing between the models by the levels that each predicts without having seen them.
#include <gsl/gsl_errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/calibration/gamma.h"
#include "host/base/number.h"

const char *const mc_gamma_model_names[] = {"power", "spline", "auto", NULL};

enum { MAX_LEFT_OUT = 256 };
// With fewer knots a spline cuts the corners of real displays, whatever the left-out errors say.
enum { MIN_GROUPED_KNOTS = 16 };
#define NOTABLE_ERROR 0.02

// Room for fits to all levels but one.
typedef struct {
    mc_reading *others;
    mc_spline_block *blocks;
    double *gammas; // of the power law without each level
    int stride;
} folds;

static const mc_reading *without(const mc_readings *levels, int left_out, const folds *room) {
    memcpy(room->others, levels->items, left_out * sizeof *room->others);
    memcpy(room->others + left_out, levels->items + left_out + 1,
           (levels->count - left_out - 1) * sizeof *room->others);
    return room->others;
}

// The table only interpolates, so the two ends are not left out: they count with their misfit.
// The power law must be scored first, for its gammas.
static bool score_model(mc_gamma_fit *fit, mc_gamma_model model, int group, const folds *room,
                        mc_gamma_score *score) {
    const mc_readings *levels = &fit->levels;
    int last = levels->count - 1, tested = 0;
    double range = levels->items[last].luminance - levels->items[0].luminance, squares = 0;
    *score = (mc_gamma_score){.errors = mc_arena_array(&fit->arena, levels->count, sizeof(double))};
    for (int i = 0; score->errors && i <= last; i++) {
        score->errors[i] = NAN;
        bool end = i == 0 || i == last;
        if (!end && i % room->stride) {
            continue;
        }
        const mc_reading *seen = end ? levels->items : without(levels, i, room),
                         *level = &levels->items[i];
        if (model == MC_GAMMA_POWER) {
            fit->power = mc_power_law_fit(seen, last + end);
            room->gammas[i] = fit->power.gamma;
        } else if (!mc_gamma_spline_fit(&fit->spline, seen, last + end, room->gammas[i], group,
                                        room->blocks)) {
            return false;
        }
        score->errors[i] =
            (mc_gamma_fit_luminance(fit, model, level->x) - level->luminance) / range;
        score->max = fmax(score->max, fabs(score->errors[i]));
        squares += pow(score->errors[i], 2);
        tested++;
    }
    score->rms = sqrt(squares / tested);
    return score->errors;
}

// False means out of memory.
static bool fit_both(mc_gamma_fit *fit) {
    int count = fit->levels.count;
    mc_arena *arena = &fit->arena;
    folds room = {.others = mc_arena_array(arena, count, sizeof *room.others),
                  .blocks = mc_arena_array(arena, count, sizeof *room.blocks),
                  .gammas = mc_arena_array(arena, count, sizeof *room.gammas),
                  .stride = (count + MAX_LEFT_OUT - 1) / MAX_LEFT_OUT};
    fit->spline.position = mc_arena_array(arena, count + 2, sizeof(double));
    fit->spline.luminance = mc_arena_array(arena, count + 2, sizeof(double));
    if (arena->failed ||
        !score_model(fit, MC_GAMMA_POWER, 0, &room, &fit->left_out[MC_GAMMA_POWER])) {
        return false;
    }
    for (int group = 1; group == 1 || count / group >= MIN_GROUPED_KNOTS;
         group += (group + 1) / 2) {
        mc_gamma_score score;
        if (!score_model(fit, MC_GAMMA_SPLINE, group, &room, &score)) {
            return false;
        }
        if (group == 1 || score.rms < fit->left_out[MC_GAMMA_SPLINE].rms) {
            fit->left_out[MC_GAMMA_SPLINE] = score;
            fit->levels_per_knot = group;
        }
    }
    fit->power = mc_power_law_fit(fit->levels.items, count);
    return mc_gamma_spline_fit(&fit->spline, fit->levels.items, count, fit->power.gamma,
                               fit->levels_per_knot, room.blocks);
}

static void invert(mc_gamma_fit *fit) {
    const int last = MC_GAMMA_TABLE_SIZE - 1;
    for (int i = 1; i < last; i++) {
        double wanted = fit->min_luminance + (fit->max_luminance - fit->min_luminance) * i / last;
        double low = fit->inverse_table[i - 1], high = 1;
        while (high - low > 1e-10) {
            double middle = (low + high) / 2;
            *(mc_gamma_fit_luminance(fit, fit->model, middle) < wanted ? &low : &high) = middle;
        }
        fit->inverse_table[i] = low;
    }
    for (int i = 1; i < last; i++) {
        fit->inverse_table[i] = mc_number_round(fit->inverse_table[i], 7);
    }
    fit->inverse_table[last] = 1;
}

static void note_worst_level(const mc_gamma_fit *fit, const mc_reporter *reporter) {
    const mc_gamma_score *score = &fit->left_out[fit->model];
    const mc_readings *levels = &fit->levels;
    for (int i = 0; score->max > NOTABLE_ERROR && i < levels->count; i++) {
        // A slip spoils its neighbours' predictions too, and has had its own notice.
        bool explained = fit->doubted_level >= 0 && abs(i - fit->doubted_level) <= 2;
        if (fabs(score->errors[i]) == score->max && !explained) {
            mc_notify(reporter,
                      "%s, %s %zu: the other levels predict this one only to %.1f%% of the range; "
                      "check it, or measure more levels near it",
                      levels->path, levels->line_word, levels->items[i].line, 100 * score->max);
            return;
        }
    }
}

// Both models rest on the power law's gamma.
static bool check_gamma(const mc_gamma_fit *fit, mc_error *error) {
    if (fit->power.gamma > 1.001 * MC_LEAST_GAMMA && fit->power.gamma < 0.999 * MC_MOST_GAMMA) {
        return true;
    }
    const mc_readings *levels = &fit->levels;
    const mc_reading *jump = levels->items + 1;
    for (const mc_reading *level = jump; level < levels->items + levels->count; level++) {
        if (level->luminance - level[-1].luminance > jump->luminance - jump[-1].luminance) {
            jump = level;
        }
    }
    return mc_reject_reading(levels, jump, error,
                             "the luminance jumps from %g to %g here, and gamma runs to its bound "
                             "of %.2g, which no display has; check the readings, and that all are "
                             "in one unit",
                             jump[-1].luminance, jump->luminance, fit->power.gamma);
}

bool mc_gamma_fit_solve(mc_gamma_fit *fit, mc_gamma_model model, const mc_reporter *reporter,
                        mc_error *error) {
    gsl_set_error_handler_off();
    if (!fit_both(fit)) {
        return mc_fail_memory(error);
    }
    // Both are exact on readings that follow a power law; rounding must not decide then.
    bool spline_wins =
        fit->left_out[MC_GAMMA_SPLINE].rms < fit->left_out[MC_GAMMA_POWER].rms - 1e-5;
    fit->model = model != MC_GAMMA_AUTO ? model : spline_wins ? MC_GAMMA_SPLINE : MC_GAMMA_POWER;
    fit->min_luminance = mc_gamma_fit_luminance(fit, fit->model, 0);
    fit->max_luminance = mc_gamma_fit_luminance(fit, fit->model, 1);
    if (!(fit->max_luminance > fit->min_luminance)) {
        return mc_reject(error, "%s: the luminance does not rise with the level", fit->levels.path);
    }
    if (!check_gamma(fit, error)) {
        return false;
    }
    invert(fit);
    note_worst_level(fit, reporter);
    return true;
}

double mc_gamma_fit_luminance(const mc_gamma_fit *fit, mc_gamma_model model, double drive) {
    return model == MC_GAMMA_POWER ? mc_power_law_at(&fit->power, drive)
                                   : mc_gamma_spline_at(&fit->spline, drive);
}

void mc_gamma_fit_free(mc_gamma_fit *fit) {
    mc_gamma_spline_release(&fit->spline);
    mc_arena_free(&fit->arena);
}
