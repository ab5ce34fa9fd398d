#include "analysis/gaze/recording.h"

#include <assert.h>
#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

const char *const mc_gaze_unit_names[] = {"px", "share", "deg", NULL};

void mc_recording_free(mc_recording *recording) {
    free(recording->samples);
    free(recording->blocks);
    free(recording->events);
    free(recording->marks);
    mc_arena_free(&recording->texts);
    *recording = (mc_recording){0};
}

void *mc_gaze_grow(void *items, size_t count, size_t size, mc_error *error) {
    bool is_full = (count & (count - 1)) == 0;
    void *grown = is_full ? reallocarray(items, count ? 2 * count : 1, size) : items;
    if (!grown) {
        mc_fail_memory(error);
    }
    return grown;
}

bool mc_recording_add_block(mc_recording *recording, mc_gaze_block block, mc_error *error) {
    mc_gaze_block *all =
        mc_gaze_grow(recording->blocks, recording->block_count, sizeof block, error);
    if (all) {
        block.first = recording->sample_count;
        block.count = 0;
        (recording->blocks = all)[recording->block_count++] = block;
    }
    return all;
}

void mc_gaze_set_point(mc_gaze_sample *sample, mc_eye eye, const double point[2]) {
    // Trackers write -32768 or 1e8 for what they lost.
    const double farthest = 32767;
    bool seen = fabs(point[0]) < farthest && fabs(point[1]) < farthest;
    sample->at[eye][0] = seen ? point[0] : NAN;
    sample->at[eye][1] = seen ? point[1] : NAN;
}

bool mc_recording_add_sample(mc_recording *recording, mc_gaze_sample sample, mc_error *error) {
    assert(recording->block_count > 0 && isfinite(sample.time_ms));
    for (mc_eye eye = 0; eye < MC_EYES; eye++) {
        mc_gaze_set_point(&sample, eye, sample.at[eye]);
    }
    mc_gaze_sample *all =
        mc_gaze_grow(recording->samples, recording->sample_count, sizeof sample, error);
    if (all) {
        (recording->samples = all)[recording->sample_count++] = sample;
        recording->blocks[recording->block_count - 1].count++;
    }
    return all;
}

bool mc_recording_add_event(mc_recording *recording, mc_gaze_event event, mc_error *error) {
    assert(event.block < recording->block_count);
    mc_gaze_event *all =
        mc_gaze_grow(recording->events, recording->event_count, sizeof event, error);
    if (all) {
        (recording->events = all)[recording->event_count++] = event;
        recording->own_counts[event.kind] += event.by_tracker;
    }
    return all;
}

bool mc_recording_add_mark(mc_recording *recording, mc_gaze_mark mark, mc_error *error) {
    mark.text = mark.text ? mc_arena_text(&recording->texts, mark.text) : "";
    mc_gaze_mark *all = mc_gaze_grow(recording->marks, recording->mark_count, sizeof mark, error);
    if (all) {
        (recording->marks = all)[recording->mark_count++] = mark;
    }
    return all && (mark.text || mc_fail_memory(error));
}

static void map_point(double point[2], const double offset[2], const double scale[2]) {
    point[0] = offset[0] + scale[0] * point[0];
    point[1] = offset[1] + scale[1] * point[1];
}

void mc_recording_map(mc_recording *recording, const double offset[2], const double scale[2]) {
    for (size_t i = 0; i < recording->sample_count; i++) {
        map_point(recording->samples[i].at[MC_LEFT_EYE], offset, scale);
        map_point(recording->samples[i].at[MC_RIGHT_EYE], offset, scale);
    }
    for (size_t i = 0; i < recording->event_count; i++) {
        map_point(recording->events[i].from, offset, scale);
        map_point(recording->events[i].to, offset, scale);
    }
}

const char *mc_eye_name(const mc_recording *recording, mc_eye eye) {
    static const char *const names[] = {"left", "right", "both"};
    return names[recording->cyclopean ? MC_BOTH_EYES : eye];
}

size_t mc_block_find(const mc_recording *recording, const mc_gaze_block *block, double time_ms) {
    size_t low = block->first, high = block->first + block->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (recording->samples[middle].time_ms < time_ms) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

bool mc_gaze_has_degrees(const mc_recording *recording) {
    const mc_gaze_screen *screen = &recording->screen;
    return recording->unit == MC_GAZE_DEG ||
           (recording->unit == MC_GAZE_PX && screen->size_px[0] > 0 &&
            (screen->distance_px[0] > 0 || screen->px_per_deg[0] > 0));
}

double mc_gaze_degrees(const mc_recording *recording, int axis, double position) {
    const mc_gaze_screen *screen = &recording->screen;
    if (recording->unit == MC_GAZE_DEG) {
        return position;
    }
    double offset_px = (position - (screen->size_px[axis] - 1) / 2) * (axis ? -1 : 1);
    return screen->distance_px[axis] > 0 ? atan(offset_px / screen->distance_px[axis]) * 180 / M_PI
                                         : offset_px / screen->px_per_deg[axis];
}

double mc_gaze_measured(const mc_recording *recording, int axis, double position) {
    return mc_gaze_has_degrees(recording) ? mc_gaze_degrees(recording, axis, position) : position;
}

const char *mc_gaze_measuring_unit(const mc_recording *recording) {
    return mc_gaze_unit_names[mc_gaze_has_degrees(recording) ? MC_GAZE_DEG : recording->unit];
}

double mc_gaze_median(double *values, size_t count) {
    return count ? gsl_stats_median(values, 1, count) : NAN;
}

double mc_gaze_spread(double *values, size_t count) {
    double median = mc_gaze_median(values, count);
    for (size_t i = 0; i < count; i++) {
        values[i] = (values[i] - median) * (values[i] - median);
    }
    return sqrt(mc_gaze_median(values, count));
}
