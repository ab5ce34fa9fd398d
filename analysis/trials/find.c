#include "analysis/trials/find.h"

#include <errno.h>
#include <fts.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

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
    inputs[found->count] = (mc_input){copy, guessed};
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
    if (!any_table) {
        return mc_has_ending(path, MC_LOG_ENDING);
    }
    bool table =
        mc_has_ending(path, ".csv") || mc_has_ending(path, ".tsv") || mc_has_ending(path, ".txt");
    return table && !mc_has_ending(path, MC_EVENTS_ENDING) && !is_own_output(path);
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
    for (FTSENT *entry = fts_read(walk); ok && entry; entry = fts_read(walk)) {
        int kind = entry->fts_info;
        if (entry->fts_level > 0 && (entry->fts_name[0] == '.' || is_set_aside(entry->fts_name))) {
            fts_set(walk, entry, FTS_SKIP);
        } else if (kind == FTS_DNR || kind == FTS_ERR || kind == FTS_NS) {
            ok =
                mc_reject(error, "cannot read %s: %s", entry->fts_path, strerror(entry->fts_errno));
        } else if ((kind == FTS_F || kind == FTS_SLNONE) && is_wanted(entry->fts_path, any_table)) {
            ok = add(found, entry->fts_path, entry->fts_statp, any_table, error);
            ++*matches;
        }
    }
    fts_close(walk);
    return ok;
}

static bool add_path(collection *found, const char *path, mc_error *error) {
    struct stat info;
    if (stat(path, &info) != 0) {
        return mc_reject(error, "cannot read %s: %s", path, strerror(errno));
    }
    if (S_ISDIR(info.st_mode)) {
        size_t matches = 0;
        return search(found, path, false, &matches, error) &&
               (matches > 0 || search(found, path, true, &matches, error)) &&
               (matches > 0 ||
                mc_reject(error, "%s holds no log (*" MC_LOG_ENDING ") and no other table", path));
    }
    const char *holds = S_ISREG(info.st_mode) && is_own_output(path) ? "results, not trials"
                        : mc_has_ending(path, MC_EVENTS_ENDING)      ? "flips, not trials"
                        : is_set_aside(path) ? "what took a log's place during its session"
                                             : NULL;
    if (holds) {
        mc_notify(found->study->reporter, "Skipping %s: it holds %s", path, holds);
        return true;
    }
    return add(found, path, &info, false, error);
}

bool mc_find_inputs(mc_study *study, const char *const *paths, int path_count, mc_input **inputs,
                    size_t *count, mc_error *error) {
    collection found = {.study = study};
    bool ok = true;
    for (int i = 0; ok && i < path_count; i++) {
        ok = add_path(&found, paths[i], error);
    }
    free(found.identities);
    *inputs = found.inputs;
    *count = found.count;
    return ok;
}
