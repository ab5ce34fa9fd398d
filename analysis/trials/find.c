#include "analysis/trials/find.h"

#include <errno.h>
#include <fts.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "host/base/file.h"
#include "host/base/text.h"
#include "host/log/columns.h"

typedef struct {
    dev_t device;
    ino_t inode;
} identity;

typedef struct {
    mc_study *study;
    mc_input *inputs;
    identity *identities;
    size_t count;
    size_t others;         // files of the last search that are not tried
    char other_names[600]; // the first of them
} collection;

static bool add(collection *found, const char *path, const struct stat *info, bool guessed,
                mc_error *error) {
    for (size_t i = 0; i < found->count; i++) {
        if (found->identities[i].device == info->st_dev &&
            found->identities[i].inode == info->st_ino) {
            found->inputs[i].guessed &= guessed;
            return true;
        }
    }
    mc_input *inputs = reallocarray(found->inputs, found->count + 1, sizeof *inputs);
    found->inputs = inputs ? inputs : found->inputs;
    identity *identities = reallocarray(found->identities, found->count + 1, sizeof *identities);
    found->identities = identities ? identities : found->identities;
    const char *copy = mc_arena_text(&found->study->arena, path);
    if (!inputs || !identities || !copy) {
        return mc_fail_memory(error);
    }
    inputs[found->count] = (mc_input){.path = copy, .guessed = guessed};
    identities[found->count++] = (identity){info->st_dev, info->st_ino};
    return true;
}

static bool is_own_output(const char *path) {
    char start[sizeof MC_RESULT_COLUMNS] = "";
    FILE *file = mc_has_ending(path, ".csv") ? fopen(path, "rbe") : NULL;
    if (!file) {
        return false;
    }
    bool ours = fgets(start, sizeof start, file) && strcmp(start, MC_RESULT_COLUMNS) == 0;
    fclose(file);
    return ours;
}

// NAME.replaced-N is what a session found in place of its log, and set aside.
static bool is_set_aside(const char *path) {
    static const char ending[] = ".replaced-";
    const char *dot = strrchr(path, '.');
    if (!dot || strncmp(dot, ending, strlen(ending)) != 0) {
        return false;
    }
    const char *number = dot + strlen(ending);
    return *number && !number[strspn(number, "0123456789")];
}

static bool is_wanted(const char *path, bool any_table) {
    static const char *const endings[] = {".csv", ".tsv", ".txt", ".dat", ".mat"};
    bool table = false;
    for (size_t i = 0; any_table && i < MC_COUNT(endings); i++) {
        table |= mc_has_ending(path, endings[i]);
    }
    return mc_has_ending(path, MC_LOG_ENDING) ||
           (table && !mc_has_ending(path, MC_EVENTS_ENDING) && !is_own_output(path));
}

static bool is_sidecar(const char *path) {
    return mc_has_ending(path, "_beh.json") || mc_has_ending(path, "_events.json");
}

static void pass_over(collection *found, const char *path) {
    enum { MOST_NAMED = 8 };
    static const char *const ours[] = {MC_EVENTS_ENDING, "/dataset_description.json", "/README",
                                       "/report.html", ".svg"};
    bool named = !is_sidecar(path) && !is_own_output(path);
    for (size_t i = 0; i < MC_COUNT(ours); i++) {
        named &= !mc_has_ending(path, ours[i]);
    }
    if (named && found->others++ < MOST_NAMED) {
        mc_text_append(found->other_names, sizeof found->other_names, "%s%s",
                       found->others > 1 ? ", " : "", path);
    } else if (named && found->others == MOST_NAMED + 1) {
        mc_text_append(found->other_names, sizeof found->other_names, ", ...");
    }
}

static int by_name(const FTSENT **a, const FTSENT **b) {
    return strverscmp((*a)->fts_name, (*b)->fts_name);
}

static bool search(collection *found, const char *folder, bool any_table, size_t *matches,
                   mc_error *error) {
    FTS *walk = fts_open((char *[]){(char *)folder, NULL}, FTS_LOGICAL | FTS_NOCHDIR, by_name);
    if (!walk) {
        return mc_reject(error, "cannot read %s: %s", folder, strerror(errno));
    }
    bool ok = true;
    found->others = 0;
    found->other_names[0] = '\0';
    for (FTSENT *entry = fts_read(walk); ok && entry; entry = fts_read(walk)) {
        int kind = entry->fts_info;
        if (entry->fts_level > 0 && (entry->fts_name[0] == '.' || is_set_aside(entry->fts_name))) {
            fts_set(walk, entry, FTS_SKIP);
        } else if (kind == FTS_DNR || kind == FTS_ERR || kind == FTS_NS) {
            ok =
                mc_reject(error, "cannot read %s: %s", entry->fts_path, strerror(entry->fts_errno));
        } else if ((kind == FTS_F || kind == FTS_SLNONE) && is_wanted(entry->fts_path, any_table)) {
            ok = add(found, entry->fts_path, entry->fts_statp, true, error);
            ++*matches;
        } else if (kind == FTS_F) {
            pass_over(found, entry->fts_path);
        }
    }
    fts_close(walk);
    return ok;
}

static bool add_folder(collection *found, const char *path, mc_error *error) {
    size_t logs = 0, tables = 0;
    if (!search(found, path, false, &logs, error) ||
        (!logs && !search(found, path, true, &tables, error))) {
        return false;
    }
    if (found->others) {
        mc_add_note(found->study, "Passed over %zu file%s that %s no %s: %s.", found->others,
                    found->others == 1 ? "" : "s", found->others == 1 ? "is" : "are",
                    logs ? "log" : ".csv, .tsv, .txt, .dat or .mat table", found->other_names);
    }
    return logs || tables ||
           mc_reject(error, "%s holds no log (*" MC_LOG_ENDING ") and no other table", path);
}

static bool add_path(collection *found, const char *path, mc_error *error) {
    struct stat info;
    if (stat(path, &info) != 0) {
        return mc_reject(error, "cannot read %s: %s", path, strerror(errno));
    }
    if (S_ISDIR(info.st_mode)) {
        return add_folder(found, path, error);
    }
    const char *holds = S_ISREG(info.st_mode) && is_own_output(path) ? "results, not trials"
                        : mc_has_ending(path, MC_EVENTS_ENDING)      ? "flips, not trials"
                        : is_sidecar(path)                           ? "a description, not trials"
                        : is_set_aside(path) ? "what took a log's place during its session"
                                             : NULL;
    if (holds) {
        mc_notify(found->study->reporter, "Skipping %s: it holds %s", path, holds);
        return true;
    }
    return add(found, path, &info, false, error);
}

// 2 if the file is named like a copy, 1 if its folder is.
static size_t likeness_to_copy(const mc_input *input) {
    static const char words[] = "copy kopie copie copia backup bak old";
    const char *name = mc_path_name(input->path);
    return mc_mentions(name, words) || strstr(name, " (") || strstr(name, " 2.")
               ? 2
               : mc_mentions(input->path, words);
}

// Of two copies the first is kept, and it should be the one with the plain name.
static void put_copies_last(mc_arena *arena, mc_input *inputs, size_t count) {
    const mc_input *given = mc_arena_copy(arena, inputs, count, sizeof *inputs);
    for (size_t i = 0, placed = 0; given && i < 3 * count; i++) {
        if (likeness_to_copy(&given[i % count]) == i / count) {
            inputs[placed++] = given[i % count];
        }
    }
}

bool mc_find_inputs(mc_study *study, const char *const *paths, int path_count, mc_input **inputs,
                    size_t *count, mc_error *error) {
    collection found = {.study = study};
    bool ok = true;
    for (int i = 0; ok && i < path_count; i++) {
        ok = add_path(&found, paths[i], error);
    }
    put_copies_last(&study->arena, found.inputs, found.count);
    mc_name_inputs(&study->arena, found.inputs, found.count);
    free(found.identities);
    *inputs = found.inputs;
    *count = found.count;
    return ok;
}
