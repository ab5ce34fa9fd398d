#include <stdlib.h>
#include <string.h>

#include "analysis/trials/internal.h"
#include "host/base/text.h"

void mc_study_note(mc_study *study, const char *text) {
    mc_note **link = &study->notes;
    for (; *link; link = &(*link)->next) {
        if (strcmp((*link)->text, text) == 0) {
            return;
        }
    }
    *link = mc_arena_copy(&study->arena, &(mc_note){text, NULL}, 1, sizeof **link);
    mc_notify(study->reporter, "%s", text);
}

size_t mc_study_left_out(const mc_study *study, mc_reason reason) {
    size_t count = 0;
    for (size_t i = 0; i < study->source_count; i++) {
        count += study->sources[i].left_out[reason];
    }
    return count;
}

static mc_table *read_table(const mc_study_options *reading, const char *path, mc_error *error) {
    const char *const wanted[] = {
        reading->x_column ? NULL : "reference_speed",
        reading->x_column ? reading->x_column : "comparison_speed",
        reading->response_column ? reading->response_column : "comparison_faster",
        reading->trials_column,
        reading->observer_column,
    };
    const char *required[MC_COUNT(wanted) + MC_MAX_NAMES + 1] = {0};
    size_t count = 0;
    for (size_t i = 0; i < MC_COUNT(wanted); i++) {
        required[count] = wanted[i];
        count += wanted[i] != NULL;
    }
    memcpy(required + count, reading->by.items, reading->by.count * sizeof *required);
    return mc_table_read(path, required, error);
}

static bool read_sheet(mc_trial_table *sheet, mc_observations *trials, mc_error *error) {
    mc_study *study = sheet->study;
    mc_source *source = sheet->source;
    bool is_copy = false;
    if (!mc_trial_table_open(sheet, error) ||
        (source->is_log && !mc_check_for_copy(sheet, &is_copy, error))) {
        return false;
    }
    if (is_copy) {
        cJSON_Delete(source->sidecar);
        study->source_count--;
        return true;
    }
    if (source->is_log && !source->session) {
        bool pooled = mc_names_have(&study->reading.pool, "file");
        mc_study_note(
            study, mc_arena_format(&study->arena,
                                   "%s has no sidecar, so its stimulus is unknown%s.", source->path,
                                   pooled ? ""
                                          : " and it is fitted on its own (--pool file joins such "
                                            "logs)"));
    }
    return mc_read_rows(sheet, trials, error) && (!source->is_log || mc_read_timing(sheet, error));
}

static bool read_input(mc_study *study, mc_input input, mc_observations *trials, mc_error *error) {
    mc_table *table = read_table(&study->reading, input.path, error);
    if (!table) {
        bool skip = input.guessed && error->status == MC_BAD_INPUT;
        if (skip) {
            const char *detail = strstr(error->message, "; it has");
            int length = detail ? (int)(detail - error->message) : (int)sizeof error->message;
            mc_study_note(study,
                          mc_arena_format(&study->arena, "Skipped %.*s.", length, error->message));
        }
        return skip;
    }
    mc_source *source = &study->sources[study->source_count++];
    *source = (mc_source){.path = input.path};
    bool ok = read_sheet(&(mc_trial_table){.study = study, .source = source, .table = table},
                         trials, error);
    mc_table_destroy(table);
    return ok;
}

static bool reject_emptiness(const mc_study *study, mc_error *error) {
    char reasons[512] = "";
    for (mc_reason reason = 0; reason < MC_REASONS; reason++) {
        size_t count = mc_study_left_out(study, reason);
        if (count > 0) {
            mc_text_append(reasons, sizeof reasons, "%s%zu for %s", *reasons ? ", " : "", count,
                           mc_reason_text(reason, &study->reading));
        }
    }
    if (study->source_count == 0) {
        return mc_reject(error, "none of the files is a table of trials");
    }
    if (!*reasons) {
        return mc_reject(error, "%s has no trials",
                         study->source_count == 1 ? study->sources[0].path : "every file");
    }
    return mc_reject(error, "no trial is left to fit. Rows left out: %s%s", reasons,
                     mc_study_left_out(study, MC_DROPPED_FRAMES)
                         ? ". --include-dropped keeps the trials with dropped frames"
                         : "");
}

// Says wherever trials that might differ went into one group, or one observer's into several.
static void note_grouping(mc_study *study) {
    mc_arena *arena = &study->arena;
    for (const mc_group *group = study->groups; group < study->groups + study->group_count;
         group++) {
        const mc_origin_list *origins = group->origins;
        if (origins->next && !origins->origin->source->is_log) {
            mc_study_note(study, mc_arena_format(arena,
                                                 "%s pools several tables, which do not say "
                                                 "whether their stimuli were the same.",
                                                 group->title));
        }
        if (group == study->groups || strcmp(group[-1].observer, group->observer) != 0) {
            continue;
        }
        bool both_kinds = group[-1].simulated != group->simulated;
        if (both_kinds || group[-1].setup != group->setup) {
            mc_study_note(study, mc_arena_format(arena, "%s has %s, which are fitted apart.",
                                                 group->observer,
                                                 both_kinds ? "simulated and real trials"
                                                            : "trials with different stimuli"));
        }
    }
}

static bool check_pooled_keys(mc_study *study, mc_error *error) {
    for (int i = 0; i < study->reading.pool.count; i++) {
        const char *key = study->reading.pool.items[i];
        bool known = false;
        for (size_t j = 0; j < study->group_count; j++) {
            for (const mc_origin_list *entry = study->groups[j].origins; entry;
                 entry = entry->next) {
                known |= mc_parameters_get(&entry->origin->parameters, key) != NULL;
            }
        }
        if (!known) {
            return mc_reject(error, "--pool names \"%s\", which is not a key of any file here",
                             key);
        }
        mc_study_note(
            study,
            mc_arena_format(&study->arena, "Trials that differ in %s are pooled, as asked.", key));
    }
    return true;
}

bool mc_study_read(mc_study *study, const char *const *paths, int path_count,
                   const mc_study_options *reading, const mc_reporter *reporter, mc_error *error) {
    *study = (mc_study){.reading = *reading, .reporter = reporter};
    if (mc_names_have(&reading->pool, "vary")) {
        return mc_reject(error, "--pool cannot join logs that vary different keys");
    }
    mc_input *inputs = NULL;
    size_t count = 0;
    mc_observations trials = {0};
    bool ok = mc_find_inputs(study, paths, path_count, &inputs, &count, error);
    study->sources = mc_arena_array(&study->arena, count, sizeof *study->sources);
    study->groups = mc_arena_array(&study->arena, MC_MAX_GROUPS, sizeof *study->groups);
    ok = ok && ((study->sources && study->groups) || mc_fail_memory(error));
    for (size_t i = 0; ok && i < count; i++) {
        ok = read_input(study, inputs[i], &trials, error);
        mc_progress(reporter, "Reading files", i + 1, count);
    }
    ok = ok && (trials.count > 0 || reject_emptiness(study, error)) &&
         mc_finish_groups(study, &trials, error) && check_pooled_keys(study, error);
    if (ok) {
        note_grouping(study);
    }
    free(trials.items);
    free(inputs);
    return ok && (!study->arena.failed || mc_fail_memory(error));
}

void mc_study_free(mc_study *study) {
    for (size_t i = 0; i < study->source_count; i++) {
        cJSON_Delete(study->sources[i].sidecar);
    }
    mc_arena_free(&study->arena);
    *study = (mc_study){0};
}
