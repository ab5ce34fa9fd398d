#include "analysis/texture/measures.h"

#include <stdarg.h>
#include <string.h>

#include "host/base/file.h"

enum { KEY_WIDTH = 26, PANEL_PX = 300 };

void mc_finding(mc_findings *findings, const char *group, const char *key, double value) {
    cJSON *object = group ? mc_json_get(findings->json, group) : findings->json;
    object = object ? object : cJSON_AddObjectToObject(findings->json, group);
    findings->failed |= !cJSON_AddNumberToObject(object, key, value);
}

void mc_finding_note(mc_findings *findings, const char *format, ...) {
    char text[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    cJSON *notes = mc_json_get(findings->json, "notes");
    findings->failed |= !notes || !cJSON_AddItemToArray(notes, cJSON_CreateString(text));
}

static void write_number(const cJSON *item, FILE *stream) {
    if (item && isfinite(item->valuedouble)) {
        bool is_whole = item->valuedouble == rint(item->valuedouble);
        fprintf(stream, "%12.*g", is_whole ? 11 : 4, item->valuedouble);
    } else {
        fprintf(stream, "%12s", "-");
    }
}

// Groups that begin with the same key stand side by side. Returns the item after them.
static const cJSON *write_groups(const cJSON *first, FILE *stream) {
    const cJSON *end = first->next;
    while (cJSON_IsObject(end) && strcmp(end->child->string, first->child->string) == 0) {
        end = end->next;
    }
    fputs("\n  ", stream);
    for (const cJSON *group = first; group != end; group = group->next) {
        fprintf(stream, "%*s", group == first ? KEY_WIDTH + 10 : 12, group->string);
    }
    for (const cJSON *item = first->child; item; item = item->next) {
        fprintf(stream, "\n  %-*s", KEY_WIDTH - 2, item->string);
        for (const cJSON *group = first; group != end; group = group->next) {
            write_number(mc_json_get(group, item->string), stream);
        }
    }
    fputc('\n', stream);
    return end;
}

void mc_findings_write(const cJSON *json, FILE *stream) {
    fprintf(stream, "\n%s\n", json->string);
    for (const cJSON *item = json->child; item;) {
        if (cJSON_IsNumber(item)) {
            fprintf(stream, "  %-*s", KEY_WIDTH - 2, item->string);
            write_number(item, stream);
            fputc('\n', stream);
        }
        item = cJSON_IsObject(item) ? write_groups(item, stream) : item->next;
    }
    const cJSON *notes = mc_json_get(json, "notes");
    for (const cJSON *note = notes->child; note; note = note->next) {
        fprintf(stream, "%s%s\n", note == notes->child ? "\n" : "", note->valuestring);
    }
}

mc_source mc_job_in_contrast(const mc_measure_job *job) {
    mc_source source = job->source;
    source.sd /= source.rms_contrast;
    return source;
}

mc_source mc_job_as_stored(const mc_measure_job *job) {
    mc_source source = job->source;
    source.mean = 0;
    source.sd = 1;
    return source;
}

int mc_job_samples(const mc_measure_job *job) {
    return job->source.frames < job->sample_frames ? job->source.frames : job->sample_frames;
}

int mc_job_sample_frame(const mc_measure_job *job, int sample) {
    return (int)((sample + 0.5) * job->source.frames / mc_job_samples(job));
}

mc_figure *mc_job_figure(const mc_measure_job *job, const char *title, int columns) {
    double shape = fmin(fmax((double)job->source.height_px / job->source.width_px, 0.3), 2);
    return mc_figure_create(
        (mc_figure_layout){title, columns, PANEL_PX, (int)lround(PANEL_PX * shape), true});
}

void mc_job_show(const mc_measure_job *job, mc_figure *figure, const char *title, mc_heat_map map,
                 int margin_px) {
    map.left = map.bottom = margin_px;
    map.right = job->source.width_px - margin_px;
    map.top = job->source.height_px - margin_px;
    // An axis rises, so the ticks that count rows downwards are labelled here.
    enum { MOST_TICKS = 8 };
    int step_px = 1;
    for (int i = 0; MOST_TICKS * step_px <= job->source.height_px; i++) {
        step_px = i % 3 == 1 ? step_px / 2 * 5 : step_px * 2;
    }
    double ticks[MOST_TICKS];
    char texts[MOST_TICKS][12];
    const char *labels[MOST_TICKS];
    mc_axis rows = {"From the top (px)", .ticks = ticks, .tick_labels = labels};
    for (int row = margin_px ? step_px : 0; job->source.height_px - row >= margin_px;
         row += step_px) {
        ticks[rows.tick_count] = job->source.height_px - row;
        snprintf(texts[rows.tick_count], sizeof *texts, "%d", row);
        labels[rows.tick_count] = texts[rows.tick_count];
        rows.tick_count++;
    }
    mc_panel_set_heat_map(
        mc_figure_add_panel(figure, title, (mc_axis){.label = "From the left (px)"}, rows), map);
}

bool mc_job_save(const mc_measure_job *job, mc_figure *figure, const char *name, mc_error *error) {
    mc_path path;
    bool ok = mc_path_format(&path, error, "%s/%s.svg", job->plot_folder, name) &&
              mc_figure_save(figure, path.text, error);
    mc_figure_destroy(figure);
    return ok;
}
