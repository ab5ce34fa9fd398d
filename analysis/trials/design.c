// Decides which conditions showed the same stimulus, and names what sets the others apart.
#include <string.h>

#include "analysis/trials/internal.h"
#include "host/base/file.h"
#include "host/base/number.h"

bool mc_same_label(const char *a, const char *b) {
    double first, second;
    return strcmp(a, b) == 0 ||
           (mc_number_parse(a, &first) && mc_number_parse(b, &second) && first == second);
}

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

static bool gather_facts(const mc_sheet *sheet, const char *condition, mc_facts *facts,
                         mc_error *error) {
    const mc_source *source = sheet->source;
    mc_study *study = sheet->study;
    mc_arena *arena = &study->arena;
    if (sheet->level) {
        mc_facts_add(arena, facts, MC_FACT_SETTING, "vary",
                     mc_table_column_name(sheet->table, sheet->reference_level) +
                         strlen("reference_"));
    }
    if (source->session) {
        const cJSON *stimulus = find_stimulus(source->session, condition);
        if (!stimulus || !cJSON_IsObject(stimulus)) {
            return mc_reject(error, "the sidecar of %s has no stimulus for the condition \"%s\"",
                             source->path, condition ? condition : "");
        }
        return mc_facts_add_session(arena, facts, source->session, stimulus, sheet->level) ||
               mc_reject(error, "the sidecar of %s describes a stimulus with more than %d keys",
                         source->path, MC_MAX_FACTS);
    }
    if (source->is_log) {
        // Files of one name in two folders are no more alike than any others.
        bool twin = false;
        for (const mc_source *other = study->sources; other < source; other++) {
            twin |= strcmp(mc_path_name(other->path), mc_path_name(source->path)) == 0;
        }
        mc_facts_add(arena, facts, MC_FACT_SETTING, "file",
                     twin ? source->path : mc_path_name(source->path));
        mc_facts_add(arena, facts, MC_FACT_SETTING, "condition", condition ? condition : "main");
    } else if (sheet->level) {
        mc_sheet_add_fixed_pairs(sheet, facts);
    }
    return true;
}

static mc_facts keep_facts(mc_arena *arena, mc_facts facts) {
    facts.items = mc_arena_copy(arena, facts.items, facts.count, sizeof *facts.items);
    facts.count = facts.items ? facts.count : 0;
    return facts;
}

static const mc_design *find_design(mc_study *study, const mc_facts *all) {
    mc_fact items[MC_MAX_FACTS];
    mc_facts defining = {items, 0};
    for (int i = 0; i < all->count; i++) {
        if (all->items[i].kind != MC_FACT_PROCEDURE &&
            !mc_names_have(&study->reading.pool, all->items[i].key)) {
            items[defining.count++] = all->items[i];
        }
    }
    mc_design **link = &study->designs;
    while (*link && !mc_facts_equal(&(*link)->facts, &defining)) {
        link = &(*link)->next;
    }
    if (!*link) {
        mc_design design = {keep_facts(&study->arena, defining), mc_facts_get(all, "vary"), "",
                            NULL};
        *link = mc_arena_copy(&study->arena, &design, 1, sizeof design);
    }
    return *link;
}

const mc_origin *mc_make_origin(const mc_sheet *sheet, const char *condition, mc_error *error) {
    mc_arena *arena = &sheet->study->arena;
    mc_fact items[MC_MAX_FACTS];
    mc_facts facts = {items, 0};
    if (!gather_facts(sheet, condition, &facts, error)) {
        return NULL;
    }
    mc_origin origin = {sheet->source, mc_arena_format(arena, "%s", condition ? condition : ""),
                        keep_facts(arena, facts), find_design(sheet->study, &facts)};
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
static bool sets_apart(const mc_study *study, const mc_design *design, const mc_fact *fact) {
    for (const mc_design *other = study->designs; other; other = other->next) {
        const char *value = mc_facts_get(&other->facts, fact->key);
        bool same_type =
            same_text(mc_facts_get(&design->facts, "type"), mc_facts_get(&other->facts, "type"));
        bool comparable = strcmp(fact->key, "simulated_observer") == 0
                              ? value != NULL
                              : same_type || strcmp(fact->key, "type") == 0;
        if (comparable && !same_text(value, fact->value)) {
            return true;
        }
    }
    return false;
}

// The parameters of a simulated observer are too long for a label, so its first design numbers it.
static const char *short_value(mc_study *study, const mc_fact *fact) {
    if (strcmp(fact->key, "simulated_observer") != 0) {
        return fact->value;
    }
    int number = 1;
    for (const mc_design *other = study->designs;
         other && !same_text(mc_facts_get(&other->facts, fact->key), fact->value);
         other = other->next) {
        number++;
    }
    return mc_arena_format(&study->arena, "%d", number);
}

void mc_label_designs(mc_study *study) {
    for (mc_design *design = study->designs; design; design = design->next) {
        for (int i = 0; i < design->facts.count; i++) {
            const mc_fact *fact = &design->facts.items[i];
            if (sets_apart(study, design, fact)) {
                design->label = mc_arena_format(&study->arena, "%s%s%s=%s", design->label,
                                                *design->label ? "; " : "", fact->key,
                                                short_value(study, fact));
            }
        }
    }
}
