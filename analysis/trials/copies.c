#include "analysis/trials/copies.h"

#include <string.h>

static uint64_t digest_of(const mc_trial_table *sheet) {
    const char *session = mc_json_as_text(&sheet->study->arena, sheet->source->session);
    uint64_t digest = mc_hash(MC_HASH_START, session, strlen(session));
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        for (int column = 0; column < mc_table_columns(sheet->table); column++) {
            const char *text = mc_table_text(sheet->table, row, column);
            digest = mc_hash(digest, text ? text : "", text ? strlen(text) + 1 : 1);
        }
    }
    return digest;
}

// False if either lacks the key.
static bool agree_on(const cJSON *a, const cJSON *b, const char *key) {
    return cJSON_Compare(mc_json_get(a, key), mc_json_get(b, key), true);
}

static bool same_plan(const cJSON *a, const cJSON *b) {
    return agree_on(a, b, "seed") && agree_on(a, b, "subject") &&
           agree_on(a, b, "simulated_observer") &&
           agree_on(mc_json_get(a, "config"), mc_json_get(b, "config"), "protocol") &&
           agree_on(a, b, "conditions");
}

static const cJSON *first_sitting(const cJSON *session) {
    return cJSON_GetArrayItem(mc_json_get(session, "sittings"), 0);
}

bool mc_check_for_copy(const mc_trial_table *sheet, bool *is_copy, mc_error *error) {
    mc_study *study = sheet->study;
    mc_source *source = sheet->source;
    source->digest = digest_of(sheet);
    for (const mc_source *other = study->sources; other < source; other++) {
        *is_copy = other->is_log && other->digest == source->digest;
        if (*is_copy) {
            mc_study_note(study, mc_arena_format(&study->arena, "Skipped %s: it is a copy of %s.",
                                                 source->path, other->path));
            return true;
        }
    }
    const mc_source *twin = NULL;
    for (const mc_source *other = study->sources; other < source; other++) {
        if (!same_plan(source->session, other->session)) {
            continue;
        }
        if (agree_on(first_sitting(source->session), first_sitting(other->session), "started")) {
            return mc_reject(error,
                             "%s (%zu rows) and %s (%zu rows) are different copies of one run, so "
                             "its trials would count twice; give only one of them",
                             other->path, other->timing.trials, source->path,
                             mc_table_rows(sheet->table));
        }
        twin = twin ? twin : other;
    }
    if (twin) {
        mc_study_note(study, mc_arena_format(&study->arena,
                                             "%s has the seed of %s, so it repeats those movies "
                                             "and its trials are not independent of them.",
                                             source->path, twin->path));
    }
    return true;
}
