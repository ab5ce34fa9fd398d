#include "experiments/log/flips.h"

#include <stdlib.h>
#include <string.h>

#include "experiments/log/columns.h"
#include "host/base/number.h"

static const char header[] = "onset\tduration\ttrial\tphase\tframe\n";

static bool write_sidecar(const char *table_path, const char *task, mc_error *error) {
    mc_path path;
    cJSON *json = cJSON_CreateObject();
    bool built = cJSON_AddStringToObject(json, "TaskName", task) &&
                 mc_log_describe_column(
                     json, "trial", "The trial that this flip belongs to or leads up to", NULL) &&
                 mc_log_describe_column(json, "phase", "What the flip put on the screen", NULL) &&
                 mc_log_describe_column(json, "frame", "From 0 within the phase", NULL) &&
                 cJSON_AddStringToObject(cJSON_AddObjectToObject(json, "StimulusPresentation"),
                                         "SoftwareName", "mcrig");
    bool ok = mc_path_with_ending(&path, table_path, ".json", error) &&
              mc_json_write(path.text, built ? json : NULL, error);
    cJSON_Delete(json);
    return ok;
}

// The bytes up to the first line that is torn or belongs to `first_trial`.
static size_t size_to_keep(FILE *file, int first_trial) {
    char line[MC_LOG_LINE_MAX];
    size_t size = 0;
    while (fgets(line, sizeof line, file) && strchr(line, '\n')) {
        const char *duration = strchr(line, '\t');
        const char *trial = duration ? strchr(duration + 1, '\t') : NULL;
        if (trial && strtol(trial + 1, NULL, 10) >= first_trial) {
            break;
        }
        size += strlen(line);
    }
    return size;
}

bool mc_flips_open(mc_journal *journal, const char *path, const char *task, int first_trial,
                   mc_error *error) {
    bool taken = false;
    if (!write_sidecar(path, task, error) ||
        !mc_journal_open(journal, path, MC_JOURNAL_CONTINUE, &taken, error)) {
        return false;
    }
    FILE *file = fopen(path, "re");
    if (!file) {
        return mc_fail(error, "cannot read %s", path);
    }
    size_t size = size_to_keep(file, first_trial);
    fclose(file);
    return mc_journal_truncate(journal, size, error) &&
           (size > 0 || mc_journal_append(journal, header, error));
}

bool mc_flips_append(mc_journal *journal, int trial, const mc_flip_record *flips, size_t count,
                     double origin_s, mc_error *error) {
    char *text = calloc(count + 1, MC_FLIP_LINE_MAX);
    if (!text) {
        return mc_fail_memory(error);
    }
    char *end = text;
    for (size_t i = 0; i < count; i++) {
        mc_number_text duration =
            i + 1 < count
                ? mc_number_format(mc_number_round(flips[i + 1].time_s - flips[i].time_s, 6))
                : (mc_number_text){"n/a"};
        snprintf(end, MC_FLIP_LINE_MAX, "%s\t%s\t%d\t%s\t%d\n",
                 mc_number_format(mc_number_round(flips[i].time_s - origin_s, 6)).text,
                 duration.text, trial, mc_phase_name(flips[i].phase), flips[i].frame);
        end += strlen(end);
    }
    bool ok = mc_journal_append(journal, text, error);
    free(text);
    return ok;
}
