#include "experiments/log/columns.h"

#include <string.h>

#include "host/base/number.h"
#include "host/base/text.h"

typedef enum {
    COUNT,    // int
    ORDINAL,  // int, where 0 is written as missing
    FLAG,     // bool
    SEED,     // uint32_t
    EXACT,    // double that replay needs
    LEVEL,    // the same, named after the varied key, if there is one
    MEASURED, // double, to six decimals; may be missing
    CONDITION,
    OUTCOME,
    FINGERPRINT,
    SUBJECT,
    SIMULATED,
    FASTER, // written for other readers; not read back
} column_kind;

typedef struct {
    const char *name;
    column_kind kind;
    size_t offset;
    const char *units, *description;
} column;

#define TRIAL(member) offsetof(mc_record, trial.member)
#define RESULT(member) offsetof(mc_record, result.member)

static const column columns[] = {
    {"trial", COUNT, TRIAL(number), NULL, "From 1, in the order shown"},
    {"block", COUNT, TRIAL(block), NULL, "From 1; 0 for practice"},
    {"observer", SUBJECT, 0, NULL, "The subject's ID"},
    {"simulated", SIMULATED, 0, NULL, "1 if a simulated observer answered"},
    {"condition", CONDITION, TRIAL(condition), NULL, "The condition's name"},
    {"practice", FLAG, TRIAL(practice), NULL, "1 for a practice trial"},
    {"planned_trial", ORDINAL, TRIAL(planned), NULL, "The place in the plan"},
    {"attempt", COUNT, TRIAL(attempt), NULL, "1, then 2 and up for repeats"},
    {"track", ORDINAL, TRIAL(track), NULL, "The staircase or adaptive track"},
    {"reference_speed", EXACT, TRIAL(reference.speed_deg_s), "deg/s", "Speed of the reference"},
    {"comparison_speed", EXACT, TRIAL(comparison.speed_deg_s), "deg/s", "Speed of the comparison"},
    {"reference_", LEVEL, TRIAL(reference.level), NULL, "Level of the reference"},
    {"comparison_", LEVEL, TRIAL(comparison.level), NULL, "Level of the comparison"},
    {"comparison_interval", COUNT, TRIAL(comparison_interval), NULL, "1 or 2"},
    {"seed_1", SEED, TRIAL(seeds[0]), NULL, "Seed of interval 1"},
    {"seed_2", SEED, TRIAL(seeds[1]), NULL, "Seed of interval 2"},
    {"outcome", OUTCOME, RESULT(outcome), NULL, "answered, timeout or interrupted"},
    {"response", ORDINAL, RESULT(response), NULL, "The interval judged faster"},
    {"comparison_faster", FASTER, 0, NULL, "1 if the comparison was judged faster"},
    {"response_time", MEASURED, RESULT(response_time_s), "s", "From the end of interval 2"},
    {"dropped_frames", COUNT, RESULT(dropped_frames), NULL, "In both intervals and the gap"},
    {"dropped_frames_1", COUNT, RESULT(interval_dropped[0]), NULL, "In interval 1"},
    {"dropped_frames_2", COUNT, RESULT(interval_dropped[1]), NULL, "In interval 2"},
    {"onset_1", MEASURED, RESULT(onset_s[0]), "s", "Of interval 1, since the run first started"},
    {"onset_2", MEASURED, RESULT(onset_s[1]), "s", "Of interval 2, since the run first started"},
    {"duration_1", MEASURED, RESULT(duration_s[0]), "s", "Of interval 1, measured"},
    {"duration_2", MEASURED, RESULT(duration_s[1]), "s", "Of interval 2, measured"},
    {"interval_frames", COUNT, RESULT(interval_frames), NULL, "Frames in each interval"},
    {"frame_period", EXACT, RESULT(frame_period_s), "s", "The period that synthesis used"},
    {"clipped_1", MEASURED, RESULT(clipped[0]), NULL, "Share of pixels clipped in interval 1"},
    {"clipped_2", MEASURED, RESULT(clipped[1]), NULL, "Share of pixels clipped in interval 2"},
    {"fingerprint_1", FINGERPRINT, RESULT(fingerprints[0]), NULL, "Digest of interval 1's pixels"},
    {"fingerprint_2", FINGERPRINT, RESULT(fingerprints[1]), NULL, "Digest of interval 2's pixels"},
};

static const char *const outcomes[] = {"answered", "timeout", "interrupted"};
static const char missing[] = "n/a";

const char *mc_phase_name(mc_phase phase) {
    static const char *const names[] = {"message",    "fixation", "interval_1", "gap",
                                        "interval_2", "response", "feedback"};
    return names[phase];
}

typedef struct {
    char text[128];
} cell;

// Empty if this protocol has no such column.
static cell name_of(const column *which, const mc_protocol *protocol) {
    cell name = {""};
    if (which->kind != LEVEL || mc_protocol_has_levels(protocol)) {
        snprintf(name.text, sizeof name.text, "%s%s", which->name,
                 which->kind == LEVEL ? protocol->vary : "");
    }
    return name;
}

static double number_of(const column *which, const mc_log_context *context,
                        const mc_record *record) {
    const void *member = (const char *)record + which->offset;
    switch (which->kind) {
    case COUNT:
    case ORDINAL:
        return which->kind == ORDINAL && *(const int *)member == 0 ? NAN
                                                                   : (double)*(const int *)member;
    case FLAG:
        return *(const bool *)member;
    case SEED:
        return *(const uint32_t *)member;
    case EXACT:
    case LEVEL:
        return *(const double *)member;
    case MEASURED:
        return mc_number_round(*(const double *)member, 6);
    case SIMULATED:
        return context->simulated;
    case FASTER:
        return record->result.response
                   ? (double)(record->result.response == record->trial.comparison_interval)
                   : NAN;
    default:
        return NAN;
    }
}

static void append_cell(mc_log_line *line, const char *text) {
    mc_text_append(line->text, sizeof line->text, "%s%s", line->text[0] ? "\t" : "", text);
}

static void append_value(mc_log_line *line, const column *which, const mc_log_context *context,
                         const mc_record *record) {
    const mc_fingerprint *fingerprint =
        &record->result.fingerprints[which->offset == RESULT(fingerprints[1])];
    double number = number_of(which, context, record);
    if (which->kind == SUBJECT) {
        append_cell(line, context->subject);
    } else if (which->kind == CONDITION) {
        append_cell(line, context->protocol->conditions[record->trial.condition].name);
    } else if (which->kind == OUTCOME) {
        append_cell(line, outcomes[record->result.outcome]);
    } else if (which->kind == FINGERPRINT && fingerprint->frames) {
        append_cell(line, mc_fingerprint_format(fingerprint).text);
    } else {
        append_cell(line, isnan(number) ? missing : mc_number_format(number).text);
    }
}

// The header if `record` is NULL.
static mc_log_line format_line(const mc_log_context *context, const mc_record *record) {
    mc_log_line line = {""};
    for (const column *which = columns; which < columns + MC_COUNT(columns); which++) {
        cell name = name_of(which, context->protocol);
        if (name.text[0] && record) {
            append_value(&line, which, context, record);
        } else if (name.text[0]) {
            append_cell(&line, name.text);
        }
    }
    mc_text_append(line.text, sizeof line.text, "\n");
    return line;
}

mc_log_line mc_log_header(const mc_log_context *context) {
    return format_line(context, NULL);
}

mc_log_line mc_log_row(const mc_log_context *context, const mc_record *record) {
    return format_line(context, record);
}

static bool store_number(column_kind kind, double number, void *member) {
    bool whole = number >= 0 && number == floor(number);
    if (kind == SEED) {
        *(uint32_t *)member = whole && number <= UINT32_MAX ? (uint32_t)number : 0;
        return whole && number <= UINT32_MAX;
    }
    if (kind == COUNT || kind == ORDINAL) {
        *(int *)member = whole && number <= INT32_MAX ? (int)number : 0;
        return (whole && number <= INT32_MAX) || (kind == ORDINAL && isnan(number));
    }
    *(double *)member = number;
    return kind == MEASURED || !isnan(number);
}

static bool store_text(column_kind kind, const mc_protocol *protocol, const char *text,
                       void *member) {
    if (kind == FINGERPRINT) {
        return !text || mc_fingerprint_parse(text, member);
    }
    if (kind == CONDITION) {
        *(int *)member = text ? mc_protocol_find_condition(protocol, text) : -1;
        return *(int *)member >= 0;
    }
    for (size_t i = 0; text && i < MC_COUNT(outcomes); i++) {
        if (strcasecmp(text, outcomes[i]) == 0) {
            *(mc_outcome *)member = (mc_outcome)i;
            return true;
        }
    }
    return false;
}

static bool parse_cell(const column *which, const mc_protocol *protocol, const mc_table *table,
                       const char *file, size_t row, mc_record *record, mc_error *error) {
    cell name = name_of(which, protocol);
    if (!name.text[0] || which->kind >= SUBJECT) {
        return true;
    }
    int index = mc_table_find(table, name.text);
    const char *text = mc_table_text(table, row, index);
    void *member = (char *)record + which->offset;
    double number = NAN;
    int flag = -1;
    bool stored = false;
    if (which->kind == FLAG) {
        stored = mc_table_flag(table, row, index, &flag, error) && flag >= 0;
        *(bool *)member = flag > 0;
    } else if (which->kind >= CONDITION) {
        stored = store_text(which->kind, protocol, text, member);
    } else if (mc_table_number(table, row, index, &number, error)) {
        stored = store_number(which->kind, number, member);
    } else {
        return false;
    }
    if (index < 0 && which->kind != MEASURED) {
        return mc_reject(error, "%s has no column %s", file, name.text);
    }
    return stored ||
           mc_reject(error, "%s, line %zu: %s is \"%s\", which a log of this session cannot hold",
                     file, mc_table_line(table, row), name.text, text ? text : missing);
}

bool mc_log_parse_row(const mc_protocol *protocol, const mc_table *table, const char *file,
                      size_t row, mc_record *record, mc_error *error) {
    *record = (mc_record){.trial = {.reference.level = NAN, .comparison.level = NAN}};
    for (const column *which = columns; which < columns + MC_COUNT(columns); which++) {
        if (!parse_cell(which, protocol, table, file, row, record, error)) {
            return false;
        }
    }
    const mc_result *result = &record->result;
    const char *fault = NULL;
    if (record->trial.comparison_interval < 1 || record->trial.comparison_interval > 2) {
        fault = "comparison_interval must be 1 or 2";
    } else if (result->response > 2 ||
               (result->response > 0) != (result->outcome == MC_OUTCOME_ANSWERED)) {
        fault = "response must be 1 or 2 if the outcome is answered, and n/a if not";
    } else if (result->fingerprints[0].frames != result->fingerprints[1].frames) {
        fault = "the two fingerprints must cover the same number of frames";
    } else if (result->frame_period_s < 1e-4 || result->frame_period_s > 2) {
        fault = "frame_period must be from 0.0001 to 2 s";
    } else if (result->interval_frames < 1 ||
               fabs(result->interval_frames -
                    fmax(protocol->interval_s / result->frame_period_s, 1)) > MC_NEAR_TIE_FRAMES) {
        fault = "interval_frames and frame_period do not fit the sidecar's interval_s";
    }
    return !fault || mc_reject(error, "%s, line %zu: %s", file, mc_table_line(table, row), fault);
}

bool mc_log_describe_column(cJSON *sidecar, const char *name, const char *description,
                            const char *units) {
    cJSON *entry = cJSON_AddObjectToObject(sidecar, name);
    return cJSON_AddStringToObject(entry, "Description", description) &&
           (!units || cJSON_AddStringToObject(entry, "Units", units));
}

bool mc_log_describe_columns(const mc_protocol *protocol, cJSON *sidecar) {
    for (const column *which = columns; which < columns + MC_COUNT(columns); which++) {
        cell name = name_of(which, protocol);
        if (name.text[0] &&
            !mc_log_describe_column(sidecar, name.text, which->description, which->units)) {
            return false;
        }
    }
    return true;
}
