#include "analysis/gaze/match.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// Each of some pulses is paired with every marker of its code in turn, and the line is grown from
// there for as long as pulses fit it.
enum { ANCHORS = 64, FREE_MISSES = 8, ENOUGH_TRIALS = 3, CONVINCING_TRIALS = 10 };
// Until the matches are far enough apart to say, the drift is believed to be about this or less.
#define USUAL_DRIFT 5e-4

typedef struct {
    int index;
    const mc_gaze_marker *markers;
    size_t first, count; // among all the markers
} sitting;

static sitting sitting_of(const mc_match *match, int index) {
    size_t first = 0, end;
    while (first < match->marker_count && match->markers[first].sitting < index) {
        first++;
    }
    for (end = first; end < match->marker_count && match->markers[end].sitting == index;) {
        end++;
    }
    return (sitting){index, match->markers + first, first, end - first};
}

// A running regression of the clocks' difference on the log's time.
typedef struct {
    double count, mean_s, mean_offset_s, squares, products;
} regression;

static void regress(regression *sums, double log_s, double tracker_s) {
    double away_s = log_s - sums->mean_s, offset_s = tracker_s - log_s;
    sums->count++;
    sums->mean_s += away_s / sums->count;
    sums->mean_offset_s += (offset_s - sums->mean_offset_s) / sums->count;
    sums->squares += away_s * (log_s - sums->mean_s);
    sums->products += away_s * (offset_s - sums->mean_offset_s);
}

static mc_clock_line line_of(const regression *sums, int index, double prior_squares) {
    return (mc_clock_line){index, sums->mean_s, sums->mean_s + sums->mean_offset_s,
                           sums->products / (sums->squares + prior_squares),
                           .matched = (size_t)sums->count};
}

static double log_time_s(const mc_clock_line *line, double tracker_s) {
    return line->log_s + (tracker_s - line->tracker_s) / (1 + line->drift);
}

// The marker nearest to that time, within the window, that has the code (any, for 0); else -1.
// `cursor` remembers where the last search ended.
static ptrdiff_t find_marker(const sitting *own, size_t *cursor, double log_s, double window_s,
                             int code) {
    while (*cursor > 0 && own->markers[*cursor - 1].time_s >= log_s - window_s) {
        --*cursor;
    }
    while (*cursor < own->count && own->markers[*cursor].time_s < log_s - window_s) {
        ++*cursor;
    }
    ptrdiff_t best = -1;
    for (size_t i = *cursor; i < own->count && own->markers[i].time_s <= log_s + window_s; i++) {
        if ((!code || own->markers[i].code == code) &&
            (best < 0 ||
             fabs(own->markers[i].time_s - log_s) < fabs(own->markers[best].time_s - log_s))) {
            best = (ptrdiff_t)i;
        }
    }
    return best;
}

static bool is_within(const sitting *own, double log_s, double window_s) {
    return log_s >= own->markers[0].time_s - window_s &&
           log_s <= own->markers[own->count - 1].time_s + window_s;
}

typedef struct {
    const mc_match *match;
    const mc_pulse **pulses; // those in play
    size_t count, stride;    // every stride-th is an anchor
    bool *tried;             // by anchor and marker
} search;

static mc_clock_line grow(const search *self, const sitting *own, size_t anchor, size_t marker) {
    double tolerance_s = self->match->tolerance_s;
    double prior_squares = pow(tolerance_s / 4 / USUAL_DRIFT, 2);
    regression sums = {0};
    regress(&sums, own->markers[marker].time_s, self->pulses[anchor]->time_s);
    mc_clock_line line = line_of(&sums, own->index, prior_squares);
    for (int step = 1; step >= -1; step -= 2) {
        size_t cursor = marker, misses = 0;
        for (size_t i = anchor + step; i < self->count && misses <= FREE_MISSES + line.matched;
             i += step) {
            double log_s = log_time_s(&line, self->pulses[i]->time_s);
            double window_s =
                tolerance_s * (1 + fabs(log_s - line.log_s) / sqrt(sums.squares + prior_squares));
            if (!is_within(own, log_s, window_s)) {
                break;
            }
            ptrdiff_t found = find_marker(own, &cursor, log_s, window_s, self->pulses[i]->code);
            misses += found < 0;
            if (found >= 0) {
                regress(&sums, own->markers[found].time_s, self->pulses[i]->time_s);
                line = line_of(&sums, own->index, prior_squares);
            }
            if (found >= 0 && i % self->stride == 0) {
                self->tried[i / self->stride * self->match->marker_count + own->first + found] =
                    true;
            }
        }
    }
    return line;
}

// Counts what fits the line. Returns the least squares line through that, with the counts and with
// the residuals from the first. `residuals_ms` (by marker) and `fitting` (by pulse) may be NULL.
static mc_clock_line judge(const search *self, const mc_clock_line *line, double *residuals_ms,
                           bool *fitting) {
    const sitting own = sitting_of(self->match, line->sitting);
    double tolerance_s = self->match->tolerance_s, squares = 0;
    mc_clock_line counts = {.first_s = INFINITY, .last_s = -INFINITY};
    regression sums = {0};
    size_t cursor = 0;
    ptrdiff_t last = -1;
    for (size_t i = 0; i < self->count; i++) {
        double log_s = log_time_s(line, self->pulses[i]->time_s);
        ptrdiff_t found = find_marker(&own, &cursor, log_s, tolerance_s, self->pulses[i]->code);
        if (fitting) {
            fitting[i] = found >= 0;
        }
        if (found < 0 && is_within(&own, log_s, tolerance_s)) {
            // A port whose lines do not switch together shows a wrong code beside the right one.
            const mc_pulse *const *at = self->pulses + i;
            bool alone = (!i || at[0]->time_s - at[-1]->time_s > tolerance_s) &&
                         (i + 1 == self->count || at[1]->time_s - at[0]->time_s > tolerance_s);
            counts.strays += alone;
            counts.conflicts += alone && find_marker(&own, &cursor, log_s, tolerance_s, 0) >= 0;
        }
        if (found < 0 || found == last) {
            continue;
        }
        const mc_gaze_marker *marker = &own.markers[found];
        double residual_ms = 1000 * (self->pulses[i]->time_s - mc_tracker_s(line, marker->time_s));
        regress(&sums, marker->time_s, self->pulses[i]->time_s);
        squares += residual_ms * residual_ms;
        counts.largest_ms = fmax(counts.largest_ms, fabs(residual_ms));
        counts.trials += marker->trial && (last < 0 || own.markers[last].trial != marker->trial);
        counts.first_s = fmin(counts.first_s, marker->time_s);
        counts.last_s = fmax(counts.last_s, marker->time_s);
        last = found;
        if (residuals_ms) {
            residuals_ms[own.first + found] = residual_ms;
        }
    }
    // The prior only steadies a sitting of a second or two.
    mc_clock_line fitted = sums.count > 0 ? line_of(&sums, own.index, 0.1) : *line;
    return (mc_clock_line){own.index,         fitted.log_s,
                           fitted.tracker_s,  fitted.drift,
                           own.count,         (size_t)sums.count,
                           counts.trials,     counts.strays,
                           counts.conflicts,  sqrt(squares / fmax(sums.count, 1)),
                           counts.largest_ms, counts.first_s,
                           counts.last_s};
}

static bool is_same(const mc_match *match, const mc_clock_line *a, const mc_clock_line *b) {
    return a->sitting == b->sitting &&
           fabs(mc_tracker_s(a, b->log_s) - b->tracker_s) < 3 * match->tolerance_s;
}

// The line with the most matches, other than `but`, of the sittings that are aligned or are not.
static mc_clock_line find_best(search *self, bool of_aligned, const mc_clock_line *but) {
    const mc_match *match = self->match;
    mc_clock_line best = {0};
    self->stride = self->count / ANCHORS + 1;
    memset(self->tried, 0, ANCHORS * match->marker_count);
    for (int index = 0; index < match->sitting_count; index++) {
        const sitting own = sitting_of(match, index);
        for (size_t anchor = 0;
             anchor < self->count && (match->lines[index].matched > 0) == of_aligned;
             anchor += self->stride) {
            const bool *tried =
                self->tried + anchor / self->stride * match->marker_count + own.first;
            for (size_t i = 0; i < own.count; i++) {
                if (own.markers[i].code == self->pulses[anchor]->code && !tried[i]) {
                    mc_clock_line line = grow(self, &own, anchor, i);
                    bool wins = line.matched > best.matched && !(but && is_same(match, but, &line));
                    best = wins ? line : best;
                }
            }
        }
    }
    for (int round = 0; best.matched && round < 3; round++) {
        best = judge(self, &best, NULL, NULL);
    }
    return best;
}

// Another session of the same design fits within each trial, but not from one trial to the next,
// nor in its answers and conditions.
static bool is_credible(const search *self, const mc_clock_line *line) {
    const sitting own = sitting_of(self->match, line->sitting);
    size_t trials = 0;
    for (size_t i = 0; i < own.count; i++) {
        trials += own.markers[i].trial && (!i || own.markers[i].trial != own.markers[i - 1].trial);
    }
    bool is_enough = trials >= ENOUGH_TRIALS
                         ? line->trials >= ENOUGH_TRIALS
                         : line->matched >= 3 && line->matched + trials > own.count;
    bool is_most = 2 * line->matched >= own.count || 2 * line->matched >= self->count ||
                   line->trials >= CONVINCING_TRIALS;
    return is_enough && is_most && 2 * line->strays <= line->matched &&
           30 * line->conflicts <= line->matched && fabs(line->drift) < 10 * USUAL_DRIFT;
}

static void gather_free(search *self) {
    self->count = 0;
    for (size_t i = 0; i < self->match->pulse_count; i++) {
        if (!self->match->pulses[i].taken) {
            self->pulses[self->count++] = &self->match->pulses[i];
        }
    }
}

// Leaves only the line's pulses in play. False if another line explains them as well.
static bool take(mc_match *match, search *self, const mc_clock_line *line, bool *fitting) {
    judge(self, line, match->residuals_ms, fitting);
    size_t kept = 0;
    for (size_t i = 0; i < self->count; i++) {
        if (fitting[i]) {
            match->pulses[self->pulses[i] - match->pulses].taken = true;
            self->pulses[kept++] = self->pulses[i];
        }
    }
    self->count = kept;
    match->rivals[0] = *line;
    match->rivals[1] = find_best(self, false, line);
    match->lines[line->sitting] = *line;
    return match->rivals[1].matched + 1 < line->matched;
}

static mc_match_result match_all(mc_match *match, search *self, bool *fitting) {
    const mc_clock_line *previous = NULL;
    for (;;) {
        gather_free(self);
        match->nearest = find_best(self, false, NULL);
        if (!match->nearest.matched || !is_credible(self, &match->nearest)) {
            break;
        }
        if (!take(match, self, &match->nearest, fitting)) {
            return MC_AMBIGUOUS;
        }
    }
    match->rivals[1] = find_best(self, true, NULL);
    match->rivals[0] = match->lines[match->rivals[1].sitting];
    if (match->rivals[1].matched && 2 * match->rivals[1].matched >= match->rivals[0].matched &&
        is_credible(self, &match->rivals[1])) {
        return MC_AMBIGUOUS;
    }
    for (const mc_clock_line *line = match->lines; line < match->lines + match->sitting_count;
         line++) {
        if (line->matched && previous && line->tracker_s < previous->tracker_s) {
            match->rivals[0] = *previous;
            match->rivals[1] = *line;
            return MC_AMBIGUOUS;
        }
        previous = line->matched ? line : previous;
    }
    return previous ? MC_MATCHED : MC_NO_MATCH;
}

mc_match_result mc_match_clocks(mc_match *match) {
    assert(match->tolerance_s > 0 && match->sitting_count > 0);
    memset(match->lines, 0, match->sitting_count * sizeof *match->lines);
    for (size_t i = 0; i < match->marker_count; i++) {
        match->residuals_ms[i] = NAN;
    }
    search self = {match, calloc(match->pulse_count + 1, sizeof(mc_pulse *)),
                   .tried = calloc(match->marker_count + 1, ANCHORS)};
    bool *fitting = calloc(match->pulse_count + 1, sizeof *fitting);
    mc_match_result result = self.pulses && self.tried && fitting ? match_all(match, &self, fitting)
                                                                  : MC_MATCH_OUT_OF_MEMORY;
    free(self.pulses);
    free(self.tried);
    free(fitting);
    return result;
}
