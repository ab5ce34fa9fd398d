#include "analysis/trials/setups.h"

#include <math.h>
#include <string.h>

#include "analysis/trials/level.h"
#include "analysis/trials/log_parameters.h"

static bool gather_parameters(const mc_trial_table *sheet, const char *condition, size_t row,
                              mc_parameters *parameters, mc_error *error) {
    const mc_source *source = sheet->source;
    mc_study *study = sheet->study;
    mc_arena *arena = &study->arena;
    mc_add_question_parameters(arena, &sheet->question, parameters);
    if (sheet->level) {
        mc_parameters_add(arena, parameters, MC_PARAMETER_SETTING, "vary", sheet->level);
    }
    if (sheet->task) {
        mc_parameters_add(arena, parameters, MC_PARAMETER_PROCEDURE, "task", sheet->task);
    }
    if (source->session) {
        return mc_add_log_parameters(sheet, condition, row, parameters, error);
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

static bool is_pooled(const mc_study *study, const char *key) {
    bool pooled = false;
    for (int i = 0; i < study->reading.pool.count; i++) {
        pooled |= mc_key_is_within(key, study->reading.pool.items[i]);
    }
    return pooled && !mc_is_question_key(key);
}

static const mc_setup *find_setup(const mc_trial_table *sheet, const mc_parameters *all) {
    mc_study *study = sheet->study;
    mc_parameter items[MC_MAX_SETUP_KEYS];
    mc_parameters defining = {items, 0};
    for (int i = 0; i < all->count; i++) {
        if (all->items[i].kind != MC_PARAMETER_PROCEDURE && !is_pooled(study, all->items[i].key)) {
            items[defining.count++] = all->items[i];
        }
    }
    mc_parameter_sum sum = mc_sum_parameters(&defining);
    mc_setup **link = &study->setups;
    while (*link && (fabs((*link)->sum.value - sum.value) > sum.slack ||
                     !mc_parameters_equal(&(*link)->parameters, &defining))) {
        link = &(*link)->next;
    }
    if (!*link) {
        mc_setup setup = {keep_parameters(&study->arena, defining),
                          mc_parameters_get(all, "vary"),
                          "",
                          NULL,
                          sheet->question,
                          sum};
        *link = mc_arena_copy(&study->arena, &setup, 1, sizeof setup);
    }
    return *link;
}

const mc_origin *mc_make_origin(const mc_trial_table *sheet, const char *condition, size_t row,
                                mc_error *error) {
    mc_arena *arena = &sheet->study->arena;
    mc_parameter items[MC_MAX_SETUP_KEYS];
    mc_parameters parameters = {items, 0};
    if (!gather_parameters(sheet, condition, row, &parameters, error)) {
        return NULL;
    }
    mc_origin origin = {sheet->source, mc_arena_format(arena, "%s", condition ? condition : ""),
                        keep_parameters(arena, parameters), find_setup(sheet, &parameters)};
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

static bool agree_on(const mc_setup *a, const mc_setup *b, const char *key) {
    return same_text(mc_parameters_get(&a->parameters, key),
                     mc_parameters_get(&b->parameters, key));
}

static bool ask_alike(const mc_setup *a, const mc_setup *b) {
    return agree_on(a, b, "protocol") && agree_on(a, b, "judge");
}

// Between tasks, or types of stimulus, nearly every key differs, and the task or type says it all.
static bool sets_apart(const mc_study *study, const mc_setup *setup,
                       const mc_parameter *parameter) {
    const char *key = parameter->key;
    for (const mc_setup *other = study->setups; other; other = other->next) {
        const char *value = mc_parameters_get(&other->parameters, key);
        if (value && mc_parameter_is(parameter, value)) {
            continue;
        }
        bool comparable = strcmp(key, "simulated_observer") == 0
                              ? value != NULL
                              : strcmp(key, "type") == 0 || agree_on(setup, other, "type");
        if (strcmp(key, "protocol") == 0 || strcmp(key, "judge") == 0 ||
            (comparable && ask_alike(setup, other))) {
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

// The same keys set such setups apart from the rest, as in the thousands that `cross` makes.
static bool are_alike(const mc_setup *a, const mc_setup *b) {
    bool alike =
        a->parameters.count == b->parameters.count && ask_alike(a, b) && agree_on(a, b, "type");
    for (int i = 0; alike && i < a->parameters.count; i++) {
        alike = strcmp(a->parameters.items[i].key, b->parameters.items[i].key) == 0;
    }
    return alike;
}

static void label(mc_study *study, mc_setup *setup, const bool *apart) {
    for (int i = 0; i < setup->parameters.count; i++) {
        const mc_parameter *parameter = &setup->parameters.items[i];
        if (apart[i]) {
            setup->label =
                mc_arena_format(&study->arena, "%s%s%s=%s", setup->label, *setup->label ? "; " : "",
                                parameter->key, short_value(study, parameter));
        }
    }
}

void mc_label_setups(mc_study *study) {
    for (mc_setup *first = study->setups; first; first = first->next) {
        if (*first->label) {
            continue;
        }
        bool apart[MC_MAX_SETUP_KEYS] = {0};
        for (int i = 0; i < first->parameters.count; i++) {
            apart[i] = sets_apart(study, first, &first->parameters.items[i]);
        }
        for (mc_setup *setup = first; setup; setup = setup->next) {
            if (!*setup->label && are_alike(first, setup)) {
                label(study, setup, apart);
            }
        }
    }
}
