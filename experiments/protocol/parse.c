#include "experiments/protocol/parse.h"

#include <string.h>

#include "experiments/protocol/conditions.h"
#include "experiments/protocol/factors.h"
#include "experiments/protocol/trial.h"
#include "experiments/protocol/validate.h"
#include "experiments/tasks/list.h"
#include "host/log/bids.h"

static const char *const designs[] = {"constant", "staircase", "quest", NULL};
static const char *const quest_targets[] = {"bias", "curve", NULL};
static const char *const orders[] = {"random", "reference_first", NULL};
static const char *const condition_orders[] = {"interleaved", "blocked", NULL};
static const char *const feedbacks[] = {"practice", "always", "never", NULL};

#define PROTOCOL(member, kind) MC_FIELD(mc_protocol, member, MC_FIELD_##kind)
#define NESTED(name) .key = (name), .kind = MC_FIELD_NESTED

static const mc_field common_fields[] = {
    {NESTED("type")},
    {PROTOCOL(task, TEXT)},
    {PROTOCOL(design, CHOICE), .choices = designs},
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
    {PROTOCOL(order, CHOICE), .choices = orders},
    {PROTOCOL(simultaneous, BOOL)},
    {PROTOCOL(condition_order, CHOICE), .choices = condition_orders},
    {PROTOCOL(feedback, CHOICE), .choices = feedbacks},
    {PROTOCOL(fixation_jitter_s, NUMBER), .max = 60},
    {PROTOCOL(seeds, LIST), .max = UINT32_MAX},
    {NESTED("conditions")},
    {NESTED("positions_deg")},
    {NESTED("cross")},
    {NESTED("random")},
    {NESTED("adaptor")},
    {NESTED("texts")},
    {0}};
static const mc_field judge_fields[] = {{PROTOCOL(judge, TEXT), .required = true},
                                        {PROTOCOL(scale, CHOICE), .choices = mc_scale_names},
                                        {0}};
static const mc_field no_fields[] = {{0}};

typedef struct {
    mc_field_group groups[4];
} key_tables;

static key_tables tables_of(const mc_task *task) {
    return (key_tables){{{common_fields, 0},
                         {task->response_means && !task->judge ? judge_fields : no_fields, 0},
                         {task->fields, offsetof(mc_protocol, own_keys)}}};
}

static bool read_positions(const cJSON *list, mc_protocol *protocol, mc_error *error) {
    int intervals = protocol->type->intervals;
    protocol->has_positions = list;
    bool ok = cJSON_IsArray(list) && cJSON_GetArraySize(list) == intervals;
    for (int i = 0; ok && i < 2 * intervals; i++) {
        const cJSON *place = cJSON_GetArrayItem(list, i / 2);
        double value = cJSON_GetNumberValue(cJSON_GetArrayItem(place, i % 2));
        protocol->positions_deg[i / 2][i % 2] = value;
        ok = cJSON_IsArray(place) && cJSON_GetArraySize(place) == 2 && fabs(value) <= 1000;
    }
    return !list || ok ||
           mc_reject(error,
                     "protocol.positions_deg must list a place, [x, y], for each interval; this "
                     "task has %d",
                     intervals);
}

static bool check_levels(const mc_protocol *protocol, mc_error *error) {
    for (int i = 0; i < protocol->condition_count; i++) {
        if (!protocol->vary[0] != !mc_protocol_levels(protocol, i)->count) {
            return mc_reject(error,
                             "protocol.vary and protocol.levels go together; give both or neither");
        }
    }
    return protocol->type->has_comparison || !mc_protocol_judges(protocol, protocol->vary) ||
           mc_reject(error, "protocol.vary is \"%s\", which is already protocol.judge",
                     protocol->vary);
}

static bool check_together(const mc_protocol *protocol, mc_error *error) {
    const mc_task *task = protocol->type;
    const char *fault = NULL;
    if (!task->reading && protocol->design != MC_DESIGN_CONSTANT) {
        fault = "design must be \"constant\", since this task's answers lie on no curve";
    } else if (!task->reading && protocol->feedback == MC_FEEDBACK_ALWAYS) {
        fault = "feedback cannot be \"always\", since this task has no right answer";
    } else if (!task->response_means && protocol->texts.own[MC_TEXT_PROMPT][0]) {
        fault = "texts.prompt is never shown, since this task takes no answer";
    } else if (protocol->simultaneous && (task->intervals < 2 || !protocol->has_positions)) {
        fault = "simultaneous needs two intervals or more, and positions_deg";
    } else if (protocol->instructions[0] && protocol->texts.own[MC_TEXT_INSTRUCTIONS][0]) {
        fault = "instructions and texts.instructions say the same thing; keep one";
    } else if (task->response_means && !protocol->judge[0]) {
        fault = "judge is empty; it must be a numeric stimulus key";
    }
    for (int i = 0; !fault && protocol->simultaneous && i < task->intervals; i++) {
        const double *place = protocol->positions_deg[i];
        const double *next = protocol->positions_deg[(i + 1) % task->intervals];
        if (place[0] == next[0] && place[1] == next[1]) {
            fault = "positions_deg has one place twice, so simultaneous stimuli could not be told "
                    "apart";
        }
    }
    for (int i = 0; !fault && i < protocol->seeds.count; i++) {
        fault = fmod(protocol->seeds.values[i], 1) != 0 ? "seeds must be whole numbers" : NULL;
    }
    if (fault) {
        return mc_reject(error, "protocol.%s", fault);
    }
    if (!mc_is_label(protocol->task)) {
        return mc_reject(error, "protocol.task is \"%s\"; it must be 1 to %d letters and digits",
                         protocol->task, MC_LABEL_MAX);
    }
    if (protocol->staircase_min_step > protocol->staircase_step) {
        return mc_reject(error,
                         "protocol.staircase_min_step is %g; it must be at most staircase_step, %g",
                         protocol->staircase_min_step, protocol->staircase_step);
    }
    return check_levels(protocol, error);
}

bool mc_protocol_parse(const cJSON *json, const mc_stimulus *stimulus, const mc_geometry *screen,
                       mc_protocol *protocol, mc_error *error) {
    memset(protocol, 0, sizeof *protocol);
    const mc_task *task = protocol->type = mc_find_task(json, error);
    if (!task || !mc_fields_read(json, "protocol", tables_of(task).groups, protocol, error)) {
        return false;
    }
    if (!mc_json_get(json, "task")) {
        snprintf(protocol->task, sizeof protocol->task, "%s", task->usual_name);
    }
    if (task->judge) {
        snprintf(protocol->judge, sizeof protocol->judge, "%s", task->judge);
    }
    protocol->order = mc_json_get(json, "order") ? protocol->order : task->usual_order;
    return (!task->read || task->read(protocol, json, error)) &&
           mc_texts_parse(mc_json_get(json, "texts"), &protocol->texts, error) &&
           read_positions(mc_json_get(json, "positions_deg"), protocol, error) &&
           mc_factors_read(json, protocol, error) &&
           mc_conditions_read(json, stimulus, protocol, error) && check_together(protocol, error) &&
           (!task->prepare || task->prepare(protocol, error)) &&
           mc_protocol_validate(protocol, json, stimulus, screen, error);
}

// Logs of one config must agree on it, whichever release wrote them.
static void drop_unused_keys(const mc_protocol *protocol, cJSON *json) {
    const struct {
        const char *key;
        bool used;
    } keys[] = {{"order", protocol->order != protocol->type->usual_order},
                {"simultaneous", protocol->simultaneous},
                {"condition_order", protocol->condition_order != MC_INTERLEAVED},
                {"feedback", protocol->feedback != MC_FEEDBACK_PRACTICE},
                {"fixation_jitter_s", protocol->fixation_jitter_s > 0}};
    for (size_t i = 0; i < MC_COUNT(keys); i++) {
        if (!keys[i].used) {
            cJSON_DeleteItemFromObjectCaseSensitive(json, keys[i].key);
        }
    }
}

cJSON *mc_protocol_to_json(const mc_protocol *protocol, const mc_stimulus *stimulus) {
    const mc_task *task = protocol->type;
    cJSON *json = cJSON_CreateObject();
    bool ok = cJSON_AddStringToObject(json, "type", task->type) &&
              mc_fields_write(json, tables_of(task).groups, protocol) &&
              (!task->write || task->write(protocol, json));
    cJSON *places = protocol->has_positions ? cJSON_AddArrayToObject(json, "positions_deg") : NULL;
    for (int i = 0; ok && protocol->has_positions && i < task->intervals; i++) {
        ok = places &&
             cJSON_AddItemToArray(places, cJSON_CreateDoubleArray(protocol->positions_deg[i], 2));
    }
    if (ok && mc_factors_write(protocol, json) && mc_conditions_write(protocol, stimulus, json) &&
        mc_texts_write(&protocol->texts, json)) {
        drop_unused_keys(protocol, json);
        return json;
    }
    cJSON_Delete(json);
    return NULL;
}
