#include "analysis/gaze/trace_plot.h"

#include <stdlib.h>

#include "analysis/plot/plot.h"
#include "host/base/file.h"

enum { BINS = 900, MOST_MARKS = 120, DETAIL_S = 3 };

// The least and greatest value in each bin of time, in the order they came, so that no peak is
// lost.
typedef struct {
    double time_s[3 * BINS], value[3 * BINS];
    size_t count;
} envelope;

typedef struct {
    const mc_recording *recording;
    double origin_ms, span_ms;
    envelope line;
} view;

static void add_point(view *self, double time_ms, int axis, double position) {
    envelope *line = &self->line;
    if (line->count < MC_COUNT(line->value)) {
        line->time_s[line->count] = (time_ms - self->origin_ms) / 1000;
        line->value[line->count++] = mc_gaze_measured(self->recording, axis, position);
    }
}

static bool is_shown(const view *self, double time_ms) {
    return time_ms >= self->origin_ms && time_ms <= self->origin_ms + self->span_ms;
}

static void trace(view *self, mc_eye eye, int axis) {
    const mc_gaze_sample *samples = self->recording->samples;
    size_t count = self->recording->sample_count;
    double bin_ms = self->span_ms / (BINS - 1), period_ms = 1000 / self->recording->rate_hz;
    self->line.count = 0;
    for (size_t first = 0, end; first < count && is_shown(self, samples[first].time_ms);
         first = end) {
        size_t low = first, high = first;
        for (end = first + 1; end < count && samples[end].time_ms >= samples[first].time_ms &&
                              samples[end].time_ms < samples[first].time_ms + bin_ms;
             end++) {
            double value = samples[end].at[eye][axis];
            low =
                value < samples[low].at[eye][axis] || isnan(samples[low].at[eye][axis]) ? end : low;
            high = value > samples[high].at[eye][axis] || isnan(samples[high].at[eye][axis]) ? end
                                                                                             : high;
        }
        size_t ends[] = {low < high ? low : high, low < high ? high : low};
        for (int i = 0; i < 1 + (low != high); i++) {
            add_point(self, samples[ends[i]].time_ms, axis, samples[ends[i]].at[eye][axis]);
        }
        double step_ms = end < count ? samples[end].time_ms - samples[end - 1].time_ms : 0;
        if (step_ms < 0) {
            return;
        }
        if (mc_is_gap(step_ms, period_ms) && step_ms > bin_ms) {
            add_point(self, samples[end - 1].time_ms, axis, NAN);
        }
    }
}

static void mark_events(view *self, mc_panel *panel, mc_gaze_kind kind, int axis) {
    const mc_recording *recording = self->recording;
    envelope *line = &self->line;
    line->count = 0;
    for (size_t i = 0; i < recording->event_count; i++) {
        const mc_gaze_event *event = &recording->events[i];
        if (event->kind != kind || !is_shown(self, event->start_ms)) {
            continue;
        }
        add_point(self, event->start_ms, axis, event->from[axis]);
        if (kind == MC_FIXATION) {
            add_point(self, event->end_ms, axis, event->to[axis]);
            add_point(self, event->end_ms, axis, NAN);
        }
    }
    static const mc_series styles[MC_GAZE_KINDS] = {
        {MC_LINE, .size = 1, .colour = MC_BLACK, .label = "fixation"},
        {MC_POINTS, .size = 2.5, .colour = MC_GREEN, .label = "start of a saccade"},
        {MC_VERTICAL, .size = 1, .colour = MC_GREY, .label = "start of a blink"}};
    mc_series series = styles[kind];
    series.count = line->count;
    series.x = line->time_s;
    series.y = line->value;
    if (line->count && (line->count <= MOST_MARKS || !recording->sample_count)) {
        mc_panel_add(panel, series);
    }
}

static void add_panel(mc_figure *figure, view *self, const char *title, int axis) {
    const mc_recording *recording = self->recording;
    char label[64];
    snprintf(label, sizeof label, "%s (%s)",
             !axis                            ? "x"
             : mc_gaze_has_degrees(recording) ? "y, upward"
                                              : "y, downward",
             mc_gaze_measuring_unit(recording));
    mc_panel *panel = mc_figure_add_panel(
        figure, axis ? NULL : title, (mc_axis){.label = "Time (s)", .max = self->span_ms / 1000},
        (mc_axis){.label = label});
    for (mc_eye eye = 0; eye < MC_EYES; eye++) {
        static const char *const labels[] = {"left eye", "right eye", "gaze"};
        bool seen = false;
        trace(self, eye, axis);
        for (size_t i = 0; i < self->line.count; i++) {
            seen |= !isnan(self->line.value[i]);
        }
        if (seen) {
            mc_panel_add(panel,
                         (mc_series){MC_LINE, self->line.count, self->line.time_s, self->line.value,
                                     .size = 1, .colour = eye ? MC_VERMILION : MC_BLUE,
                                     .label = labels[recording->cyclopean ? MC_EYES : eye]});
        }
    }
    for (mc_gaze_kind kind = 0; kind < MC_GAZE_KINDS; kind++) {
        mark_events(self, panel, kind, axis);
    }
}

bool mc_plot_trace(const mc_recording *recording, const char *path, mc_error *error) {
    view *self = calloc(1, sizeof *self);
    if (!self) {
        return mc_fail_memory(error);
    }
    const mc_gaze_sample *samples = recording->samples;
    size_t count = 0; // up to where the clock starts again
    while (count < recording->sample_count &&
           (!count || samples[count].time_ms >= samples[count - 1].time_ms)) {
        count++;
    }
    self->recording = recording;
    if (count) {
        self->origin_ms = samples[0].time_ms;
        self->span_ms = samples[count - 1].time_ms - self->origin_ms;
    } else if (recording->event_count) {
        self->origin_ms = recording->events[0].start_ms;
        self->span_ms = recording->events[recording->event_count - 1].end_ms - self->origin_ms;
    }
    self->span_ms = fmax(self->span_ms, 1);
    mc_figure *figure =
        mc_figure_create((mc_figure_layout){mc_path_name(recording->path), 1, BINS, 150, false});
    const char *title =
        recording->clock_restarts ? "Until the clock starts again" : "The whole recording";
    add_panel(figure, self, title, 0);
    add_panel(figure, self, title, 1);
    if (self->span_ms > 3000 * DETAIL_S) {
        self->span_ms = 1000 * DETAIL_S;
        add_panel(figure, self, "The first seconds", 0);
        add_panel(figure, self, NULL, 1);
    }
    bool ok = mc_figure_save(figure, path, error);
    mc_figure_destroy(figure);
    free(self);
    return ok;
}
