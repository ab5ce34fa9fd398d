#include "analysis/spectrum/speeds.h"

#include <math.h>

#include "analysis/plot/plot.h"

#define NOTABLE_ERROR 0.01

#define COLUMN(member)                                                                             \
    { #member, offsetof(mc_real_speed, member) }
static const struct {
    const char *name;
    size_t offset;
} columns[] = {COLUMN(frames),
               COLUMN(onset),
               COLUMN(duration),
               COLUMN(speed_ratio),
               COLUMN(planned_speed_deg_s),
               COLUMN(shown_speed_deg_s),
               COLUMN(drift_hz),
               COLUMN(peak_hz),
               COLUMN(gain)};

static double cell(const mc_real_speed *row, size_t column) {
    return *(const double *)((const char *)row + columns[column].offset);
}

mc_real_speed mc_real_speed_of(const mc_shown_interval *interval, double frame_period_s,
                               double planned_speed_deg_s, double drift_hz) {
    const mc_held_frame *first = interval->frames, *last = first + interval->frame_count - 1;
    double ratio = mc_speed_ratio(interval, frame_period_s);
    bool drifts = isfinite(drift_hz + ratio);
    return (mc_real_speed){
        .trial = interval->trial,
        .slot = interval->slot,
        .frames = interval->frame_count,
        .onset = first->onset_s,
        .duration = last->onset_s + last->duration_s - first->onset_s,
        .speed_ratio = ratio,
        .planned_speed_deg_s = planned_speed_deg_s,
        .shown_speed_deg_s = ratio * planned_speed_deg_s,
        .drift_hz = drift_hz,
        .peak_hz = drifts ? mc_shown_peak_hz(interval, frame_period_s, drift_hz) : NAN,
        .gain = drifts ? mc_shown_gain(interval, frame_period_s, drift_hz, drift_hz) : NAN};
}

static void write_table(const mc_real_speeds *speeds, FILE *stream) {
    fputs("trial,phase", stream);
    for (size_t i = 0; i < MC_COUNT(columns); i++) {
        fprintf(stream, ",%s", columns[i].name);
    }
    for (const mc_real_speed *row = speeds->rows; row < speeds->rows + speeds->count; row++) {
        fprintf(stream, "\n%d,%s", row->trial, mc_shown_phase(row->slot));
        for (size_t i = 0; i < MC_COUNT(columns); i++) {
            fputc(',', stream);
            if (isfinite(cell(row, i))) {
                fprintf(stream, "%.12g", round(cell(row, i) * 1e7) / 1e7 + 0.0);
            }
        }
    }
    fputc('\n', stream);
}

static bool plot(const mc_real_speeds *speeds, const char *path, mc_error *error) {
    mc_figure *figure = mc_figure_create(
        (mc_figure_layout){"The speed that each interval really had", 1, 600, 220, false});
    // Left to itself, the axis of a short session would count half trials.
    static const double whole[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
    int last = 0;
    for (size_t i = 0; i < speeds->count; i++) {
        last = speeds->rows[i].trial > last ? speeds->rows[i].trial : last;
    }
    mc_axis trials = {"Trial", .tick_count = last <= (int)MC_COUNT(whole) ? last : 0,
                      .ticks = whole};
    mc_panel *panel =
        mc_figure_add_panel(figure, NULL, trials, (mc_axis){.label = "Speed shown (% of planned)"});
    mc_panel_add(panel, (mc_series){MC_HORIZONTAL, 1, .y = (double[]){100}, .colour = MC_GREY});
    for (const mc_real_speed *row = speeds->rows; row < speeds->rows + speeds->count; row++) {
        mc_panel_add(panel, (mc_series){MC_POINTS, 1, (double[]){row->trial},
                                        (double[]){100 * row->speed_ratio},
                                        .colour = mc_plot_colour(row->slot),
                                        .marker = (mc_marker)(row->slot % MC_MARKERS),
                                        .label = mc_shown_phase(row->slot)});
    }
    bool ok = mc_figure_save(figure, path, error);
    mc_figure_destroy(figure);
    return ok;
}

bool mc_real_speeds_save(const mc_real_speeds *speeds, const char *folder, mc_error *error) {
    mc_path path;
    mc_output output;
    if (!mc_path_format(&path, error, "%s/intervals.csv", folder) ||
        !mc_output_open(&output, path.text, error)) {
        return false;
    }
    write_table(speeds, output.stream);
    return mc_output_commit(&output, error) &&
           mc_path_format(&path, error, "%s/intervals.svg", folder) &&
           plot(speeds, path.text, error);
}

void mc_real_speeds_write(const mc_real_speeds *speeds, FILE *stream) {
    const mc_real_speed *worst = speeds->rows;
    size_t notable = 0;
    for (const mc_real_speed *row = speeds->rows; row < speeds->rows + speeds->count; row++) {
        double off = fabs(row->speed_ratio - 1);
        notable += off > NOTABLE_ERROR;
        worst = off > fabs(worst->speed_ratio - 1) || isnan(worst->speed_ratio) ? row : worst;
    }
    fprintf(stream, "%zu of %zu intervals were more than %g%% off their planned speed.\n", notable,
            speeds->count, 100 * NOTABLE_ERROR);
    fprintf(stream, "The worst, %s of trial %d, had %.2f%% of it", mc_shown_phase(worst->slot),
            worst->trial, 100 * worst->speed_ratio);
    if (isfinite(worst->shown_speed_deg_s)) {
        fprintf(stream, ": %.4g deg/s for %.4g", worst->shown_speed_deg_s,
                worst->planned_speed_deg_s);
    }
    fputs(".\n", stream);
}

cJSON *mc_real_speeds_to_json(const mc_real_speeds *speeds) {
    cJSON *json = cJSON_CreateObject();
    cJSON *list = json && mc_json_add_format(json, "mcrig-shown-speeds", 1)
                      ? cJSON_AddArrayToObject(json, "intervals")
                      : NULL;
    bool ok = list;
    for (const mc_real_speed *row = speeds->rows; ok && row < speeds->rows + speeds->count; row++) {
        cJSON *item = cJSON_CreateObject();
        ok = cJSON_AddItemToArray(list, item) &&
             cJSON_AddNumberToObject(item, "trial", row->trial) &&
             cJSON_AddStringToObject(item, "phase", mc_shown_phase(row->slot));
        for (size_t i = 0; ok && i < MC_COUNT(columns); i++) {
            ok = cJSON_AddNumberToObject(item, columns[i].name, cell(row, i));
        }
    }
    if (!ok) {
        cJSON_Delete(json);
        return NULL;
    }
    return json;
}
