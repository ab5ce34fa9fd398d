#include "analysis/gaze/detect.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

// How near to a blink a found saccade is taken for the eyelid's.
#define EYELID_MS 20

// One eye in one block. Samples are counted from the block's first.
typedef struct {
    mc_recording *recording;
    const mc_gaze_options *options;
    size_t block, count;
    const mc_gaze_sample *samples;
    double period_ms;
    mc_eye eye;
    // Degrees that are in proportion to pixels change no decision, and would only add rounding.
    bool in_degrees;
} track;

static track track_of(mc_recording *recording, size_t block, mc_eye eye) {
    const mc_gaze_block *own = &recording->blocks[block];
    return (track){recording,
                   NULL,
                   block,
                   own->count,
                   own->count ? recording->samples + own->first : NULL,
                   own->period_ms,
                   eye,
                   mc_gaze_has_degrees(recording) && recording->screen.distance_px[0] > 0};
}

// For both eyes, their mean, or the one that is seen.
static double position(const track *self, size_t at, int axis) {
    const double(*eyes)[2] = self->samples[at].at;
    if (self->eye != MC_BOTH_EYES) {
        return eyes[self->eye][axis];
    }
    double left = eyes[MC_LEFT_EYE][axis], right = eyes[MC_RIGHT_EYE][axis];
    return isnan(left) ? right : isnan(right) ? left : (left + right) / 2;
}

// The last five positions on one axis, for a velocity at each sample in turn.
typedef struct {
    double last[5];
    size_t next; // the first sample not yet in `last`
} stencil;

// A second. NAN at the ends, and near a loss or a gap.
static double velocity(const track *self, stencil *window, size_t at, int axis) {
    if (at < 2 || at + 2 >= self->count) {
        return NAN;
    }
    double *x = window->last;
    for (window->next = window->next > at - 2 ? window->next : at - 2; window->next <= at + 2;) {
        double raw = position(self, window->next++, axis);
        memmove(x, x + 1, 4 * sizeof *x);
        x[4] = self->in_degrees ? mc_gaze_degrees(self->recording, axis, raw) : raw;
    }
    const mc_gaze_sample *near = self->samples + at - 2;
    double span_ms = (near[4].time_ms - near[0].time_ms) + (near[3].time_ms - near[1].time_ms);
    double even_ms = 6 * self->period_ms;
    if (isnan(x[2]) || !(span_ms > even_ms / 4 && span_ms < 1.75 * even_ms)) {
        return NAN;
    }
    // Stamps that jitter say less than the rate does; those of uneven samples say more.
    return (x[4] + x[3] - x[1] - x[0]) *
           (1000 / (fabs(span_ms / even_ms - 1) < 0.2 ? even_ms : span_ms));
}

static double unit_scale(const track *self, int axis) {
    const mc_recording *recording = self->recording;
    return self->in_degrees
               ? 1
               : fabs(mc_gaze_measured(recording, axis, 1) - mc_gaze_measured(recording, axis, 0));
}

// Fills in an event's positions and peak speed from its samples.
static void describe(const track *self, size_t first, size_t last, mc_gaze_event *event) {
    assert(self->samples);
    stencil windows[2] = {0};
    double sum[2] = {0, 0}, seen = 0;
    for (size_t at = first; at <= last; at++) {
        if (event->kind == MC_SACCADE) {
            event->peak_speed = fmax(
                event->peak_speed, hypot(velocity(self, &windows[0], at, 0) * unit_scale(self, 0),
                                         velocity(self, &windows[1], at, 1) * unit_scale(self, 1)));
        } else if (!isnan(position(self, at, 0))) {
            sum[0] += position(self, at, 0);
            sum[1] += position(self, at, 1);
            seen++;
        }
    }
    for (int axis = 0; axis < 2; axis++) {
        double mean = seen > 0 && event->kind == MC_FIXATION ? sum[axis] / seen : NAN;
        event->from[axis] = event->kind == MC_SACCADE ? position(self, first, axis) : mean;
        event->to[axis] = event->kind == MC_SACCADE ? position(self, last, axis) : mean;
    }
}

static bool add(const track *self, mc_gaze_kind kind, size_t first, size_t last, mc_error *error) {
    if (self->recording->has_own[kind]) {
        return true;
    }
    mc_gaze_event event = {kind,
                           self->eye,
                           false,
                           self->block,
                           self->samples[first].time_ms,
                           self->samples[last].time_ms,
                           .peak_speed = NAN};
    describe(self, first, last, &event);
    return mc_recording_add_event(self->recording, event, error);
}

static double find_sigma(const track *self, int axis, double *scratch) {
    stencil window = {0};
    size_t count = 0;
    for (size_t at = 0; at < self->count; at++) {
        scratch[count] = velocity(self, &window, at, axis);
        count += isfinite(scratch[count]) != 0;
    }
    return mc_gaze_spread(scratch, count);
}

enum { STILL, FAST, LOST };

static bool breaks_before(const track *self, size_t at) {
    return mc_is_gap(self->samples[at].time_ms - self->samples[at - 1].time_ms, self->period_ms);
}

static size_t run_end(const track *self, const unsigned char *labels, size_t first) {
    size_t end = first + 1;
    while (end < self->count && labels[end] == labels[first] && !breaks_before(self, end)) {
        end++;
    }
    return end;
}

static void label_samples(const track *self, const double sigma[2], unsigned char *labels) {
    stencil windows[2] = {0};
    for (size_t at = 0; at < self->count; at++) {
        double x = velocity(self, &windows[0], at, 0) / (self->options->threshold_sd * sigma[0]);
        double y = velocity(self, &windows[1], at, 1) / (self->options->threshold_sd * sigma[1]);
        labels[at] = isnan(position(self, at, 0)) ? LOST : x * x + y * y > 1 ? FAST : STILL;
    }
    double shortest = fmax(round(MC_SHORTEST_SACCADE_MS / self->period_ms), 2);
    for (size_t first = 0, end; first < self->count; first = end) {
        end = run_end(self, labels, first);
        if (labels[first] == FAST && (double)(end - first) < shortest) {
            memset(labels + first, STILL, end - first);
        }
    }
    for (size_t first = 0, end; first < self->count; first = end) {
        end = run_end(self, labels, first);
        if (labels[first] == STILL && first && end < self->count && labels[first - 1] == FAST &&
            labels[end] == FAST &&
            self->samples[end].time_ms - self->samples[first - 1].time_ms <
                self->options->merge_ms) {
            memset(labels + first, FAST, end - first);
        }
    }
}

// Fixations are what lies between saccades and losses, but for the scraps at a loss's edge.
static bool add_runs(const track *self, const unsigned char *labels, mc_error *error) {
    bool ok = true;
    for (size_t first = 0, end; ok && first < self->count; first = end) {
        end = run_end(self, labels, first);
        double duration_ms =
            self->samples[end - 1].time_ms - self->samples[first].time_ms + self->period_ms;
        if (labels[first] == FAST) {
            ok = add(self, MC_SACCADE, first, end - 1, error);
        } else if (labels[first] == LOST && duration_ms >= MC_SHORTEST_BLINK_MS) {
            ok = add(self, MC_BLINK, first, end - 1, error);
        } else if (labels[first] == STILL && duration_ms >= EYELID_MS) {
            ok = add(self, MC_FIXATION, first, end - 1, error);
        }
    }
    return ok;
}

// Counts the tracks that have saccades to look for, and those of them without noise.
static bool detect_track(const track *self, size_t counts[2], mc_error *error) {
    double *scratch = malloc((self->count + 1) * sizeof *scratch);
    if (!scratch) {
        return mc_fail_memory(error);
    }
    double sigma[] = {find_sigma(self, 0, scratch), find_sigma(self, 1, scratch)};
    bool is_flat = sigma[0] == 0 || sigma[1] == 0;
    counts[0] += !isnan(sigma[0]);
    counts[1] += is_flat;
    for (int axis = 0; axis < 2; axis++) {
        self->recording->blocks[self->block].sigma[self->eye][axis] =
            sigma[axis] * unit_scale(self, axis);
    }
    if (!is_flat) {
        label_samples(self, sigma, (unsigned char *)scratch);
    }
    bool ok = is_flat || add_runs(self, (unsigned char *)scratch, error);
    free(scratch);
    return ok;
}

static bool detect(mc_recording *recording, const mc_gaze_options *options,
                   const mc_reporter *reporter, mc_error *error) {
    size_t counts[2] = {0, 0};
    for (size_t block = 0; block < recording->block_count; block++) {
        for (mc_eye eye = 0; eye < MC_EYES; eye++) {
            track self = track_of(recording, block, eye);
            self.options = options;
            if (recording->blocks[block].has_eye[eye] && !detect_track(&self, counts, error)) {
                return false;
            }
            mc_progress(reporter, "Finding saccades", MC_EYES * block + eye + 1,
                        MC_EYES * recording->block_count);
        }
    }
    if (counts[1] && counts[1] == counts[0] && !recording->has_own[MC_FIXATION]) {
        return mc_reject(error,
                         "%s: most velocities are the same, so their spread is 0 and gives no "
                         "threshold for saccades; export the positions unrounded and unfiltered",
                         recording->path);
    }
    mc_notify(counts[1] ? reporter : NULL,
              "Warning: %s: no events were sought in %zu stretches whose velocity has no spread.",
              recording->path, counts[1]);
    return true;
}

// Tables and BIDS give only the times of the tracker's events.
static void describe_own(mc_recording *recording, mc_gaze_event *event) {
    const mc_gaze_block *block = &recording->blocks[event->block];
    track self = track_of(recording, event->block, event->eye);
    size_t first = mc_block_find(recording, block, event->start_ms - block->period_ms / 4);
    size_t end = mc_block_find(recording, block, event->end_ms + block->period_ms / 4);
    if (first < end) {
        describe(&self, first - block->first, end - 1 - block->first, event);
    }
}

static int by_time(const void *first, const void *second) {
    const mc_gaze_event *a = first, *b = second;
    return a->block != b->block ? (a->block > b->block) - (a->block < b->block)
           : a->start_ms != b->start_ms
               ? (a->start_ms > b->start_ms) - (a->start_ms < b->start_ms)
               : MC_GAZE_KINDS * ((int)a->eye - (int)b->eye) + ((int)a->kind - (int)b->kind);
}

static bool is_eyelid(const mc_gaze_event *saccade, const mc_gaze_event *blink, double period_ms) {
    double margin_ms = saccade->by_tracker ? 0 : EYELID_MS + 2 * period_ms;
    return blink && blink->block == saccade->block &&
           blink->start_ms - margin_ms <= saccade->end_ms &&
           blink->end_ms + margin_ms >= saccade->start_ms;
}

// Looks at the nearest blink of each saccade's eye, first before it and then after.
static void drop_false_saccades(mc_recording *recording, bool found_too) {
    size_t count = recording->event_count, kept = 0;
    for (int backwards = 0; backwards < 2; backwards++) {
        const mc_gaze_event *blinks[MC_EYES + 1] = {NULL};
        for (size_t i = 0; i < count; i++) {
            mc_gaze_event *event = &recording->events[backwards ? count - 1 - i : i];
            double period_ms = recording->blocks[event->block].period_ms;
            if (event->kind == MC_BLINK) {
                blinks[event->eye] = event;
            } else if (event->kind == MC_SACCADE && (event->by_tracker || found_too) &&
                       (is_eyelid(event, blinks[event->eye], period_ms) ||
                        is_eyelid(event, blinks[MC_BOTH_EYES], period_ms))) {
                event->kind = MC_GAZE_KINDS;
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (recording->events[i].kind != MC_GAZE_KINDS) {
            recording->events[kept++] = recording->events[i];
        }
    }
    recording->saccades_at_blinks = count - kept;
    recording->event_count = kept;
}

bool mc_detect_events(mc_recording *recording, const mc_gaze_options *options,
                      const mc_reporter *reporter, mc_error *error) {
    bool *has_own = recording->has_own;
    if (options->detector == MC_DETECT_TRACKER && !has_own[MC_FIXATION] && !has_own[MC_SACCADE]) {
        return mc_reject(error, "%s has no events of the tracker's own; leave out --detector",
                         recording->path);
    }
    if (options->detector == MC_DETECT_ENGBERT_KLIEGL) {
        if (!recording->sample_count) {
            return mc_reject(error, "%s has events but no samples; convert it again with both",
                             recording->path);
        }
        memset(has_own, 0, sizeof recording->has_own);
        recording->event_count = 0;
    }
    for (size_t i = 0; i < recording->event_count; i++) {
        mc_gaze_event *event = &recording->events[i];
        if (isnan(event->from[0]) && isnan(event->to[0]) && isnan(event->peak_speed)) {
            describe_own(recording, event);
        } else if (!mc_gaze_has_degrees(recording)) {
            // EyeLink's peak is in degrees, which nothing else here is.
            event->peak_speed = NAN;
            if (event->kind == MC_SACCADE) {
                describe_own(recording, event);
            }
        }
    }
    bool has_all = has_own[MC_FIXATION] && has_own[MC_SACCADE] && has_own[MC_BLINK];
    if (!has_all && options->detector != MC_DETECT_TRACKER &&
        !detect(recording, options, reporter, error)) {
        return false;
    }
    if (recording->event_count) {
        qsort(recording->events, recording->event_count, sizeof *recording->events, by_time);
    }
    drop_false_saccades(recording, options->merge_ms > 0);
    return true;
}
