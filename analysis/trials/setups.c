#include "analysis/trials/setups.h"

#include <string.h>

#include "analysis/trials/level.h"

static const cJSON *find_stimulus(const cJSON *session, const char *condition) {
    const cJSON *conditions = mc_json_get(session, "conditions");
    if (!cJSON_IsObject(conditions) || !conditions->child) {
        return mc_json_get(mc_json_get(session, "config"), "stimulus");
    }
    const cJSON *entry = condition ? mc_json_get(conditions, condition) : NULL;
    for (const cJSON *next = conditions->child; !entry && next; next = next->next) {
        bool alone = !conditions->child->next;
        entry = alone || (condition && mc_same_label(next->string, condition)) ? next : NULL;
    }
    return mc_json_get(entry, "stimulus") ? mc_json_get(entry, "stimulus") : entry;
}

static bool gather_parameters(const mc_trial_table *sheet, const char *condition,
                              mc_parameters *parameters, mc_error *error) {
    const mc_source *source = sheet->source;
    mc_study *study = sheet->study;
    mc_arena *arena = &study->arena;
    if (sheet->level) {
        mc_parameters_add(arena, parameters, MC_PARAMETER_SETTING, "vary", sheet->level);
    }
    if (sheet->task) {
        mc_parameters_add(arena, parameters, MC_PARAMETER_PROCEDURE, "task", sheet->task);
    }
    if (source->session) {
        const cJSON *stimulus = find_stimulus(source->session, condition);
        if (!stimulus || !cJSON_IsObject(stimulus)) {
            return mc_reject(error, "the sidecar of %s has no stimulus for the condition \"%s\"",
                             source->path, condition ? condition : "");
        }
        return mc_parameters_add_session(arena, parameters, source->session, stimulus,
                                         sheet->level) ||
               mc_reject(error, "the sidecar of %s describes a stimulus with more than %d keys",
                         source->path, MC_MAX_SETUP_KEYS);
    }
    if (source->is_log) {
        mc_parameters_add(arena, parameters, MC_PARAMETER_SETTING, "file", sheet->input->name);
        mc_parameters_add(arena, parameters, MC_PARAMETER_SETTING, "condition",
                          condition ? condition : "main");
    } else if (sheet->level) {
        mc_add_fixed_pairs(sheet, parameters);
    }
    return true;
}

static mc_parameters keep_parameters(mc_arena *arena, mc_parameters parameters) {
    parameters.items =
        mc_arena_copy(arena, parameters.items, parameters.count, sizeof *parameters.items);
    parameters.count = parameters.items ? parameters.count : 0;
    return parameters;
}

static const mc_setup *find_setup(mc_study *study, const mc_parameters *all) {
    mc_parameter items[MC_MAX_SETUP_KEYS];
    mc_parameters defining = {items, 0};
    for (int i = 0; i < all->count; i++) {
        if (all->items[i].kind != MC_PARAMETER_PROCEDURE &&
            !mc_names_have(&study->reading.pool, all->items[i].key)) {
            items[defining.count++] = all->items[i];
        }
    }
    mc_setup **link = &study->setups;
    while (*link && !mc_parameters_equal(&(*link)->parameters, &defining)) {
        link = &(*link)->next;
    }
    if (!*link) {
        mc_setup setup = {keep_parameters(&study->arena, defining), mc_parameters_get(all, "vary"),
                          "", NULL};
        *link = mc_arena_copy(&study->arena, &setup, 1, sizeof setup);
    }
    return *link;
}

const mc_origin *mc_make_origin(const mc_trial_table *sheet, const char *condition,
                                mc_error *error) {
    mc_arena *arena = &sheet->study->arena;
    mc_parameter items[MC_MAX_SETUP_KEYS];
    mc_parameters parameters = {items, 0};
    if (!gather_parameters(sheet, condition, &parameters, error)) {
        return NULL;
    }
    mc_origin origin = {sheet->source, mc_arena_format(arena, "%s", condition ? condition : ""),
                        keep_parameters(arena, parameters), find_setup(sheet->study, &parameters)};
    const mc_origin *kept = mc_arena_copy(arena, &origin, 1, sizeof origin);
    if (arena->failed) {
        mc_fail_memory(error);
        return NULL;
    }
    return kept;
}

static bool same_text(const char *a, const char *b) {
    return a && b ? strcmp(a, b) == 0 : a == b;
}

// Between types of stimulus nearly every key differs, and the type says it all.
static bool sets_apart(const mc_study *study, const mc_setup *setup,
                       const mc_parameter *parameter) {
    for (const mc_setup *other = study->setups; other; other = other->next) {
        const char *value = mc_parameters_get(&other->parameters, parameter->key);
        bool same_type = same_text(mc_parameters_get(&setup->parameters, "type"),
                                   mc_parameters_get(&other->parameters, "type"));
        bool comparable = strcmp(parameter->key, "simulated_observer") == 0
                              ? value != NULL
                              : same_type || strcmp(parameter->key, "type") == 0;
        if (comparable && !(value && mc_parameter_is(parameter, value))) {
            return true;
        }
    }
    return false;
}

// The parameters of a simulated observer are too long for a label, so its first setup numbers it.
static const char *short_value(mc_study *study, const mc_parameter *parameter) {
    if (strcmp(parameter->key, "simulated_observer") != 0) {
        return parameter->value;
    }
    int number = 1;
    for (const mc_setup *other = study->setups;
         other &&
         !same_text(mc_parameters_get(&other->parameters, parameter->key), parameter->value);
         other = other->next) {
        number++;
    }
    return mc_arena_format(&study->arena, "%d", number);
}

void mc_label_setups(mc_study *study) {
    for (mc_setup *setup = study->setups; setup; setup = setup->next) {
        for (int i = 0; i < setup->parameters.count; i++) {
            const mc_parameter *parameter = &setup->parameters.items[i];
            if (sets_apart(study, setup, parameter)) {
                setup->label = mc_arena_format(&study->arena, "%s%s%s=%s", setup->label,
                                               *setup->label ? "; " : "", parameter->key,
                                               short_value(study, parameter));
            }
        }
    }
}
