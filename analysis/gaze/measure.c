#include "analysis/gaze/measure.h"

#include <gsl/gsl_movstat.h>
#include <stdlib.h>

#include "analysis/gaze/detect.h"

enum {
    BASELINE_MS = 200,
    CONTEXT_MS = 200,      // read on either side, so that margins and medians are whole
    VELOCITY_REACH_MS = 4, // on either side of a sample
    SMOOTH_REACH_MS = 50,  // longer than a catch-up saccade
    SACCADE_MS = 12,
    SACCADE_MARGIN_MS = 20,
    BLINK_MARGIN_MS = 50,
    SHORTEST_PIECE_MS = 30,
    SHORTEST_BREAK_MS = 20,
};
#define THRESHOLD_SD 6.0
#define LEAST_THRESHOLD_DEG_S 8.0
#define FASTEST_DRIFT_DEG_S 30.0

mc_measure_options mc_measure_defaults(void) {
    return (mc_measure_options){2, 150, {80, 160}};
}

mc_gaze_measures mc_no_gaze_measures(void) {
    return (mc_gaze_measures){NULL, NAN, NAN, NAN, NAN, NAN, NAN,
                              NAN,  NAN, NAN, NAN, NAN, NAN, NAN};
}

enum { LOST = 1, EYELID = 2, FAST = 4, NEAR_SACCADE = 8, ROUGH = EYELID | NEAR_SACCADE };

// The samples around an interval, on the log's clock from its onset.
typedef struct {
    size_t count;
    double period_ms, length_ms;
    double *time_ms, *at[2], *velocity[2], *smooth[2], *scratch;
    unsigned char *flags;
} trace;

static bool is_inside(const trace *self, size_t i) {
    return self->time_ms[i] >= 0 && self->time_ms[i] < self->length_ms;
}

static bool follows(const trace *self, size_t i) {
    return !mc_is_gap(self->time_ms[i] - self->time_ms[i - 1], self->period_ms);
}

// The end of the unbroken run from `first` whose flags agree in `mask`.
static size_t run_end(const trace *self, size_t first, unsigned mask) {
    size_t end = first + 1;
    while (end < self->count && !((self->flags[end] ^ self->flags[first]) & mask) &&
           follows(self, end)) {
        end++;
    }
    return end;
}

static double run_ms(const trace *self, size_t first, size_t end) {
    return self->time_ms[end - 1] - self->time_ms[first] + self->period_ms;
}

static void flag_around(trace *self, size_t first, size_t end, double margin_ms, unsigned flag) {
    double from_ms = self->time_ms[first] - margin_ms, to_ms = self->time_ms[end - 1] + margin_ms;
    while (first > 0 && self->time_ms[first - 1] >= from_ms) {
        first--;
    }
    for (; first < self->count && self->time_ms[first] <= to_ms; first++) {
        self->flags[first] |= flag;
    }
}

typedef struct {
    double count, time_ms, at[2], velocity[2]; // a line through that mean, in degrees a second
} line;

static line fit_line(const trace *self, size_t first, size_t end) {
    line fit = {0};
    double squares = 0;
    for (size_t i = first; i < end; i++) {
        if (self->flags[i] & LOST) {
            continue;
        }
        double away_ms = self->time_ms[i] - fit.time_ms;
        fit.time_ms += away_ms / ++fit.count;
        squares += away_ms * (self->time_ms[i] - fit.time_ms);
        for (int axis = 0; axis < 2; axis++) {
            fit.at[axis] += (self->at[axis][i] - fit.at[axis]) / fit.count;
            fit.velocity[axis] += away_ms * (self->at[axis][i] - fit.at[axis]);
        }
    }
    for (int axis = 0; axis < 2; axis++) {
        fit.velocity[axis] = squares > 0 ? 1000 * fit.velocity[axis] / squares : NAN;
    }
    return fit;
}

static void find_blinks(trace *self, mc_gaze_measures *measures) {
    measures->blinks = 0;
    for (size_t first = 0, end; first < self->count; first = end) {
        end = run_end(self, first, LOST);
        if (self->flags[first] & LOST && run_ms(self, first, end) >= MC_SHORTEST_BLINK_MS) {
            flag_around(self, first, end, BLINK_MARGIN_MS, EYELID);
            measures->blinks +=
                self->time_ms[first] < self->length_ms && self->time_ms[end - 1] >= 0;
        }
    }
}

static void find_velocities(trace *self) {
    size_t reach = (size_t)fmax(round(VELOCITY_REACH_MS / self->period_ms), 1);
    for (size_t i = 0; i < self->count; i++) {
        bool fits =
            i >= reach && i + reach < self->count &&
            run_ms(self, i - reach, i + reach + 1) < 2 * (2.0 * reach + 1) * self->period_ms;
        line fit = fits ? fit_line(self, i - reach, i + reach + 1) : (line){0};
        for (int axis = 0; axis < 2; axis++) {
            self->velocity[axis][i] = fit.count > 2.0 * reach ? fit.velocity[axis] : NAN;
        }
    }
}

// The running median of the velocity follows pursuit but not a saccade. Returns the threshold for
// the difference between them.
static double smooth_axis(trace *self, int axis, gsl_movstat_workspace *workspace) {
    const double *velocity = self->velocity[axis];
    for (size_t i = 0; i < self->count; i++) {
        self->scratch[i] = isnan(velocity[i]) || self->flags[i] & EYELID ? 0 : velocity[i];
    }
    gsl_vector_view in = gsl_vector_view_array(self->scratch, self->count);
    gsl_vector_view out = gsl_vector_view_array(self->smooth[axis], self->count);
    gsl_movstat_median(GSL_MOVSTAT_END_PADZERO, &in.vector, &out.vector, workspace);
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        self->scratch[count] = velocity[i] - self->smooth[axis][i];
        count += !isnan(velocity[i]) && !(self->flags[i] & EYELID);
    }
    return fmax(THRESHOLD_SD * mc_gaze_spread(self->scratch, count), LEAST_THRESHOLD_DEG_S);
}

// A slow lid drags the gaze for longer than a blink's margin.
static bool touches_eyelid(const trace *self, size_t first, size_t end) {
    return (first > 0 && self->flags[first - 1] & EYELID) ||
           (end < self->count && self->flags[end] & EYELID);
}

static bool find_saccades(trace *self, double fastest_deg_s, mc_gaze_measures *measures,
                          mc_error *error) {
    size_t reach = (size_t)fmax(round(SMOOTH_REACH_MS / self->period_ms), 4);
    gsl_movstat_workspace *workspace = gsl_movstat_alloc2(reach, reach);
    if (!workspace) {
        return mc_fail_memory(error);
    }
    double limits[] = {smooth_axis(self, 0, workspace), smooth_axis(self, 1, workspace)};
    gsl_movstat_free(workspace);
    // A long saccade carries the median with it, but is faster than any pursuit of this stimulus.
    double fastest = fmax(1.5 * fastest_deg_s, FASTEST_DRIFT_DEG_S) + fmax(limits[0], limits[1]);
    for (size_t i = 0; i < self->count; i++) {
        double x = self->velocity[0][i], y = self->velocity[1][i];
        double excess =
            hypot((x - self->smooth[0][i]) / limits[0], (y - self->smooth[1][i]) / limits[1]);
        bool is_fast = (excess > 1 || hypot(x, y) > fastest) && !(self->flags[i] & EYELID);
        self->flags[i] |= is_fast ? FAST : 0;
    }
    measures->saccades = 0;
    for (size_t first = 0, end; first < self->count; first = end) {
        end = run_end(self, first, FAST);
        if (self->flags[first] & FAST && touches_eyelid(self, first, end)) {
            flag_around(self, first, end, 0, EYELID);
        } else if (self->flags[first] & FAST && run_ms(self, first, end) > SACCADE_MS - 0.1) {
            // One that begins within the last one's margin is its wobble.
            measures->saccades += is_inside(self, first) && !(self->flags[first] & NEAR_SACCADE);
            flag_around(self, first, end, SACCADE_MARGIN_MS, NEAR_SACCADE);
        }
    }
    return true;
}

static void measure_fixation(const trace *self, double radius_deg, mc_gaze_measures *measures) {
    double all = 0, lost = 0, used = 0, sum[3] = {0, 0, 0}, outside_ms = 0;
    bool broken = false;
    for (size_t i = 0; i < self->count; i++) {
        all += is_inside(self, i);
        lost += is_inside(self, i) && self->flags[i] & LOST;
        if (!is_inside(self, i) || self->flags[i] & (LOST | EYELID)) {
            continue;
        }
        double distance = hypot(self->at[0][i], self->at[1][i]);
        sum[0] += self->at[0][i];
        sum[1] += self->at[1][i];
        sum[2] += distance;
        used++;
        measures->max_distance_deg = fmax(measures->max_distance_deg, distance);
        outside_ms = distance > radius_deg ? outside_ms + self->period_ms : 0;
        broken |= outside_ms > fmin(SHORTEST_BREAK_MS, self->length_ms / 2);
    }
    double absent = self->length_ms / self->period_ms - all;
    absent = absent > 1.5 ? absent : 0;
    measures->lost_share = (lost + absent) / (all + absent);
    measures->broken_fixation = broken ? 1 : used > 0 && measures->lost_share <= 0.5 ? 0 : NAN;
    measures->x_deg = used > 0 ? sum[0] / used : NAN;
    measures->y_deg = used > 0 ? sum[1] / used : NAN;
    measures->mean_distance_deg = used > 0 ? sum[2] / used : NAN;
}

// The samples between two times.
static trace part(const trace *self, double from_ms, double to_ms) {
    size_t first = 0, end;
    while (first < self->count && self->time_ms[first] < from_ms) {
        first++;
    }
    for (end = first; end < self->count && self->time_ms[end] <= to_ms;) {
        end++;
    }
    return (trace){end - first,
                   self->period_ms,
                   .time_ms = self->time_ms + first,
                   {self->at[0] + first, self->at[1] + first},
                   .flags = self->flags + first};
}

static double along(const double vector[2], double direction_deg) {
    return vector[0] * cos(direction_deg * M_PI / 180) +
           vector[1] * sin(direction_deg * M_PI / 180);
}

// The mean of the slopes of the pieces between saccades and blinks, by their lengths.
static double smooth_velocity(trace window, double direction_deg) {
    double sum = 0, total = 0;
    for (size_t first = 0, end; first < window.count; first = end) {
        end = run_end(&window, first, ROUGH);
        line fit = fit_line(&window, first, end);
        if (!(window.flags[first] & ROUGH) && fit.count >= 3 &&
            fit.count * window.period_ms >= SHORTEST_PIECE_MS) {
            sum += fit.count * along(fit.velocity, direction_deg);
            total += fit.count;
        }
    }
    return total > 0 ? sum / total : NAN;
}

static double position_at(const trace *self, double time_ms, double direction_deg) {
    double reach_ms = fmax(VELOCITY_REACH_MS, 1.5 * self->period_ms);
    trace near = part(self, time_ms - reach_ms, time_ms + reach_ms);
    line fit = fit_line(&near, 0, near.count);
    return along(fit.at, direction_deg) +
           along(fit.velocity, direction_deg) * (time_ms - fit.time_ms) / 1000;
}

static double following_deg(const trace *self, const double window_ms[2], double quiet_ms,
                            double direction_deg) {
    trace window = part(self, window_ms[0], window_ms[1]);
    if (!window.count || window.flags[0] & ROUGH || run_end(&window, 0, ROUGH) < window.count) {
        return NAN;
    }
    double drift = smooth_velocity(part(self, -fmin(BASELINE_MS, quiet_ms), 0), direction_deg);
    return position_at(self, window_ms[1], direction_deg) -
           position_at(self, window_ms[0], direction_deg) -
           drift * (window_ms[1] - window_ms[0]) / 1000;
}

static void fill_curve(const trace *self, double direction_deg, double *curve) {
    double sums[MC_CURVE_BINS] = {0}, counts[MC_CURVE_BINS] = {0};
    // At a low rate a sample stands for several bins.
    double reach = fmax(self->period_ms / MC_CURVE_STEP_MS, 1) / 2;
    double bins =
        fmin((self->length_ms - 2 * MC_CURVE_FROM_MS) / MC_CURVE_STEP_MS + 0.5, MC_CURVE_BINS);
    for (size_t i = 0; i < self->count; i++) {
        double place = (self->time_ms[i] - MC_CURVE_FROM_MS) / MC_CURVE_STEP_MS;
        double value = along((double[]){self->velocity[0][i], self->velocity[1][i]}, direction_deg);
        for (int bin = (int)fmin(fmax(ceil(place - reach), 0), MC_CURVE_BINS);
             bin < fmin(place + reach, bins) && !isnan(value) && !(self->flags[i] & ROUGH); bin++) {
            sums[bin] += value;
            counts[bin]++;
        }
    }
    for (int bin = 0; bin < MC_CURVE_BINS; bin++) {
        curve[bin] = counts[bin] > 0 ? sums[bin] / counts[bin] : NAN;
    }
}

// Both eyes' mean, unless that would lose more than a tenth of what the better eye has.
static mc_eye choose_eye(const mc_gaze_sample *samples, size_t count) {
    size_t left = 0, right = 0, both = 0;
    for (size_t i = 0; i < count; i++) {
        left += !isnan(samples[i].at[MC_LEFT_EYE][0]);
        right += !isnan(samples[i].at[MC_RIGHT_EYE][0]);
        both += !isnan(samples[i].at[MC_LEFT_EYE][0] + samples[i].at[MC_RIGHT_EYE][0]);
    }
    return both && 10 * both >= 9 * (left > right ? left : right) ? MC_BOTH_EYES
           : right > left                                         ? MC_RIGHT_EYE
                                                                  : MC_LEFT_EYE;
}

static void fill_trace(trace *self, const mc_recording *recording, const mc_gaze_sample *samples,
                       mc_placed_interval placed, mc_eye eye) {
    for (size_t i = 0; i < self->count; i++) {
        const double(*at)[2] = samples[i].at;
        self->time_ms[i] = (samples[i].time_ms - placed.onset_ms) / (1 + placed.drift);
        for (int axis = 0; axis < 2; axis++) {
            self->at[axis][i] = mc_gaze_degrees(
                recording, axis,
                eye == MC_BOTH_EYES ? (at[0][axis] + at[1][axis]) / 2 : at[eye][axis]);
        }
        self->flags[i] = isnan(self->at[0][i]) ? LOST : 0;
    }
}

static bool measure(trace *self, mc_placed_interval placed, const mc_measure_options *options,
                    mc_gaze_measures *measures, double *curve, mc_error *error) {
    const mc_gaze_interval *interval = placed.interval;
    double direction_deg = interval->direction_deg;
    find_blinks(self, measures);
    find_velocities(self);
    if (!find_saccades(self, interval->fastest_deg_s, measures, error)) {
        return false;
    }
    measure_fixation(self, options->radius_deg, measures);
    trace pursuit = part(self, options->pursuit_from_ms, self->length_ms);
    measures->velocity_deg_s = smooth_velocity(pursuit, direction_deg);
    measures->cross_velocity_deg_s = smooth_velocity(pursuit, direction_deg + 90);
    measures->pursuit_gain =
        interval->speed_deg_s > 0 ? measures->velocity_deg_s / interval->speed_deg_s : NAN;
    measures->following_deg =
        following_deg(self, options->following_ms, placed.quiet_ms, direction_deg);
    fill_curve(self, direction_deg, curve);
    return true;
}

static double period_at(const mc_recording *recording, size_t sample) {
    size_t block = recording->block_count - 1;
    while (recording->blocks[block].first > sample || !recording->blocks[block].count) {
        block--;
    }
    return recording->blocks[block].period_ms;
}

bool mc_measure_interval(const mc_recording *recording, mc_placed_interval placed,
                         const mc_measure_options *options, mc_gaze_measures *measures,
                         double *curve, mc_error *error) {
    const mc_gaze_block all = {.count = recording->sample_count};
    double length_ms = 1000 * placed.interval->duration_s, onset_ms = placed.onset_ms;
    size_t inside = mc_block_find(recording, &all, onset_ms);
    *measures = mc_no_gaze_measures();
    if (!(length_ms > 0) || inside == mc_block_find(recording, &all, onset_ms + length_ms)) {
        return true;
    }
    size_t first = mc_block_find(recording, &all, onset_ms - BASELINE_MS - CONTEXT_MS);
    size_t count =
        mc_block_find(recording, &all,
                      onset_ms + fmax(length_ms, options->following_ms[1]) + CONTEXT_MS) -
        first;
    enum { ARRAYS = 8 };
    double *room = calloc(count, ARRAYS * sizeof *room + 1);
    if (!room) {
        return mc_fail_memory(error);
    }
    trace self = {count,
                  period_at(recording, inside),
                  length_ms,
                  room,
                  {room + count, room + 2 * count},
                  {room + 3 * count, room + 4 * count},
                  {room + 5 * count, room + 6 * count},
                  room + 7 * count,
                  (unsigned char *)(room + ARRAYS * count)};
    mc_eye eye = choose_eye(recording->samples + first, count);
    fill_trace(&self, recording, recording->samples + first, placed, eye);
    measures->eye = mc_eye_name(recording, eye);
    measures->onset_ms = onset_ms;
    bool ok = measure(&self, placed, options, measures, curve, error);
    free(room);
    return ok;
}
