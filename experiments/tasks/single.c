// One stimulus and two named answers. The second answer is the one for higher values.
#include <string.h>

#include "experiments/protocol/trial.h"
#include "host/base/number.h"

enum { JUDGED };

typedef struct {
    mc_number_list values;
    double criterion;
    char answers[2][MC_KEY_MAX];
} single_keys;

static const mc_field fields[] = {
    {MC_FIELD(single_keys, values, MC_FIELD_LIST), .required = true, .min = -1e12, .max = 1e12},
    {MC_FIELD(single_keys, criterion, MC_FIELD_NUMBER), .min = -1e12, .max = 1e12, .fallback = NAN},
    {.key = "answers", .kind = MC_FIELD_NESTED},
    {0}};

static const single_keys *keys_of(const mc_protocol *protocol) {
    return (const single_keys *)protocol->own_keys;
}

static bool read_answers(mc_protocol *protocol, const cJSON *json, mc_error *error) {
    single_keys *keys = (single_keys *)protocol->own_keys;
    const cJSON *list = mc_json_get(json, "answers");
    bool ok = cJSON_IsArray(list) && cJSON_GetArraySize(list) == 2;
    for (int i = 0; ok && i < 2; i++) {
        const char *text = cJSON_GetStringValue(cJSON_GetArrayItem(list, i));
        ok = text && text[0] && snprintf(keys->answers[i], MC_KEY_MAX, "%s", text) < MC_KEY_MAX;
    }
    return (ok && strcmp(keys->answers[0], keys->answers[1]) != 0) ||
           mc_reject(error,
                     "protocol.answers must be two different names under %d bytes, such as "
                     "[\"left\", \"right\"]; the second is the answer to higher values",
                     MC_KEY_MAX);
}

static bool write_answers(const mc_protocol *protocol, cJSON *json) {
    const char *const answers[] = {keys_of(protocol)->answers[0], keys_of(protocol)->answers[1]};
    return mc_json_add(json, "answers", cJSON_CreateStringArray(answers, 2));
}

static bool prepare(mc_protocol *protocol, mc_error *error) {
    single_keys *keys = (single_keys *)protocol->own_keys;
    double least = keys->values.values[mc_list_end(&keys->values, 0)];
    double greatest = keys->values.values[mc_list_end(&keys->values, 1)];
    if (isnan(keys->criterion)) {
        bool geometric = protocol->scale == MC_SCALE_LOG && least > 0;
        keys->criterion =
            mc_number_significant(geometric ? sqrt(least * greatest) : (least + greatest) / 2, 9);
    }
    return protocol->design == MC_DESIGN_CONSTANT || least < greatest ||
           mc_reject(error, "protocol.values must span the range that an adaptive design may test");
}

static void columns(const mc_protocol *protocol, mc_log_shape *shape) {
    mc_shape_add(shape,
                 (mc_task_column){"", JUDGED, MC_FROM_PLANNED, mc_units_of(protocol->judge),
                                  "The judged value"},
                 "%s", protocol->judge);
}

static int steps(const mc_protocol *protocol) {
    return keys_of(protocol)->values.count;
}

static int end_step(const mc_protocol *protocol, int end) {
    return mc_list_end(&keys_of(protocol)->values, end);
}

static void fill(const mc_protocol *protocol, const mc_choice *choice, mc_trial *trial) {
    trial->values[JUDGED] =
        isnan(choice->tested) ? keys_of(protocol)->values.values[choice->step] : choice->tested;
}

static mc_reading reading(const mc_protocol *protocol, const mc_trial *trial) {
    return (mc_reading){trial->values[JUDGED], keys_of(protocol)->criterion, 2};
}

static double decide(const double *seen, double against) {
    return seen[0] - against;
}

static void instruct(const mc_protocol *protocol, mc_message *message) {
    MC_SAY(message, "A pattern will appear.\n\nPress {first} for \"%s\", or {second} for \"%s\".",
           keys_of(protocol)->answers[0], keys_of(protocol)->answers[1]);
}

const mc_task mc_single_task = {.type = "single",
                                .usual_name = "single",
                                .description = "One interval, and two named answers.",
                                .intervals = 1,
                                .response_means = "1 or 2, for the first or second of the answers",
                                .fields = fields,
                                .read = read_answers,
                                .write = write_answers,
                                .prepare = prepare,
                                .columns = columns,
                                .steps = steps,
                                .end_step = end_step,
                                .fill = fill,
                                .stimulus = mc_judged_stimulus,
                                .reading = reading,
                                .decide = decide,
                                .instruct = instruct,
                                .tie_text = "Neither answer was right"};
