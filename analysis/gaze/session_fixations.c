#include "analysis/gaze/session_fixations.h"

#include "analysis/gaze/align.h"

static mc_eye better_eye(const mc_recording *recording, size_t block) {
    const mc_gaze_block *own = &recording->blocks[block];
    size_t seen[MC_EYES] = {own->has_eye[MC_LEFT_EYE], own->has_eye[MC_RIGHT_EYE]};
    for (size_t i = own->first; i < own->first + own->count; i++) {
        for (mc_eye eye = 0; eye < MC_EYES; eye++) {
            seen[eye] += !isnan(recording->samples[i].at[eye][0]);
        }
    }
    return seen[MC_RIGHT_EYE] > seen[MC_LEFT_EYE] ? MC_RIGHT_EYE : MC_LEFT_EYE;
}

static void keep_fixations(mc_recording *recording) {
    size_t kept = 0, block = SIZE_MAX;
    mc_eye eye = MC_LEFT_EYE;
    for (size_t i = 0; i < recording->event_count; i++) {
        const mc_gaze_event *event = &recording->events[i];
        eye = event->block == block ? eye : better_eye(recording, event->block);
        block = event->block;
        if (event->kind == MC_FIXATION && isfinite(event->from[0] + event->from[1]) &&
            (event->eye == eye || event->eye == MC_BOTH_EYES)) {
            recording->events[kept++] = *event;
        }
    }
    recording->event_count = kept;
}

static bool add_interval(const mc_recording *recording, size_t *first,
                         const mc_gaze_interval *interval, double onset_ms, double length_ms,
                         mc_session_fixations *list, mc_error *error) {
    while (*first < recording->event_count && recording->events[*first].end_ms <= onset_ms) {
        ++*first;
    }
    for (size_t i = *first;
         i < recording->event_count && recording->events[i].start_ms < onset_ms + length_ms; i++) {
        const mc_gaze_event *event = &recording->events[i];
        double from_ms = fmax(event->start_ms - onset_ms, 0);
        double to_ms = fmax(fmin(event->end_ms - onset_ms, length_ms), from_ms);
        double frames_per_ms = interval->frames / length_ms, last = interval->frames - 1;
        mc_session_fixation *all = mc_gaze_grow(list->items, list->count, sizeof *all, error);
        if (!all) {
            return false;
        }
        (list->items = all)[list->count++] =
            (mc_session_fixation){interval,
                                  (int)(i - *first) + 1,
                                  event->start_ms < onset_ms,
                                  (int)fmin(from_ms * frames_per_ms, last),
                                  (int)fmin(to_ms * frames_per_ms, last),
                                  event->from[0] + 0.5,
                                  event->from[1] + 0.5,
                                  to_ms - from_ms};
    }
    return true;
}

bool mc_find_session_fixations(const mc_gaze_session *session, const char *recording_path,
                               const mc_gaze_options *options, const mc_reporter *reporter,
                               mc_session_fixations *list, mc_error *error) {
    mc_recording recording = {0};
    mc_alignment alignment = {0};
    bool ok =
        mc_gaze_align(session, recording_path, *options, reporter, &recording, &alignment, error);
    if (ok) {
        keep_fixations(&recording);
    }
    for (size_t i = 0, first = 0; ok && i < session->interval_count; i++) {
        const mc_gaze_interval *interval = &session->intervals[i];
        double length_ms =
            1000 * interval->duration_s * (1 + alignment.lines[interval->sitting].drift);
        ok = !(length_ms > 0) || isnan(alignment.onsets_ms[i]) ||
             add_interval(&recording, &first, interval, alignment.onsets_ms[i], length_ms, list,
                          error);
    }
    mc_recording_free(&recording);
    mc_arena_free(&alignment.arena);
    return ok;
}
