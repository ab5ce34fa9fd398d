#include "analysis/trials/study.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/trials/copies.h"
#include "analysis/trials/gaze_tables.h"
#include "analysis/trials/group.h"
#include "analysis/trials/in_memory.h"
#include "analysis/trials/log_parameters.h"
#include "analysis/trials/read.h"
#include "host/base/hash.h"
#include "host/base/text.h"

static bool take_rows(const mc_trial_table *sheet, mc_grouping *grouping, mc_observations *trials,
                      mc_error *error) {
    size_t first = trials->count;
    if (!mc_select_rows(sheet, trials, error)) {
        return false;
    }
    uint64_t *digest = &sheet->source->answers_digest;
    for (size_t i = first; i < trials->count; i++) {
        *digest = mc_hash(*digest, &trials->items[i].cell.k, sizeof(double));
    }
    trials->count = mc_is_saved_twice(sheet) ? first : trials->count;
    return mc_group_trials(grouping, sheet, trials->items + first, trials->count - first, error);
}

static bool take_input(mc_study *study, const mc_input *input, mc_grouping *grouping,
                       mc_observations *trials, mc_error *error) {
    mc_trial_table sheet;
    bool ok = mc_read_input(study, input, &sheet, error) &&
              (!sheet.table || take_rows(&sheet, grouping, trials, error));
    mc_table_destroy(sheet.table);
    return ok;
}

// A value that no row has is more likely a slip than a wish.
static bool check_values_found(mc_study *study, mc_error *error) {
    const mc_study_options *reading = &study->reading;
    for (int i = 0; i < reading->where.count; i++) {
        const mc_assignment *where = &reading->where.items[i];
        if (study->where_found[i] || !study->where_values[i]) {
            continue;
        }
        if (!where->negated) {
            return mc_reject(error, "--where asks for %s=%s, but no row has that value; %s",
                             where->name, where->value, study->where_values[i]);
        }
        mc_add_note(study, "No row has %s=%s to leave out; %s.", where->name, where->value,
                    study->where_values[i]);
    }
    return !reading->answer || study->answer_found || !study->group_count ||
           mc_reject(error, "--answer is \"%s\", but no trial has that answer", reading->answer);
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
    if (study->source_count == 0 && study->passive_logs > 0) {
        return mc_reject(error, "there is nothing to fit: %s passive, and took no answers",
                         study->passive_logs == 1 ? "the session was" : "the sessions were");
    }
    if (study->source_count == 0) {
        return mc_reject(error, "none of the files is a table of trials%s%s",
                         study->first_skipped ? ". " : "",
                         study->first_skipped ? study->first_skipped : "");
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
    const mc_group *split = NULL; // of the last observer who had different stimuli
    size_t split_count = 0;
    if (study->tasks_apart) {
        mc_study_note(study,
                      "An observer's different tasks are fitted apart; --pool task joins them.");
    }
    for (const mc_group *group = study->groups; group < study->groups + study->group_count;
         group++) {
        const mc_origin_list *origins = group->origins;
        if (origins->next && !origins->origin->source->is_log) {
            mc_study_note(
                study,
                mc_arena_format(arena,
                                "%s pools several tables, which do not say "
                                "whether their stimuli were the same; --by file fits them apart.",
                                group->title));
        }
        if (group == study->groups || strcmp(group[-1].observer, group->observer) != 0) {
            continue;
        }
        if (group[-1].simulated != group->simulated) {
            mc_add_note(study, "%s has simulated and real trials, which are fitted apart.",
                        group->observer);
        } else if ((!split || strcmp(split->observer, group->observer) != 0) &&
                   !mc_parameters_equal(&group[-1].setup->parameters, &group->setup->parameters)) {
            split = group;
            split_count++;
        }
    }
    if (split) {
        mc_add_note(study, "%s trials with different stimuli, which are fitted apart.",
                    split_count == 1 ? mc_arena_format(arena, "%s has", split->observer)
                                     : mc_arena_format(arena, "%zu observers have", split_count));
    }
}

static bool check_pooled_keys(mc_study *study, mc_error *error) {
    for (int i = 0; i < study->reading.pool.count; i++) {
        const char *key = study->reading.pool.items[i];
        bool known = false;
        for (size_t j = 0; j < study->group_count; j++) {
            for (const mc_origin_list *entry = study->groups[j].origins; entry;
                 entry = entry->next) {
                known |= mc_parameters_have(&entry->origin->parameters, key);
            }
        }
        if (mc_is_question_key(key)) {
            return mc_reject(error, "--pool cannot join logs that differ in %s", key);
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

static bool read_inputs(mc_study *study, const mc_input *inputs, size_t count, mc_error *error) {
    mc_observations trials = {0};
    study->input_count = count;
    study->sources = mc_arena_array(&study->arena, count, sizeof *study->sources);
    study->groups = mc_arena_room(&study->arena, MC_MAX_GROUPS, sizeof *study->groups);
    mc_grouping *grouping = mc_arena_array(&study->arena, 1, sizeof *grouping);
    bool ok = (grouping && !study->arena.failed) || mc_fail_memory(error);
    ok = ok && mc_read_gaze_tables(study, error);
    for (size_t i = 0; ok && i < count; i++) {
        ok = take_input(study, &inputs[i], grouping, &trials, error);
        mc_progress(study->reporter, "Reading files", i + 1, count);
    }
    ok = ok && check_values_found(study, error) && mc_check_gaze_tables(study, error) &&
         (trials.count > 0 || reject_emptiness(study, error)) &&
         mc_finish_groups(grouping, study, &trials, error) && check_pooled_keys(study, error);
    if (ok) {
        note_grouping(study);
    }
    free(trials.items);
    return ok && (!study->arena.failed || mc_fail_memory(error));
}

bool mc_study_read(mc_study *study, const char *const *paths, int path_count,
                   const mc_study_options *reading, const mc_reporter *reporter, mc_error *error) {
    *study = (mc_study){.reading = *reading, .reporter = reporter};
    if (mc_names_have(&reading->pool, "vary")) {
        return mc_reject(error, "--pool cannot join logs that vary different keys");
    }
    mc_input *inputs = NULL;
    size_t count = 0;
    bool ok = mc_find_inputs(study, paths, path_count, &inputs, &count, error) &&
              read_inputs(study, inputs, count, error);
    free(inputs);
    return ok;
}

bool mc_study_read_log(mc_study *study, mc_input log, const mc_study_options *reading,
                       mc_error *error) {
    *study = (mc_study){.reading = *reading};
    mc_name_inputs(&study->arena, &log, 1);
    return read_inputs(study, &log, 1, error);
}

void mc_study_free(mc_study *study) {
    for (size_t i = 0; i < study->source_count; i++) {
        cJSON_Delete(study->sources[i].sidecar);
    }
    mc_arena_free(&study->arena);
    *study = (mc_study){0};
}
