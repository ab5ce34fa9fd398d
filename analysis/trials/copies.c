#include "analysis/trials/copies.h"

#include <string.h>

#include "host/base/file.h"
#include "host/base/hash.h"

static uint64_t add_text(uint64_t digest, const char *text) {
    return mc_hash(digest, text ? text : "", text ? strlen(text) + 1 : 1);
}

static uint64_t digest_of(const mc_table *table) {
    uint64_t digest = MC_HASH_START;
    for (int column = 0; column < mc_table_columns(table); column++) {
        digest = add_text(digest, mc_table_column_name(table, column));
    }
    for (size_t row = 0; row < mc_table_rows(table); row++) {
        for (int column = 0; column < mc_table_columns(table); column++) {
            digest = add_text(digest, mc_table_label(table, row, column));
        }
    }
    return digest;
}

static void leave_out(const mc_trial_table *sheet, const mc_source *original,
                      const char *relation) {
    mc_source *source = sheet->source;
    cJSON_Delete(source->sidecar);
    *source = (mc_source){source->path,
                          mc_arena_format(&sheet->study->arena, "%s %s", relation, original->path),
                          .left_out[MC_COPY] = mc_table_rows(sheet->table)};
    mc_add_note(sheet->study, "Skipped %s: it is %s.", source->path, source->how);
}

bool mc_is_saved_twice(const mc_trial_table *sheet) {
    const mc_source *source = sheet->source;
    size_t length = strlen(source->path) - strlen(mc_path_extension(source->path));
    for (const mc_source *other = sheet->study->sources; other < source; other++) {
        if (other->used && other->used == source->used &&
            other->answers_digest == source->answers_digest &&
            strncmp(other->path, source->path, length) == 0 &&
            mc_path_extension(other->path) == other->path + length) {
            leave_out(sheet, other, "a copy in another format of");
            return true;
        }
    }
    return false;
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
    source->digest = study->input_count > 1 ? digest_of(sheet->table) : 0;
    for (const mc_source *other = study->sources; other < source; other++) {
        // A log may have been copied without its sidecar.
        *is_copy = other->digest == source->digest && mc_table_rows(sheet->table) > 0 &&
                   (!source->session || cJSON_Compare(source->session, other->session, true));
        if (*is_copy) {
            leave_out(sheet, other, "a copy of");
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
