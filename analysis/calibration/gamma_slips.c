// Against drive^gamma a display's response is almost straight, so a slip shows as a kink. The
// suspect is the level without which the rest are straightest. Unlike the worst residual of a fit,
// that holds at the two ends too, where a slip would drag the fit along with it.
#include "analysis/calibration/gamma_slips.h"

#include <math.h>
#include <stdlib.h>

#include "analysis/calibration/gamma_curve.h"
#include "analysis/calibration/minimise.h"
#include "host/base/text.h"

// Shares of the range: how far the readings may fall as the level rises, or one lie off the rest.
#define NOTABLE_FALL 0.03
#define MAX_FALL 0.1
#define LEAST_SLIP 0.01
// A slip stands this many times above the mean kink of the other levels.
#define ABOVE_NOISE 8
enum { FEW_LEVELS = 9 };

typedef struct {
    const mc_readings *levels;
    double *position; // drive^gamma
    int suspect;
} search;

static double line_through(const search *state, int a, int b, int at) {
    const mc_reading *levels = state->levels->items;
    double run = state->position[b] - state->position[a];
    double share = run != 0 ? (state->position[at] - state->position[a]) / run : 0;
    return levels[a].luminance + share * (levels[b].luminance - levels[a].luminance);
}

// How far a level lies off the line between its neighbours, if `absent` were not there.
static double kink(const search *state, int level, int absent) {
    int before = level - 1 - (level - 1 == absent), after = level + 1 + (level + 1 == absent);
    if (level == absent || before < 0 || after >= state->levels->count) {
        return 0;
    }
    return fabs(state->levels->items[level].luminance - line_through(state, before, after, level));
}

// Sets the suspect at that gamma, and returns the sum of the kinks that are left without it.
static double least_roughness(double log_gamma, void *context) {
    search *state = context;
    int count = state->levels->count;
    for (int i = 0; i < count; i++) {
        state->position[i] = pow(state->levels->items[i].x, exp(log_gamma));
    }
    double most_saved = -INFINITY, left = 0;
    for (int i = 0; i < count; i++) {
        double saved = kink(state, i - 1, -2) + kink(state, i, -2) + kink(state, i + 1, -2) -
                       kink(state, i - 1, i) - kink(state, i + 1, i);
        if (saved > most_saved) {
            most_saved = saved;
            state->suspect = i;
        }
    }
    for (int i = 0; i < count; i++) {
        left += kink(state, i, state->suspect);
    }
    return left;
}

static double predict_suspect(const search *state) {
    int at = state->suspect, last = state->levels->count - 1;
    if (at > 0 && at < last) {
        return line_through(state, at - 1, at + 1, at);
    }
    // Two levels that lie close together would carry their noise a long way.
    const double *position = state->position;
    int step = at == 0 ? 1 : -1, near = at + step, far = near + step;
    while (far > 0 && far < last &&
           fabs(position[far] - position[near]) < fabs(position[near] - position[at]) / 2) {
        far += step;
    }
    return line_through(state, near, far, at);
}

typedef struct {
    int level;
    const mc_reading *reading; // of that level's, the furthest from `predicted`
    double predicted;
    double range; // of the other levels; negative if they do not rise
    // Shares of that range.
    double miss;                  // from `predicted`
    double fall;                  // how far it is out of order with the nearest other readings
    double step;                  // from `predicted` to the level below
    double mean_kink, worst_kink; // of the other levels
} suspect;

static suspect describe_suspect(const search *state, const mc_readings *readings) {
    const mc_reading *levels = state->levels->items;
    int at = state->suspect, last = state->levels->count - 1;
    suspect found = {.level = at,
                     .predicted = fmax(predict_suspect(state), 0),
                     .range = levels[last - (at == last)].luminance - levels[at == 0].luminance};
    found.reading = mc_furthest_reading(readings, &levels[at], found.predicted);
    double luminance = found.reading->luminance;
    double fall =
        fabs(luminance - mc_furthest_reading(readings, &levels[at], luminance)->luminance);
    fall = at > 0 ? fmax(fall, levels[at - 1].luminance - luminance) : fall;
    fall = at < last ? fmax(fall, luminance - levels[at + 1].luminance) : fall;
    if (at == last && found.range > 0) {
        found.range += fmax(found.predicted - levels[last - 1].luminance, 0);
    }
    found.step = at > 0 ? (found.predicted - levels[at - 1].luminance) / found.range : 0;
    found.fall = fall / found.range;
    found.miss = fabs(luminance - found.predicted) / found.range;
    for (int i = 0; i <= last; i++) {
        found.mean_kink += kink(state, i, at) / found.range / (last - 2);
        found.worst_kink = fmax(found.worst_kink, kink(state, i, at) / found.range);
    }
    return found;
}

static bool find_suspect(const mc_readings *readings, const mc_readings *levels, suspect *found) {
    search state = {levels, calloc(levels->count, sizeof *state.position), 0};
    if (!state.position) {
        return false;
    }
    least_roughness(mc_minimise(least_roughness, &state, log(MC_LEAST_GAMMA), log(MC_MOST_GAMMA),
                                40, 1e-4, NULL),
                    &state);
    *found = describe_suspect(&state, readings);
    free(state.position);
    return true;
}

static bool is_impossible(const suspect *found, int level_count) {
    double ratio = found->reading->luminance / found->predicted;
    // Nothing lies above white for it to be out of order with.
    bool white_too_bright =
        found->level == level_count - 1 && ratio > (level_count < FEW_LEVELS ? 3 : 1.5);
    bool point_misplaced = (ratio > 5 || ratio < 0.2) && found->fall > LEAST_SLIP / 2 &&
                           found->miss > fmax(LEAST_SLIP, ABOVE_NOISE * found->mean_kink);
    return white_too_bright || point_misplaced ||
           (found->fall > MAX_FALL && found->miss > MAX_FALL / 2);
}

// Between levels that lie far apart, a sound display may bend too.
static bool is_doubtful(const suspect *found) {
    return found->miss > fmax(NOTABLE_FALL, ABOVE_NOISE * found->mean_kink) &&
           found->miss > fmax(3 * found->worst_kink, found->step / 3);
}

static void blame(const suspect *found, const mc_readings *levels, mc_error *problem) {
    const mc_reading *reading = found->reading;
    double meant = mc_point_moved(reading->luminance, found->predicted);
    if (reading->luminance > found->predicted) {
        mc_reject(problem, "%s: the other levels predict about %.4g, well below the %g of %s %zu",
                  levels->path, found->predicted, reading->luminance, levels->line_word,
                  reading->line);
    } else {
        mc_reject_reading(levels, reading, problem,
                          "luminance %g is below the %.4g that the other levels predict",
                          reading->luminance, found->predicted);
    }
    size_t size = sizeof problem->message;
    if (!isnan(meant)) {
        mc_text_append(problem->message, size, "; should it be %g?", meant);
    } else {
        bool may_clip = found->level == levels->count - 1 && reading->luminance < found->predicted;
        mc_text_append(problem->message, size, "; check it and its level%s",
                       may_clip ? ", or if the display clips, measure more levels near it" : "");
    }
}

// The largest fall from a reading to one at the same or a higher level, as a share of `range`.
static double find_fall(const mc_readings *sorted, double range, mc_error *problem) {
    const mc_reading *end = sorted->items + sorted->count, *next = sorted->items;
    const mc_reading *brightest = next, *dark = next, *bright = next;
    for (const mc_reading *reading = sorted->items; reading < end; reading++) {
        for (; next < end && next->x <= reading->x; next++) {
            brightest = next->luminance > brightest->luminance ? next : brightest;
        }
        if (brightest->luminance - reading->luminance > bright->luminance - dark->luminance) {
            dark = reading;
            bright = brightest;
        }
    }
    double fall = (bright->luminance - dark->luminance) / range;
    mc_reject_reading(sorted, dark, problem,
                      "luminance %g is below the %g of %s %zu by %.0f%% of the range, though its "
                      "level is no lower; check both",
                      dark->luminance, bright->luminance, sorted->line_word, bright->line,
                      100 * fall);
    return fall;
}

static bool check_possible(const mc_readings *readings, const mc_readings *levels,
                           mc_error *error) {
    double range = levels->items[levels->count - 1].luminance - levels->items[0].luminance;
    for (const mc_reading *reading = readings->items; reading < readings->items + readings->count;
         reading++) {
        // A photometer's zero may be a little off.
        if (reading->luminance < -0.01 * fabs(range) || reading->luminance > MC_MAX_LUMINANCE) {
            return mc_reject_reading(readings, reading, error, "a luminance of %g is not possible",
                                     reading->luminance);
        }
    }
    return true;
}

bool mc_gamma_check_slips(const mc_readings *readings, const mc_readings *levels, int *doubted,
                          const mc_reporter *reporter, mc_error *error) {
    *doubted = -1;
    suspect found;
    if (!check_possible(readings, levels, error)) {
        return false;
    }
    if (!find_suspect(readings, levels, &found)) {
        return mc_fail_memory(error);
    }
    bool others_rise = found.range > MC_MIN_LUMINANCE;
    if (others_rise && is_impossible(&found, levels->count)) {
        blame(&found, levels, error);
        return false;
    }
    double range = levels->items[levels->count - 1].luminance - levels->items[0].luminance;
    if (!(range > MC_MIN_LUMINANCE)) {
        return mc_reject(error, "%s: the highest level is no brighter than the lowest",
                         readings->path);
    }
    mc_error problem;
    double fall = find_fall(readings, range, &problem);
    if (fall > MAX_FALL) {
        *error = problem;
        return false;
    }
    if (others_rise && is_doubtful(&found)) {
        *doubted = found.level;
        blame(&found, levels, &problem);
    }
    if (*doubted >= 0 || fall > NOTABLE_FALL) {
        mc_notify(reporter, "%s", problem.message);
    }
    return true;
}
