#include "analysis/trials/question.h"

#include <stdio.h>
#include <string.h>

#include "host/log/columns.h"

#define SPEED_TYPE "speed_2afc"
#define SPEED_KEY "speed_deg_s"

const cJSON *mc_protocol_of(const cJSON *session) {
    return mc_json_get(mc_json_get(session, "config"), "protocol");
}

bool mc_has_own_judge(const mc_question *question) {
    return strcmp(question->type, SPEED_TYPE) != 0;
}

bool mc_has_task_curves(const mc_question *question) {
    return question->kind == MC_ASKS_PAIR || question->kind == MC_ASKS_DETECTION ||
           question->kind == MC_ASKS_SINGLE;
}

static bool read_kind(mc_question *question, mc_error *error) {
    static const struct {
        const char *type;
        mc_question_kind kind;
    } kinds[] = {{SPEED_TYPE, MC_ASKS_PAIR},
                 {"2afc", MC_ASKS_PAIR},
                 {"single", MC_ASKS_SINGLE},
                 {"triad", MC_ASKS_TRIAD},
                 {"passive", MC_ASKS_NOTHING}};
    for (size_t i = 0; i < MC_COUNT(kinds); i++) {
        if (strcmp(question->type, kinds[i].type) == 0) {
            question->kind = kinds[i].kind;
            return true;
        }
    }
    return mc_reject(error, "protocol.type is \"%s\", which this mcrig cannot fit", question->type);
}

static bool read_judge(const cJSON *protocol, mc_question *question, mc_error *error) {
    const char *scale = mc_json_text(protocol, "scale", "");
    question->judge = mc_json_text(protocol, "judge", "");
    question->scale = 0;
    while (mc_scale_names[question->scale] && strcmp(mc_scale_names[question->scale], scale) != 0) {
        question->scale++;
    }
    for (int i = 0; question->kind == MC_ASKS_SINGLE && i < 2; i++) {
        question->answers[i] =
            cJSON_GetStringValue(cJSON_GetArrayItem(mc_json_get(protocol, "answers"), i));
        if (!question->answers[i]) {
            return mc_reject(error, "protocol.answers must be two names");
        }
    }
    return (*question->judge || mc_reject(error, "protocol.judge is missing")) &&
           (mc_scale_names[question->scale] ||
            mc_reject(error, "protocol.scale is \"%s\"; it must be linear, log or log_speed",
                      scale));
}

// A random key is also the judged value or the level of one role, and has that column too.
static bool is_fitted_apart(const mc_names *by, const char *key, const char *prefix,
                            const char *name) {
    char column[256];
    snprintf(column, sizeof column, "%s%s", prefix, name);
    return mc_names_have(by, key) || mc_names_have(by, column);
}

static void settle_pair(const cJSON *session, const mc_names *by, mc_question *question) {
    const cJSON *protocol = mc_protocol_of(session), *random = mc_json_get(protocol, "random");
    const char *judge = question->judge, *vary = mc_json_text(protocol, "vary", "");
    question->roving = mc_json_get(random, judge) &&
                       !is_fitted_apart(by, judge, MC_REFERENCE_PREFIX,
                                        mc_has_own_judge(question) ? judge : "speed");
    question->roving_level = cJSON_IsObject(mc_json_get(random, vary)) &&
                             !is_fitted_apart(by, vary, MC_COMPARISON_PREFIX, vary);
    if (cJSON_IsTrue(mc_json_get(session, "detection"))) {
        question->kind = MC_ASKS_DETECTION;
        question->roving = false;
    } else if (strcmp(judge, SPEED_KEY) == 0 && question->scale == MC_SCALE_LOG_SPEED &&
               !question->roving && !question->roving_level) {
        question->kind = MC_ASKS_SPEED;
    }
}

bool mc_read_question(const cJSON *session, const mc_names *by, mc_question *question,
                      mc_error *error) {
    const cJSON *protocol = mc_protocol_of(session);
    *question = (mc_question){.type = mc_json_text(protocol, "type", SPEED_TYPE),
                              .judge = SPEED_KEY,
                              .scale = MC_SCALE_LOG_SPEED};
    if (!read_kind(question, error) ||
        (question->kind != MC_ASKS_NOTHING && mc_has_own_judge(question) &&
         !read_judge(protocol, question, error))) {
        return false;
    }
    if (question->kind == MC_ASKS_PAIR) {
        settle_pair(session, by, question);
    }
    return true;
}
