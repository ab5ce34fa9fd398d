#include "host/cli/trial_options.h"

#include <string.h>

const char *const mc_repeatable_trial_options[] = {"column", "where", "gaze", NULL};

static bool read_names(const mc_arguments *arguments, const char *option, mc_arena *arena,
                       mc_names *names, mc_error *error) {
    for (const char *next = mc_argument(arguments, option); next;) {
        next += strspn(next, " ");
        const char *comma = strchrnul(next, ',');
        const char *name = mc_arena_format(arena, "%.*s", (int)(comma - next), next);
        if (!*name || names->count == MC_MAX_NAMES || mc_names_have(names, name)) {
            return mc_reject(error, "--%s takes 1 to %d different names, separated by commas",
                             option, MC_MAX_NAMES);
        }
        names->items[names->count++] = name;
        next = *comma ? comma + 1 : NULL;
    }
    return true;
}

static bool read_assignments(const mc_arguments *arguments, const char *option, mc_arena *arena,
                             mc_assignments *list, mc_error *error) {
    bool selects = strcmp(option, "where") == 0;
    for (int i = 0; i < arguments->repeat_count; i++) {
        const char *text = arguments->repeats[i].value, *sign = strchr(text, '=');
        if (strcmp(arguments->repeats[i].name, option) != 0) {
            continue;
        }
        bool negated = selects && sign && sign > text && sign[-1] == '!';
        if (!sign || sign - negated == text || (!selects && !sign[1])) {
            return mc_reject(error, "--%s is \"%s\"; it must be like %s", option, text,
                             selects ? "trial_type=choice or subject!=pilot"
                                     : "reference_speed=standard");
        }
        if (list->count == MC_MAX_NAMES) {
            return mc_reject(error, "--%s may be given %d times at most", option, MC_MAX_NAMES);
        }
        mc_assignment given = {mc_arena_format(arena, "%.*s", (int)(sign - negated - text), text),
                               sign + 1 + (selects && sign[1] == '='), negated};
        for (int j = 0; !selects && j < list->count; j++) {
            if (strcasecmp(list->items[j].name, given.name) == 0) {
                return mc_reject(error, "--column gives %s twice", given.name);
            }
        }
        list->items[list->count++] = given;
    }
    return true;
}

static bool read_gaze_paths(const mc_arguments *arguments, mc_names *paths, mc_error *error) {
    for (int i = 0; i < arguments->repeat_count; i++) {
        if (strcmp(arguments->repeats[i].name, "gaze") != 0) {
            continue;
        }
        if (paths->count == MC_MAX_NAMES) {
            return mc_reject(error, "--gaze may be given %d times at most; give a folder of tables",
                             MC_MAX_NAMES);
        }
        paths->items[paths->count++] = arguments->repeats[i].value;
    }
    return true;
}

bool mc_read_trial_options(const mc_arguments *arguments, mc_arena *arena,
                           mc_study_options *reading, mc_error *error) {
    *reading = (mc_study_options){.x_column = mc_argument(arguments, "x"),
                                  .response_column = mc_argument(arguments, "response"),
                                  .trials_column = mc_argument(arguments, "trials"),
                                  .observer_column = mc_argument(arguments, "observer"),
                                  .level = mc_argument(arguments, "level"),
                                  .answer = mc_argument(arguments, "answer"),
                                  .variable = mc_argument(arguments, "variable"),
                                  .include_dropped = mc_argument(arguments, "include-dropped")};
    static const char *const speed_only[] = {"model", "reference-slope", "reference-level",
                                             "level"};
    for (size_t i = 0; reading->x_column && i < MC_COUNT(speed_only); i++) {
        if (mc_argument(arguments, speed_only[i])) {
            return mc_reject(error, "--%s is for speed discrimination, and cannot go with --x",
                             speed_only[i]);
        }
    }
    if (reading->answer && reading->trials_column) {
        return mc_reject(error, "--answer is for a row of one trial, and cannot go with --trials");
    }
    return (!reading->x_column || reading->response_column ||
            mc_reject(error, "--x needs --response, the column that holds the answers")) &&
           read_assignments(arguments, "column", arena, &reading->columns, error) &&
           read_assignments(arguments, "where", arena, &reading->where, error) &&
           read_gaze_paths(arguments, &reading->gaze, error) &&
           read_names(arguments, "by", arena, &reading->by, error) &&
           read_names(arguments, "pool", arena, &reading->pool, error);
}
