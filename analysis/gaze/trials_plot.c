#include "analysis/gaze/trials_plot.h"

#include <stdlib.h>

#include "analysis/plot/plot.h"
#include "host/base/text.h"

enum { CURVES_PER_PANEL = 6, MOST_PANELS = 24 };

static void add_curve(mc_panel *panel, const mc_gaze_trials *trials, const mc_gaze_condition *own,
                      size_t colour, bool as_band) {
    double time_ms[MC_CURVE_BINS], mean[MC_CURVE_BINS], low[MC_CURVE_BINS], high[MC_CURVE_BINS];
    size_t count = 0;
    for (int bin = 0; bin < MC_CURVE_BINS; bin++) {
        time_ms[bin] = MC_CURVE_FROM_MS + bin * MC_CURVE_STEP_MS;
        mean[bin] = mc_gaze_mean_of(own->curve[bin]);
        low[bin] = mean[bin] - mc_gaze_error_of(own->curve[bin]);
        high[bin] = mean[bin] + mc_gaze_error_of(own->curve[bin]);
        count = isnan(mean[bin]) ? count : (size_t)bin + 1;
    }
    char label[256] = "";
    mc_text_append(label, sizeof label, "%s", own->example->trial->condition.text);
    if (!isnan(own->example->level)) {
        mc_text_append(label, sizeof label, ", %s %.4g", trials->session->level_name,
                       own->example->level);
    }
    mc_text_append(label, sizeof label, " (n = %.0f)", own->duration_ms.count);
    mc_panel_add(panel,
                 (mc_series){as_band ? MC_BAND : MC_LINE, count, time_ms, mean, low, high,
                             .colour = mc_plot_colour(colour), .label = as_band ? NULL : label});
}

static size_t panel_end(const mc_gaze_trials *trials, size_t first) {
    size_t end = first;
    while (end < trials->condition_count && end < first + CURVES_PER_PANEL &&
           trials->conditions[end].example->slot == trials->conditions[first].example->slot) {
        end++;
    }
    return end;
}

// The same for every panel, so that they can be compared.
static mc_axis velocity_axis(const mc_gaze_trials *trials) {
    mc_axis axis = {.label = "Eye velocity along the motion (deg/s)"};
    for (size_t i = 0; i < trials->condition_count; i++) {
        for (int bin = 0; bin < MC_CURVE_BINS; bin++) {
            mc_gaze_mean mean = trials->conditions[i].curve[bin];
            double reach = fmax(mc_gaze_error_of(mean), 0);
            axis.min = fmin(axis.min, mc_gaze_mean_of(mean) - reach);
            axis.max = fmax(axis.max, mc_gaze_mean_of(mean) + reach);
        }
    }
    double margin = 0.05 * (axis.max - axis.min);
    axis.min -= margin;
    axis.max += margin;
    return axis;
}

bool mc_plot_velocity(const mc_gaze_trials *trials, const char *path, mc_error *error) {
    size_t panels = 0, shown = 0;
    for (; shown < trials->condition_count && panels < MOST_PANELS; panels++) {
        shown = panel_end(trials, shown);
    }
    char title[256] = "Mean eye velocity ± standard error, without saccades";
    if (shown < trials->condition_count) {
        mc_text_append(title, sizeof title, "; velocity.csv has %zu more curves",
                       trials->condition_count - shown);
    }
    mc_figure *figure = mc_figure_create((mc_figure_layout){
        panels ? title : "No valid trial has gaze", panels > 1 ? 2 : 1, 440, 280, true});
    mc_axis velocity = velocity_axis(trials);
    for (size_t first = 0, end; first < shown; first = end) {
        const mc_gaze_condition *own = &trials->conditions[first];
        char name[32];
        snprintf(name, sizeof name, "Interval %d", own->example->slot + 1);
        bool is_only = trials->conditions[trials->condition_count - 1].example->slot == 0;
        mc_panel *panel = mc_figure_add_panel(figure, is_only ? NULL : name,
                                              (mc_axis){.label = "Time from onset (ms)"}, velocity);
        end = panel_end(trials, first);
        mc_panel_add(panel, (mc_series){MC_HORIZONTAL, 1, .y = (double[]){0}, .colour = MC_GREY});
        mc_panel_add(panel, (mc_series){MC_VERTICAL, 2, (double[]){0, own->duration_ms.mean},
                                        .colour = MC_GREY});
        for (int as_band = 1; as_band >= 0; as_band--) {
            for (size_t i = first; i < end; i++) {
                add_curve(panel, trials, &trials->conditions[i], i - first, as_band);
            }
        }
    }
    bool ok = mc_figure_save(figure, path, error);
    mc_figure_destroy(figure);
    return ok;
}

bool mc_plot_residuals(const mc_gaze_trials *trials, const char *path, mc_error *error) {
    const mc_gaze_session *session = trials->session;
    double *time_s = calloc(2 * session->marker_count + 1, sizeof *time_s);
    if (!time_s) {
        return mc_fail_memory(error);
    }
    double *residual_ms = time_s + session->marker_count;
    mc_figure *figure = mc_figure_create((mc_figure_layout){
        "Recorded codes, less the times that the log gives them", 1, 640, 160, false});
    for (size_t first = 0, end = 0; first < session->marker_count; first = end) {
        int sitting = session->markers[first].sitting;
        size_t found = 0;
        for (; end < session->marker_count && session->markers[end].sitting == sitting; end++) {
            time_s[end] = session->markers[end].time_s;
            residual_ms[end] = mc_gaze_residual_ms(trials, end);
            found += !isnan(residual_ms[end]);
        }
        char title[96];
        snprintf(title, sizeof title, "Sitting %d: %zu of %zu markers found", sitting + 1, found,
                 end - first);
        mc_panel *panel =
            mc_figure_add_panel(figure, title, (mc_axis){.label = "Time in the log (s)"},
                                (mc_axis){.label = "Residual (ms)"});
        mc_panel_add(panel, (mc_series){MC_HORIZONTAL, 1, .y = (double[]){0}, .colour = MC_GREY});
        mc_panel_add(panel, (mc_series){MC_POINTS, end - first, time_s + first, residual_ms + first,
                                        .size = 2, .colour = MC_BLUE});
    }
    bool ok = mc_figure_save(figure, path, error);
    mc_figure_destroy(figure);
    free(time_s);
    return ok;
}
