#include "host/cli/gaze_input.h"

#include <stdlib.h>
#include <string.h>

#include "experiments/protocol/timeline.h"
#include "host/base/number.h"
#include "host/base/text.h"

static bool read_columns(const mc_arguments *arguments, mc_gaze_options *options, mc_error *error) {
    static const char *const roles[MC_GAZE_ROLES] = {
        "time",       "x",       "y",       "valid",       "left_x",  "left_y",
        "left_valid", "right_x", "right_y", "right_valid", "trigger", "message"};
    for (int i = 0; i < arguments->repeat_count; i++) {
        if (strcmp(arguments->repeats[i].name, "column") != 0) {
            continue;
        }
        const char *text = arguments->repeats[i].value;
        size_t length = strcspn(text, "="), role = 0;
        char known[256] = "";
        for (; role < MC_GAZE_ROLES &&
               (strlen(roles[role]) != length || strncasecmp(text, roles[role], length) != 0);
             role++) {
            mc_text_append(known, sizeof known, "%s%s", role ? ", " : "", roles[role]);
        }
        if (role == MC_GAZE_ROLES) {
            return mc_reject(error, "--column is \"%s\"; its role must be one of %s", text, known);
        }
        if (!text[length] || !text[length + 1] || options->columns[role]) {
            return mc_reject(error, "--column must give %s one column, as in %s=NAME", roles[role],
                             roles[role]);
        }
        options->columns[role] = text + length + 1;
    }
    return true;
}

bool mc_read_gaze_options(const mc_arguments *arguments, mc_gaze_options *options,
                          mc_error *error) {
    static const char *const eyes[] = {"left", "right", "both", NULL};
    static const char *const detectors[] = {"auto", "tracker", "engbert-kliegl", NULL};
    *options = mc_gaze_defaults();
    int eye = options->eye, detector = options->detector;
    if (mc_argument(arguments, "threshold") || mc_argument(arguments, "merge-ms")) {
        detector = MC_DETECT_ENGBERT_KLIEGL;
    }
    bool ok = read_columns(arguments, options, error) &&
              mc_argument_choice(arguments, "unit", mc_gaze_unit_names, &options->unit, error) &&
              mc_argument_choice(arguments, "eye", eyes, &eye, error) &&
              mc_argument_choice(arguments, "detector", detectors, &detector, error) &&
              mc_argument_number(arguments, "threshold", 1, 100, &options->threshold_sd, error) &&
              mc_argument_number(arguments, "merge-ms", 0, 1000, &options->merge_ms, error);
    options->eye = eye;
    options->detector = detector;
    return ok;
}

bool mc_argument_pair(const mc_arguments *arguments, const char *name, char separator, double min,
                      double max, double pair[2], mc_error *error) {
    const char *text = mc_argument(arguments, name),
               *middle = text ? strchr(text, separator) : NULL;
    char first[64] = "";
    if (middle) {
        snprintf(first, sizeof first, "%.*s", (int)(middle - text), text);
    }
    return !text ||
           (middle && mc_number_parse(first, &pair[0]) && mc_number_parse(middle + 1, &pair[1]) &&
            fmin(pair[0], pair[1]) >= min && fmax(pair[0], pair[1]) <= max) ||
           mc_reject(error,
                     "--%s is \"%s\"; it must be two numbers from %g to %g, joined by \"%c\"", name,
                     text, min, max, separator);
}

// A mixture whose components move differently is measured against its own speed and direction.
static void note_motion(const mc_stimulus *stimulus, mc_gaze_interval *interval) {
    mc_pattern parts[MC_MAX_COMPONENTS];
    int count = mc_stimulus_patterns(stimulus, parts);
    const mc_pattern *whole = &parts[0];
    for (int i = 0; i < count; i++) {
        interval->fastest_deg_s = fmax(interval->fastest_deg_s, fabs(parts[i].speed_deg_s));
        if (parts[i].speed_deg_s != parts[0].speed_deg_s ||
            parts[i].direction_deg != parts[0].direction_deg) {
            whole = &stimulus->pattern;
        }
    }
    interval->speed_deg_s = fabs(whole->speed_deg_s);
    interval->direction_deg =
        (isnan(whole->direction_deg) ? 0 : whole->direction_deg) + 180 * (whole->speed_deg_s < 0);
}

static bool add_trial(const mc_config *config, const mc_trial *trial, mc_timeline *timeline,
                      mc_gaze_session *session, int *codes, mc_error *error) {
    if (!mc_timeline_of(&config->protocol, trial, config->rig.refresh_hz, timeline, error)) {
        return false;
    }
    for (const mc_segment *segment = timeline->segments;
         segment < timeline->segments + timeline->segment_count; segment++) {
        for (int i = segment->first_clip; i < segment->first_clip + segment->clip_count; i++) {
            const mc_stimulus *stimulus = &timeline->clips[i].stimulus;
            int slot = timeline->slots[i];
            codes[session->interval_count] = segment->marker;
            mc_gaze_interval *interval = &session->intervals[session->interval_count++];
            *interval = (mc_gaze_interval){
                trial,
                slot,
                mc_gaze_sitting_of(session, trial->number),
                trial->onset_s[slot],
                trial->duration_s[slot],
                segment->frames,
                .level =
                    *session->level_name ? mc_stimulus_get(stimulus, session->level_name) : NAN};
            note_motion(stimulus, interval);
        }
    }
    return true;
}

bool mc_gaze_session_of(const mc_run_log *log, const char *path, mc_gaze_session *session,
                        mc_error *error) {
    const mc_config *config = log->config;
    const cJSON *sittings = mc_json_get(log->session, "sittings");
    *session = (mc_gaze_session){path,
                                 config->protocol.vary,
                                 {config->rig.width_px, config->rig.height_px},
                                 config->rig.pixels_per_degree,
                                 .sitting_count = (int)fmax(cJSON_GetArraySize(sittings), 1)};
    mc_arena *arena = &session->arena;
    size_t most = MC_SLOTS * log->rows.count;
    int *first_trials = mc_arena_array(arena, session->sitting_count, sizeof *first_trials);
    int *codes = mc_arena_array(arena, most, sizeof *codes);
    mc_timeline *timeline = mc_arena_array(arena, 1, sizeof *timeline);
    session->intervals = mc_arena_array(arena, most, sizeof *session->intervals);
    session->first_trials = first_trials;
    bool ok = !arena->failed || mc_fail_memory(error);
    for (int i = 0; ok && i < session->sitting_count; i++) {
        double first = mc_json_number(cJSON_GetArrayItem(sittings, i), "first_trial", 1);
        first_trials[i] = (int)fmin(fmax(first, 1), INT_MAX);
    }
    for (size_t row = 0; ok && row < log->rows.count; row++) {
        ok = add_trial(config, &log->rows.trials[row], timeline, session, codes, error);
    }
    return ok && mc_gaze_read_markers(session, codes, error);
}

bool mc_print_gaze_json(cJSON *json, mc_error *error) {
    char *text = json ? mc_json_text_of(json) : NULL;
    bool ok = text || mc_fail_memory(error);
    if (ok) {
        printf("%s%s", text, mc_text_ends_with(text, "\n") ? "" : "\n");
    }
    free(text);
    cJSON_Delete(json);
    return ok;
}
