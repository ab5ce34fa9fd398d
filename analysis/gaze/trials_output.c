#include "analysis/gaze/trials_output.h"

#include <stdlib.h>

#include "analysis/gaze/output.h"
#include "analysis/gaze/trials_plot.h"
#include "host/base/table.h"

static void write_cells(FILE *stream, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        mc_gaze_cell(stream, values[i], 6);
    }
}

// The cells "interval,condition,level".
static void write_key(FILE *stream, const mc_gaze_interval *interval) {
    if (interval->slot == MC_ADAPTOR_SLOT) {
        fputs("adaptor,", stream);
    } else {
        fprintf(stream, "%d,", interval->slot + 1);
    }
    mc_csv_write_text(stream, interval->trial->condition.text);
    mc_gaze_cell(stream, interval->level, 9);
}

static void write_trials(FILE *stream, const mc_gaze_trials *trials) {
    fputs("observer,trial,interval,condition,level,practice,outcome,dropped_frames,seed,onset_s,"
          "duration_s,speed_deg_s,direction_deg,eye,onset_ms,lost_share,x_deg,y_deg,"
          "mean_distance_deg,max_distance_deg,broken_fixation,blinks,saccades,velocity_deg_s,"
          "cross_velocity_deg_s,pursuit_gain,following_deg\n",
          stream);
    for (size_t i = 0; i < trials->session->interval_count; i++) {
        const mc_gaze_interval *interval = &trials->session->intervals[i];
        const mc_gaze_measures *own = &trials->measures[i];
        const mc_trial *trial = interval->trial;
        const double shown[] = {trial->dropped_frames, trial->seeds[interval->slot],
                                interval->onset_s,     interval->duration_s,
                                interval->speed_deg_s, interval->direction_deg};
        const double measured[] = {own->lost_share,
                                   own->x_deg,
                                   own->y_deg,
                                   own->mean_distance_deg,
                                   own->max_distance_deg,
                                   own->broken_fixation,
                                   own->blinks,
                                   own->saccades,
                                   own->velocity_deg_s,
                                   own->cross_velocity_deg_s,
                                   own->pursuit_gain,
                                   own->following_deg};
        mc_csv_write_text(stream, trial->observer.text);
        fprintf(stream, ",%d,", trial->number);
        write_key(stream, interval);
        fprintf(stream, ",%d,%s", trial->practice, mc_outcome_names[trial->outcome]);
        write_cells(stream, shown, MC_COUNT(shown));
        fprintf(stream, ",%s", own->eye ? own->eye : "n/a");
        mc_gaze_cell(stream, own->onset_ms, 3);
        write_cells(stream, measured, MC_COUNT(measured));
        fputc('\n', stream);
    }
}

static void write_mean(FILE *stream, mc_gaze_mean mean) {
    write_cells(stream, (double[]){mc_gaze_mean_of(mean), mc_gaze_error_of(mean), mean.count}, 3);
}

static void write_conditions(FILE *stream, const mc_gaze_trials *trials) {
    fputs("interval,condition,level,trials,speed_deg_s,broken_share,velocity_deg_s,velocity_se,"
          "velocity_n,pursuit_gain,pursuit_gain_se,pursuit_gain_n,following_deg,following_se,"
          "following_n\n",
          stream);
    for (size_t i = 0; i < trials->condition_count; i++) {
        const mc_gaze_condition *own = &trials->conditions[i];
        write_key(stream, own->example);
        write_cells(stream,
                    (double[]){own->duration_ms.count, mc_gaze_mean_of(own->speed_deg_s),
                               mc_gaze_mean_of(own->broken_fixation)},
                    3);
        write_mean(stream, own->velocity_deg_s);
        write_mean(stream, own->pursuit_gain);
        write_mean(stream, own->following_deg);
        fputc('\n', stream);
    }
}

static void write_velocity(FILE *stream, const mc_gaze_trials *trials) {
    fputs("interval,condition,level,time_ms,velocity_deg_s,se,n\n", stream);
    for (size_t i = 0; i < trials->condition_count; i++) {
        for (int bin = 0; bin < MC_CURVE_BINS; bin++) {
            if (trials->conditions[i].curve[bin].count > 0) {
                write_key(stream, trials->conditions[i].example);
                mc_gaze_cell(stream, MC_CURVE_FROM_MS + bin * MC_CURVE_STEP_MS, 0);
                write_mean(stream, trials->conditions[i].curve[bin]);
                fputc('\n', stream);
            }
        }
    }
}

static const char *const line_names[] = {"sitting",         "markers",        "matched",
                                         "strays",          "offset_ms",      "drift_ppm",
                                         "residual_rms_ms", "residual_max_ms"};

typedef struct {
    double values[MC_COUNT(line_names)];
} line_values;

static line_values values_of(const mc_clock_line *line) {
    return (line_values){{line->sitting + 1, line->markers, line->matched, line->strays,
                          1000 * mc_tracker_s(line, 0), 1e6 * line->drift, line->rms_ms,
                          line->largest_ms}};
}

static void write_alignment(FILE *stream, const mc_gaze_trials *trials) {
    fputs("recording,by", stream);
    for (size_t i = 0; i < MC_COUNT(line_names); i++) {
        fprintf(stream, ",%s", line_names[i]);
    }
    fputc('\n', stream);
    for (const mc_gaze_source *source = trials->sources;
         source < trials->sources + trials->source_count; source++) {
        for (int i = 0; i < trials->session->sitting_count; i++) {
            if (source->alignment.lines[i].matched) {
                mc_csv_write_text(stream, source->path);
                fputc(',', stream);
                mc_csv_write_text(stream, source->alignment.by);
                write_cells(stream, values_of(&source->alignment.lines[i]).values,
                            MC_COUNT(line_names));
                fputc('\n', stream);
            }
        }
    }
}

static void write_residuals(FILE *stream, const mc_gaze_trials *trials) {
    fputs("sitting,trial,code,onset_s,residual_ms\n", stream);
    for (size_t i = 0; i < trials->session->marker_count; i++) {
        const mc_gaze_marker *marker = &trials->session->markers[i];
        double values[] = {marker->trial ? marker->trial : NAN, marker->code, marker->time_s,
                           mc_gaze_residual_ms(trials, i)};
        fprintf(stream, "%d", marker->sitting + 1);
        write_cells(stream, values, MC_COUNT(values));
        fputc('\n', stream);
    }
}

bool mc_gaze_write_trials(const mc_gaze_trials *trials, const char *folder, mc_error *error) {
    static const char *const files[] = {
        "trials.csv",    "conditions.csv", "velocity.csv",  "alignment.csv",
        "residuals.csv", "velocity.svg",   "alignment.svg", NULL};
    static void (*const writers[])(FILE *, const mc_gaze_trials *) = {
        write_trials, write_conditions, write_velocity, write_alignment, write_residuals};
    bool ok = true;
    for (int i = 0; ok && i < trials->source_count; i++) {
        const char *inputs[] = {trials->session->log_path, trials->sources[i].path, NULL};
        ok = mc_gaze_prepare_folder(folder, files, inputs, error);
    }
    for (size_t i = 0; ok && i < MC_COUNT(writers); i++) {
        mc_output output;
        if ((ok = mc_gaze_open(&output, folder, files[i], error))) {
            writers[i](output.stream, trials);
            ok = mc_output_commit(&output, error);
        }
    }
    mc_path path;
    return ok && mc_path_format(&path, error, "%s/%s", folder, files[MC_COUNT(writers)]) &&
           mc_plot_velocity(trials, path.text, error) &&
           mc_path_format(&path, error, "%s/%s", folder, files[MC_COUNT(writers) + 1]) &&
           mc_plot_residuals(trials, path.text, error);
}

static bool add_line(cJSON *list, const mc_gaze_source *source, const mc_clock_line *line) {
    cJSON *entry = cJSON_CreateObject();
    if (!cJSON_AddItemToArray(list, entry)) {
        cJSON_Delete(entry);
        return false;
    }
    bool ok = cJSON_AddStringToObject(entry, "recording", source->path) &&
              cJSON_AddStringToObject(entry, "by", source->alignment.by);
    for (size_t i = 0; ok && i < MC_COUNT(line_names); i++) {
        ok = cJSON_AddNumberToObject(entry, line_names[i], values_of(line).values[i]);
    }
    return ok;
}

cJSON *mc_gaze_summarise_trials(const mc_gaze_trials *trials) {
    mc_fixation_counts counts = mc_count_fixation(trials);
    const mc_measure_options *options = &trials->options;
    cJSON *summary = cJSON_CreateObject();
    bool ok =
        cJSON_AddNumberToObject(summary, "trials", counts.all) &&
        cJSON_AddNumberToObject(summary, "fixation_held", counts.held) &&
        cJSON_AddNumberToObject(summary, "fixation_broken", counts.broken) &&
        cJSON_AddNumberToObject(summary, "fixation_unknown",
                                counts.all - counts.held - counts.broken) &&
        cJSON_AddNumberToObject(summary, "radius_deg", options->radius_deg) &&
        cJSON_AddNumberToObject(summary, "pursuit_from_ms", options->pursuit_from_ms) &&
        mc_json_add(summary, "following_ms", cJSON_CreateDoubleArray(options->following_ms, 2));
    cJSON *lines = cJSON_AddArrayToObject(summary, "alignment");
    for (const mc_gaze_source *source = trials->sources;
         source < trials->sources + trials->source_count; source++) {
        for (int i = 0; ok && i < trials->session->sitting_count; i++) {
            ok = !source->alignment.lines[i].matched ||
                 add_line(lines, source, &source->alignment.lines[i]);
        }
    }
    if (!ok) {
        cJSON_Delete(summary);
    }
    return ok ? summary : NULL;
}
