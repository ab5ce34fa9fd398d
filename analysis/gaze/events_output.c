#include "analysis/gaze/events_output.h"

#include <stdlib.h>

#include "analysis/gaze/output.h"
#include "analysis/gaze/trace_plot.h"
#include "host/base/table.h"

static const char *const files[] = {"fixations.csv", "saccades.csv", "blinks.csv",
                                    "markers.csv",   "trace.svg",    NULL};

static bool adds_degrees(const mc_recording *recording) {
    return recording->unit != MC_GAZE_DEG && mc_gaze_has_degrees(recording);
}

static void write_point_names(FILE *stream, const mc_recording *recording, const char *prefix) {
    const char *unit = mc_gaze_unit_names[recording->unit];
    fprintf(stream, ",%sx_%s,%sy_%s", prefix, unit, prefix, unit);
    if (adds_degrees(recording)) {
        fprintf(stream, ",%sx_deg,%sy_deg", prefix, prefix);
    }
}

static void write_point(FILE *stream, const mc_recording *recording, const double point[2]) {
    for (int axis = 0; axis < 2; axis++) {
        mc_gaze_cell(stream, point[axis], recording->unit == MC_GAZE_PX ? 3 : 6);
    }
    for (int axis = 0; axis < 2 && adds_degrees(recording); axis++) {
        mc_gaze_cell(stream, mc_gaze_degrees(recording, axis, point[axis]), 6);
    }
}

static void write_saccade(FILE *stream, const mc_recording *recording, const mc_gaze_event *event) {
    double step[2];
    for (int axis = 0; axis < 2; axis++) {
        step[axis] = mc_gaze_measured(recording, axis, event->to[axis]) -
                     mc_gaze_measured(recording, axis, event->from[axis]);
    }
    double up = mc_gaze_has_degrees(recording) ? step[1] : -step[1];
    write_point(stream, recording, event->from);
    write_point(stream, recording, event->to);
    mc_gaze_cell(stream, hypot(step[0], step[1]), 6);
    mc_gaze_cell(stream, fmod(atan2(up, step[0]) * 180 / M_PI + 360, 360), 2);
    mc_gaze_cell(stream, event->peak_speed, 4);
}

static void write_events(FILE *stream, const mc_recording *recording, mc_gaze_kind kind) {
    const char *unit = mc_gaze_measuring_unit(recording);
    fputs("block,eye,source,start_ms,end_ms,duration_ms", stream);
    if (kind == MC_FIXATION) {
        write_point_names(stream, recording, "");
    } else if (kind == MC_SACCADE) {
        write_point_names(stream, recording, "start_");
        write_point_names(stream, recording, "end_");
        fprintf(stream, ",amplitude_%s,direction_deg,peak_%s_s", unit, unit);
    }
    fputc('\n', stream);
    for (size_t i = 0; i < recording->event_count; i++) {
        const mc_gaze_event *event = &recording->events[i];
        if (event->kind != kind) {
            continue;
        }
        double period_ms = fmax(recording->blocks[event->block].period_ms, 0);
        fprintf(stream, "%zu,%s,%s", event->block + 1, mc_eye_name(recording, event->eye),
                event->by_tracker ? "tracker" : "engbert-kliegl");
        mc_gaze_cell(stream, event->start_ms, 3);
        mc_gaze_cell(stream, event->end_ms, 3);
        mc_gaze_cell(stream, event->end_ms - event->start_ms + period_ms, 3);
        if (kind == MC_FIXATION) {
            write_point(stream, recording, event->from);
        } else if (kind == MC_SACCADE) {
            write_saccade(stream, recording, event);
        }
        fputc('\n', stream);
    }
}

static int by_time(const void *first, const void *second, void *marks) {
    size_t i = *(const size_t *)first, j = *(const size_t *)second;
    double a = ((const mc_gaze_mark *)marks)[i].time_ms,
           b = ((const mc_gaze_mark *)marks)[j].time_ms;
    return a != b ? (a > b) - (a < b) : (i > j) - (i < j);
}

static bool write_marks(FILE *stream, const mc_recording *recording, mc_error *error) {
    static const char *const kinds[] = {"message", "trigger", "button"};
    size_t *order = calloc(recording->mark_count + 1, sizeof *order);
    if (!order) {
        return mc_fail_memory(error);
    }
    for (size_t i = 0; i < recording->mark_count; i++) {
        order[i] = i;
    }
    if (!recording->clock_restarts) {
        qsort_r(order, recording->mark_count, sizeof *order, by_time, recording->marks);
    }
    fputs("kind,time_ms,code,text\n", stream);
    for (size_t i = 0; i < recording->mark_count; i++) {
        const mc_gaze_mark *mark = &recording->marks[order[i]];
        fputs(kinds[mark->kind], stream);
        mc_gaze_cell(stream, mark->time_ms, 3);
        mc_gaze_cell(stream, mark->kind == MC_MARK_MESSAGE ? NAN : mark->code, 0);
        fputc(',', stream);
        mc_csv_write_text(stream, mark->text);
        fputc('\n', stream);
    }
    free(order);
    return true;
}

bool mc_gaze_write_events(const mc_recording *recording, const char *folder, mc_error *error) {
    mc_output output = {0};
    mc_path plot;
    bool ok = mc_gaze_prepare_folder(folder, files, (const char *[]){recording->path, NULL}, error);
    for (mc_gaze_kind kind = 0; ok && kind < MC_GAZE_KINDS; kind++) {
        if ((ok = mc_gaze_open(&output, folder, files[kind], error))) {
            write_events(output.stream, recording, kind);
            ok = mc_output_commit(&output, error);
        }
    }
    ok = ok && mc_gaze_open(&output, folder, files[MC_GAZE_KINDS], error) &&
         write_marks(output.stream, recording, error) && mc_output_commit(&output, error) &&
         mc_path_format(&plot, error, "%s/%s", folder, files[MC_GAZE_KINDS + 1]) &&
         mc_plot_trace(recording, plot.text, error);
    mc_output_discard(&output);
    return ok;
}

static bool add_number(cJSON *object, const char *key, double value) {
    return mc_json_add(object, key,
                       isfinite(value) ? cJSON_CreateNumber(value) : cJSON_CreateNull());
}

static bool add_eye(cJSON *eyes, const mc_recording *recording, mc_eye eye) {
    double recorded = 0, seen = 0, sum[2] = {0, 0};
    bool is_recorded = false;
    cJSON *sigmas = cJSON_CreateArray();
    for (size_t i = 0; i < recording->block_count; i++) {
        const mc_gaze_block *block = &recording->blocks[i];
        is_recorded |= block->has_eye[eye];
        recorded += block->has_eye[eye] ? block->count : 0;
        if (block->sigma[eye][0] > 0) {
            cJSON_AddItemToArray(sigmas, cJSON_CreateDoubleArray(block->sigma[eye], 2));
        }
    }
    for (size_t i = 0; i < recording->sample_count; i++) {
        const double *at = recording->samples[i].at[eye];
        if (!isnan(at[0])) {
            sum[0] += at[0];
            sum[1] += at[1];
            seen++;
        }
    }
    if (!is_recorded) {
        cJSON_Delete(sigmas);
        return true;
    }
    cJSON *entry = cJSON_AddObjectToObject(eyes, mc_eye_name(recording, eye));
    bool ok = add_number(entry, "lost_samples", recorded - seen) &&
              add_number(entry, "mean_x", seen > 0 ? sum[0] / seen : NAN) &&
              add_number(entry, "mean_y", seen > 0 ? sum[1] / seen : NAN);
    return mc_json_add(entry, "velocity_sigma", sigmas) && ok;
}

static bool add_counts(cJSON *summary, const mc_recording *recording) {
    static const char *const kinds[MC_GAZE_KINDS] = {"fixations", "saccades", "blinks"};
    static const char *const marks[] = {"messages", "triggers", "buttons"};
    double events[MC_GAZE_KINDS] = {0}, mark_counts[MC_COUNT(marks)] = {0};
    for (size_t i = 0; i < recording->event_count; i++) {
        events[recording->events[i].kind]++;
    }
    for (size_t i = 0; i < recording->mark_count; i++) {
        mark_counts[recording->marks[i].kind]++;
    }
    bool ok = true;
    for (size_t i = 0; i < MC_COUNT(marks); i++) {
        ok = ok && add_number(summary, marks[i], mark_counts[i]);
    }
    ok = ok && add_number(summary, "inputs", (double)recording->input_lines);
    for (mc_gaze_kind kind = 0; kind < MC_GAZE_KINDS; kind++) {
        ok = ok && add_number(summary, kinds[kind], events[kind]);
    }
    ok = ok && add_number(summary, "saccades_at_blinks", (double)recording->saccades_at_blinks);
    cJSON *own = cJSON_AddObjectToObject(summary, "tracker_events");
    for (mc_gaze_kind kind = 0; kind < MC_GAZE_KINDS; kind++) {
        ok = ok && add_number(own, kinds[kind], (double)recording->own_counts[kind]);
    }
    return ok;
}

cJSON *mc_gaze_summarise(const mc_recording *recording) {
    size_t count = recording->sample_count;
    const mc_gaze_screen *screen = &recording->screen;
    const char *degrees = recording->unit == MC_GAZE_DEG ? "the file" : screen->source;
    cJSON *summary = cJSON_CreateObject();
    bool ok = mc_json_add(summary, "format", cJSON_CreateString(recording->format)) &&
              add_number(summary, "samples", (double)count) &&
              add_number(summary, "rate_hz", recording->rate_hz > 0 ? recording->rate_hz : NAN) &&
              add_number(summary, "blocks", (double)recording->block_count) &&
              add_number(summary, "first_ms", count ? recording->samples[0].time_ms : NAN) &&
              add_number(summary, "last_ms", count ? recording->samples[count - 1].time_ms : NAN) &&
              add_counts(summary, recording) &&
              mc_json_add(summary, "position_unit",
                          cJSON_CreateString(mc_gaze_unit_names[recording->unit])) &&
              mc_json_add(summary, "on_screen", cJSON_CreateBool(!recording->off_screen)) &&
              mc_json_add(summary, "size_px",
                          screen->size_px[0] > 0 ? cJSON_CreateDoubleArray(screen->size_px, 2)
                                                 : cJSON_CreateNull()) &&
              mc_json_add(summary, "degrees_from",
                          mc_gaze_has_degrees(recording) ? cJSON_CreateString(degrees)
                                                         : cJSON_CreateNull());
    cJSON *eyes = cJSON_AddObjectToObject(summary, "eyes");
    if (ok && eyes && add_eye(eyes, recording, MC_LEFT_EYE) &&
        add_eye(eyes, recording, MC_RIGHT_EYE)) {
        return summary;
    }
    cJSON_Delete(summary);
    return NULL;
}
