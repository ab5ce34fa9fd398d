#include "experiments/protocol.h"

#include <stdio.h>
#include <string.h>

#include "experiments/protocol_check.h"
#include "host/base/number.h"

static const char *const types[] = {"speed_2afc", NULL};
static const char *const designs[] = {"constant", "staircase", "quest", NULL};
static const char *const quest_targets[] = {"bias", "curve", NULL};

#define PROTOCOL(member, kind) MC_FIELD(mc_protocol, member, MC_FIELD_##kind)

static const mc_field protocol_fields[] = {
    {PROTOCOL(type, CHOICE), .required = true, .choices = types},
    {PROTOCOL(task, TEXT)},
    {PROTOCOL(design, CHOICE), .choices = designs},
    {PROTOCOL(speed_offsets_deg_s, LIST), .required = true, .min = -1000, .max = 1000},
    {PROTOCOL(vary, TEXT)},
    {PROTOCOL(levels, LIST), .min = -1e12, .max = 1e12},
    {PROTOCOL(repeats, INTEGER), .min = 1, .max = MC_MAX_TRIALS, .fallback = 10},
    {PROTOCOL(blocks, INTEGER), .min = 1, .max = MC_MAX_TRIALS, .fallback = 1},
    {PROTOCOL(fixation_s, NUMBER), .max = 60, .fallback = 0.5},
    {PROTOCOL(interval_s, NUMBER), .above_min = true, .max = 60, .fallback = 0.25},
    {PROTOCOL(gap_s, NUMBER), .max = 60, .fallback = 0.25},
    {PROTOCOL(timeout_s, NUMBER), .above_min = true, .max = 3600, .fallback = NAN},
    {PROTOCOL(practice_trials, INTEGER), .max = 1000},
    {PROTOCOL(feedback_s, NUMBER), .max = 60, .fallback = 0.6},
    {PROTOCOL(max_repeats, INTEGER), .max = 9, .fallback = 2},
    {PROTOCOL(staircase_down, INTEGER), .min = 1, .max = 6, .fallback = 2},
    {PROTOCOL(staircase_step, NUMBER), .min = 0.001, .max = 2, .fallback = 0.2},
    {PROTOCOL(staircase_min_step, NUMBER), .min = 0.001, .max = 2, .fallback = 0.05},
    {PROTOCOL(quest_target, CHOICE), .choices = quest_targets},
    {PROTOCOL(instructions, TEXT)},
    {.key = "conditions", .kind = MC_FIELD_NESTED},
    {0}};
static const mc_field_group protocol_groups[] = {{protocol_fields, 0}, {0}};

static const mc_field condition_fields[] = {
    {.key = "name", .kind = MC_FIELD_NESTED}, {.key = "stimulus", .kind = MC_FIELD_NESTED}, {0}};
static const mc_field_group condition_groups[] = {{condition_fields, 0}, {0}};

bool mc_is_label(const char *text) {
    size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789");
    return length >= 1 && length <= MC_LABEL_MAX && text[length] == '\0';
}

int mc_duration_frames(double duration_s, double frame_period_s) {
    // Half a frame always rounds up, however the division falls.
    return (int)fmax(floor(duration_s / frame_period_s + 0.5 + 1e-6), duration_s > 0);
}

int mc_measured_frames(double duration_s, double measured_period_s, double refresh_hz) {
    int nominal = mc_duration_frames(duration_s, 1 / refresh_hz);
    return fabs(nominal - duration_s / measured_period_s) < MC_NEAR_TIE_FRAMES
               ? nominal
               : mc_duration_frames(duration_s, measured_period_s);
}

static bool varies_speed(const mc_protocol *protocol) {
    return strcmp(protocol->vary, "speed_deg_s") == 0;
}

bool mc_protocol_has_levels(const mc_protocol *protocol) {
    return protocol->vary[0] && !varies_speed(protocol);
}

int mc_protocol_reference_count(const mc_protocol *protocol) {
    return protocol->vary[0] ? protocol->levels.count : 1;
}

mc_setting mc_protocol_reference(const mc_protocol *protocol, int condition, int reference) {
    double level = protocol->levels.values[reference];
    return (mc_setting){varies_speed(protocol)
                            ? level
                            : protocol->conditions[condition].stimulus.pattern.speed_deg_s,
                        mc_protocol_has_levels(protocol) ? level : NAN};
}

mc_setting mc_protocol_comparison(const mc_protocol *protocol, int condition, int reference,
                                  double offset_deg_s) {
    double speed_deg_s =
        mc_protocol_reference(protocol, condition, reference).speed_deg_s + offset_deg_s;
    const mc_stimulus *stimulus = &protocol->conditions[condition].stimulus;
    // Few digits, so that the log keeps the exact speed through a spreadsheet.
    return (mc_setting){mc_number_round(speed_deg_s, 6),
                        mc_protocol_has_levels(protocol) ? mc_stimulus_get(stimulus, protocol->vary)
                                                         : NAN};
}

void mc_protocol_offset_range(const mc_protocol *protocol, double *least, double *greatest) {
    *least = INFINITY;
    *greatest = -INFINITY;
    for (int i = 0; i < protocol->speed_offsets_deg_s.count; i++) {
        *least = fmin(*least, protocol->speed_offsets_deg_s.values[i]);
        *greatest = fmax(*greatest, protocol->speed_offsets_deg_s.values[i]);
    }
}

bool mc_protocol_stimulus(const mc_protocol *protocol, int condition, mc_setting setting,
                          mc_stimulus *stimulus, mc_error *error) {
    *stimulus = protocol->conditions[condition].stimulus;
    return mc_stimulus_set(stimulus, "speed_deg_s", setting.speed_deg_s, error) &&
           (!mc_protocol_has_levels(protocol) ||
            mc_stimulus_set(stimulus, protocol->vary, setting.level, error));
}

int mc_protocol_find_condition(const mc_protocol *protocol, const char *name) {
    for (int i = 0; i < protocol->condition_count; i++) {
        if (strcmp(protocol->conditions[i].name, name) == 0) {
            return i;
        }
    }
    return -1;
}

int mc_protocol_tracks_per_reference(const mc_protocol *protocol) {
    if (protocol->design == MC_DESIGN_CONSTANT) {
        return protocol->speed_offsets_deg_s.count;
    }
    return protocol->design == MC_DESIGN_STAIRCASE ? 2 : 1;
}

static int track_count(const mc_protocol *protocol) {
    return protocol->condition_count * mc_protocol_reference_count(protocol) *
           mc_protocol_tracks_per_reference(protocol);
}

int mc_protocol_trials_per_block(const mc_protocol *protocol) {
    return track_count(protocol) * protocol->repeats;
}

static bool read_condition(const cJSON *json, const mc_stimulus *base, mc_protocol *protocol,
                           mc_error *error) {
    char section[64];
    snprintf(section, sizeof section, "protocol.conditions[%d]", protocol->condition_count + 1);
    if (!mc_fields_override(json, section, condition_groups, protocol, error)) {
        return false;
    }
    // A leading letter keeps a spreadsheet from turning "01" into 1.
    const char *name = mc_json_text(json, "name", "");
    if (!mc_is_label(name) || name[0] <= '9' || strcasecmp(name, "na") == 0 ||
        strcasecmp(name, "nan") == 0 || mc_protocol_find_condition(protocol, name) >= 0) {
        return mc_reject(error,
                         "%s.name is \"%s\"; it must be unique, begin with a letter, have only "
                         "letters and digits (at most %d), and not read as a missing value",
                         section, name, MC_LABEL_MAX);
    }
    mc_condition *condition = &protocol->conditions[protocol->condition_count++];
    snprintf(condition->name, sizeof condition->name, "%s", name);
    condition->stimulus = *base;
    const cJSON *changes = mc_json_get(json, "stimulus");
    snprintf(section, sizeof section, "protocol.conditions[%d].stimulus",
             protocol->condition_count);
    return !changes || mc_stimulus_override(changes, section, &condition->stimulus, error);
}

static bool read_conditions(const cJSON *list, const mc_stimulus *base, mc_protocol *protocol,
                            mc_error *error) {
    protocol->lists_conditions = list;
    if (!list) {
        protocol->conditions[protocol->condition_count++] = (mc_condition){"main", *base};
        return true;
    }
    int count = cJSON_IsArray(list) ? cJSON_GetArraySize(list) : 0;
    if (count < 1 || count > MC_MAX_CONDITIONS) {
        return mc_reject(error,
                         "protocol.conditions has %d entries; it must be a list of 1 to %d objects",
                         count, MC_MAX_CONDITIONS);
    }
    for (const cJSON *item = list->child; item; item = item->next) {
        if (!read_condition(item, base, protocol, error)) {
            return false;
        }
    }
    return true;
}

static bool check_design(const mc_protocol *protocol, mc_error *error) {
    if (!mc_is_label(protocol->task)) {
        return mc_reject(error, "protocol.task is \"%s\"; it must be 1 to %d letters and digits",
                         protocol->task, MC_LABEL_MAX);
    }
    if (!protocol->vary[0] != !protocol->levels.count) {
        return mc_reject(error,
                         "protocol.vary and protocol.levels go together; give both or neither");
    }
    double trials = (double)track_count(protocol) * protocol->repeats * protocol->blocks;
    if (trials > MC_MAX_TRIALS) {
        return mc_reject(
            error, "the protocol has %.0f trials; the limit is %d, so lower repeats or blocks",
            trials, MC_MAX_TRIALS);
    }
    double least = 0;
    double greatest = 0;
    mc_protocol_offset_range(protocol, &least, &greatest);
    if (protocol->design != MC_DESIGN_CONSTANT && greatest - least < 1e-3) {
        return mc_reject(error, "protocol.speed_offsets_deg_s must span the range that an adaptive "
                                "design may test, such as [-3, 6]");
    }
    if (protocol->staircase_min_step > protocol->staircase_step) {
        return mc_reject(error,
                         "protocol.staircase_min_step is %g; it must be at most staircase_step, %g",
                         protocol->staircase_min_step, protocol->staircase_step);
    }
    return true;
}

bool mc_protocol_parse(const cJSON *json, const mc_stimulus *stimulus, const mc_geometry *frame,
                       mc_protocol *protocol, mc_error *error) {
    memset(protocol, 0, sizeof *protocol);
    if (!mc_fields_read(json, "protocol", protocol_groups, protocol, error)) {
        return false;
    }
    if (!mc_json_get(json, "task")) {
        snprintf(protocol->task, sizeof protocol->task, "speed");
    }
    if (!read_conditions(mc_json_get(json, "conditions"), stimulus, protocol, error) ||
        !check_design(protocol, error)) {
        return false;
    }
    return mc_protocol_check_stimuli(protocol, mc_json_get(json, "conditions"), stimulus, frame,
                                     error);
}

static bool add_condition(cJSON *list, const mc_condition *condition) {
    cJSON *item = list ? cJSON_CreateObject() : NULL;
    if (!cJSON_AddItemToArray(list, item) ||
        !cJSON_AddStringToObject(item, "name", condition->name)) {
        return false;
    }
    cJSON *stimulus = mc_stimulus_to_json(&condition->stimulus);
    cJSON_DeleteItemFromObjectCaseSensitive(stimulus, "type");
    cJSON_DeleteItemFromObjectCaseSensitive(stimulus, "size_px");
    return cJSON_AddItemToObjectCS(item, "stimulus", stimulus);
}

cJSON *mc_protocol_to_json(const mc_protocol *protocol) {
    cJSON *json = cJSON_CreateObject();
    bool ok = mc_fields_write(json, protocol_groups, protocol);
    if (protocol->lists_conditions) {
        cJSON *list = cJSON_AddArrayToObject(json, "conditions");
        for (int i = 0; ok && i < protocol->condition_count; i++) {
            ok = add_condition(list, &protocol->conditions[i]);
        }
    }
    if (!ok) {
        cJSON_Delete(json);
    }
    return ok ? json : NULL;
}
