#include "analysis/gaze/trials.h"

#include <stdlib.h>
#include <string.h>

#include "host/log/layout.h"

static void add_value(mc_gaze_mean *mean, double value) {
    if (isfinite(value)) {
        double away = value - mean->mean;
        mean->mean += away / ++mean->count;
        mean->squares += away * (value - mean->mean);
    }
}

double mc_gaze_mean_of(mc_gaze_mean mean) {
    return mean.count > 0 ? mean.mean : NAN;
}

double mc_gaze_error_of(mc_gaze_mean mean) {
    return mean.count > 1 ? sqrt(mean.squares / (mean.count - 1) / mean.count) : NAN;
}

static int compare(const mc_gaze_interval *a, const mc_gaze_interval *b) {
    int names = strverscmp(a->trial->condition.text, b->trial->condition.text);
    return a->slot != b->slot ? a->slot - b->slot
           : names            ? names
                              : (a->level > b->level) - (a->level < b->level);
}

static bool add_to_condition(mc_gaze_trials *trials, const mc_gaze_interval *interval,
                             const mc_gaze_measures *measures, const double *curve,
                             mc_error *error) {
    size_t at = 0;
    while (at < trials->condition_count && compare(trials->conditions[at].example, interval) < 0) {
        at++;
    }
    mc_gaze_condition *own = &trials->conditions[at];
    if (at == trials->condition_count || compare(own->example, interval) > 0) {
        memmove(own + 1, own, (trials->condition_count++ - at) * sizeof *own);
        *own = (mc_gaze_condition){
            interval, .curve = mc_arena_array(&trials->arena, MC_CURVE_BINS, sizeof *own->curve)};
    }
    add_value(&own->duration_ms, 1000 * interval->duration_s);
    add_value(&own->speed_deg_s, interval->speed_deg_s);
    add_value(&own->broken_fixation, measures->broken_fixation);
    add_value(&own->velocity_deg_s, measures->velocity_deg_s);
    add_value(&own->pursuit_gain, measures->pursuit_gain);
    add_value(&own->following_deg, measures->following_deg);
    for (int bin = 0; own->curve && bin < MC_CURVE_BINS; bin++) {
        add_value(&own->curve[bin], curve[bin]);
    }
    return own->curve || mc_fail_memory(error);
}

static double quiet_ms(const mc_gaze_session *session, size_t index) {
    double onset_s = session->intervals[index].onset_s;
    while (index > 0 && session->intervals[index - 1].onset_s == onset_s) {
        index--;
    }
    const mc_gaze_interval *before = index ? &session->intervals[index - 1] : NULL;
    double quiet_s = before ? onset_s - before->onset_s - before->duration_s : NAN;
    return isnan(quiet_s) ? INFINITY : 1000 * quiet_s;
}

static bool measure_recording(mc_gaze_trials *trials, const mc_recording *recording,
                              const mc_alignment *alignment, const mc_reporter *reporter,
                              mc_error *error) {
    const mc_gaze_session *session = trials->session;
    for (size_t i = 0; i < session->interval_count; i++) {
        const mc_gaze_interval *interval = &session->intervals[i];
        mc_placed_interval placed = {interval, alignment->onsets_ms[i],
                                     alignment->lines[interval->sitting].drift,
                                     quiet_ms(session, i)};
        mc_gaze_measures measures = {0};
        double curve[MC_CURVE_BINS];
        if (!isnan(placed.onset_ms) &&
            !mc_measure_interval(recording, placed, &trials->options, &measures, curve, error)) {
            return false;
        }
        mc_progress(reporter, "Intervals", i + 1, session->interval_count);
        if (!measures.eye) {
            continue;
        }
        if (trials->measures[i].eye) {
            return mc_reject(error,
                             "the match is ambiguous: %s fits trial %d, and so does an earlier "
                             "recording; give each recording of this run once, and no other",
                             recording->path, interval->trial->number);
        }
        trials->measures[i] = measures;
        if (interval->slot != MC_ADAPTOR_SLOT && !interval->trial->practice &&
            mc_trial_is_valid(interval->trial) &&
            !add_to_condition(trials, interval, &measures, curve, error)) {
            return false;
        }
    }
    return true;
}

static void warn(const mc_gaze_trials *trials, const mc_reporter *reporter) {
    const mc_gaze_session *session = trials->session;
    size_t without = 0;
    int first = 0;
    for (size_t i = 0; i < session->interval_count; i++) {
        if (!trials->measures[i].eye && session->intervals[i].duration_s > 0) {
            first = without++ ? first : session->intervals[i].trial->number;
        }
    }
    mc_notify(without ? reporter : NULL,
              "Warning: %zu intervals, from trial %d on, are in no recording or cannot be aligned. "
              "If the run has more recordings, give them all.",
              without, first);
    mc_fixation_counts counts = mc_count_fixation(trials);
    mc_notify(counts.broken > counts.held ? reporter : NULL,
              "Warning: fixation was broken in most trials. Unless the eyes were meant to move, "
              "look at x_deg and y_deg for a calibration that is off.");
}

bool mc_gaze_measure_trials(mc_gaze_trials *trials, const char *const *paths, int path_count,
                            mc_gaze_options reading, const mc_reporter *reporter, mc_error *error) {
    size_t count = trials->session->interval_count;
    trials->sources = mc_arena_array(&trials->arena, path_count, sizeof *trials->sources);
    trials->measures = mc_arena_array(&trials->arena, count, sizeof *trials->measures);
    trials->conditions = mc_arena_array(&trials->arena, count + 1, sizeof *trials->conditions);
    bool ok = !trials->arena.failed || mc_fail_memory(error);
    for (size_t i = 0; ok && i < count; i++) {
        trials->measures[i] = mc_no_gaze_measures();
    }
    reading.detector = MC_DETECT_NOTHING;
    for (int i = 0; ok && i < path_count; i++) {
        mc_recording recording = {0};
        mc_gaze_source *source = &trials->sources[trials->source_count++];
        source->path = paths[i];
        ok = mc_gaze_align(trials->session, paths[i], reading, reporter, &recording,
                           &source->alignment, error) &&
             (recording.sample_count ||
              mc_reject(error, "%s has events but no samples; convert it again with both",
                        paths[i])) &&
             measure_recording(trials, &recording, &source->alignment, reporter, error);
        mc_recording_free(&recording);
    }
    if (ok) {
        warn(trials, reporter);
    }
    return ok;
}

void mc_gaze_trials_free(mc_gaze_trials *trials) {
    for (int i = 0; i < trials->source_count; i++) {
        mc_arena_free(&trials->sources[i].alignment.arena);
    }
    mc_arena_free(&trials->arena);
}

mc_fixation_counts mc_count_fixation(const mc_gaze_trials *trials) {
    const mc_gaze_session *session = trials->session;
    mc_fixation_counts counts = {0};
    for (size_t i = 0; i < session->interval_count;) {
        bool broken = false, held = true;
        for (const mc_trial *trial = session->intervals[i].trial;
             i < session->interval_count && session->intervals[i].trial == trial; i++) {
            if (session->intervals[i].slot != MC_ADAPTOR_SLOT) {
                broken |= trials->measures[i].broken_fixation == 1;
                held &= trials->measures[i].broken_fixation == 0;
            }
        }
        counts.all++;
        counts.broken += broken;
        counts.held += held;
    }
    return counts;
}

double mc_gaze_residual_ms(const mc_gaze_trials *trials, size_t marker) {
    double residual_ms = NAN;
    for (int i = 0; i < trials->source_count && isnan(residual_ms); i++) {
        residual_ms = trials->sources[i].alignment.residuals_ms[marker];
    }
    return residual_ms;
}
