#include "experiments/tasks/list.h"

#include <string.h>

// The tests build a program with a longer list.
#ifndef MC_TASK_LIST
#define MC_TASK_LIST "experiments/tasks/list.inc"
#endif

#define TASK(table) extern const mc_task table;
#include MC_TASK_LIST
#undef TASK

static const mc_task *const tasks[] = {
#define TASK(table) &(table),
#include MC_TASK_LIST // NOLINT(readability-duplicate-include): expands differently here
};

const mc_task *mc_find_task(const cJSON *protocol, mc_error *error) {
    const char *type = mc_json_text(protocol, "type", NULL);
    char known[256] = "";
    for (size_t i = 0; i < MC_COUNT(tasks); i++) {
        if (type && strcmp(type, tasks[i]->type) == 0) {
            return tasks[i];
        }
        mc_text_append(known, sizeof known, "%s\"%s\"", i ? ", " : "", tasks[i]->type);
    }
    if (!cJSON_IsObject(protocol)) {
        mc_reject(error, "protocol must be an object, {...}");
    } else if (type) {
        mc_reject(error, "protocol.type is \"%.200s\"; it must be one of %s", type, known);
    } else {
        mc_reject(error, "protocol.type is missing; it must be one of %s", known);
    }
    return NULL;
}
