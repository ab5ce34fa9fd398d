#include "analysis/trials/file_names.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/trials/names.h"
#include "host/base/file.h"

#define PERSON_PREFIXES "p pp sub subj subject participant obs observer vp"
// With or without a number, these name a part of someone's trials.
#define PARTS "block run session ses sess day part visit rep"
// With a number, these may be a person's.
#define CONTENTS                                                                                   \
    "results result data trials responses output out log raw rawdata beh behav behavior "          \
    "behaviour csv mat"

const char *mc_bids_label(mc_arena *arena, const char *path, const char *key) {
    size_t length = strlen(key);
    for (const char *at = mc_path_name(path); *at; at += strcspn(at, "_"), at += *at == '_') {
        if (strncmp(at, key, length) == 0 && at[length] == '-') {
            return mc_arena_format(arena, "%.*s", (int)strcspn(at + length + 1, "_."),
                                   at + length + 1);
        }
    }
    return NULL;
}

static size_t count_digits(const char *name, size_t length) {
    size_t digits = 0;
    for (size_t i = 0; i < length; i++) {
        digits += name[i] >= '0' && name[i] <= '9';
    }
    return digits;
}

// P01, subject_3, sub-anna
static bool names_a_person(const char *name, size_t length) {
    return strncmp(name, "sub-", 4) == 0 ||
           (count_digits(name, length) && mc_spells_one_of(name, length, PERSON_PREFIXES));
}

// results, block2, 2024-03-01
static bool names_nobody(const char *name, size_t length) {
    size_t digits = count_digits(name, length);
    bool date =
        digits >= 8 && strspn(name, "0123456789-_.T ") >= length && strncmp(name, "20", 2) == 0;
    return date || mc_spells_one_of(name, length, PARTS) ||
           (!digits && mc_spells_one_of(name, length, CONTENTS));
}

// Absolute, with a slash at the end.
static const char *folder_of(mc_arena *arena, const char *path) {
    const char *given = mc_arena_format(arena, "%.*s.", (int)(mc_path_name(path) - path), path);
    char *real = realpath(given, NULL);
    const char *folder = mc_arena_format(arena, "%s/", real && real[1] ? real : "");
    free(real);
    return folder;
}

// Of the component that ends, with its slash, at `end`.
static size_t component_start(const char *folder, size_t end) {
    size_t start = end ? end - 1 : 0;
    while (start && folder[start - 1] != '/') {
        start--;
    }
    return start;
}

static size_t shared_length(const char *const *folders, size_t count) {
    size_t length = strlen(folders[0]);
    for (size_t i = 1; i < count; i++) {
        while (length && strncmp(folders[0], folders[i], length) != 0) {
            length = component_start(folders[0], length);
        }
    }
    return length;
}

typedef struct {
    const char *label;
    bool sets_apart; // from other inputs' folders
    bool is_person;
} folder_name;

// "anna" for anna/day1/, and "P01" for P01/pre/.
static folder_name name_folder(mc_arena *arena, const char *folder, size_t shared) {
    size_t end = strlen(folder), start = component_start(folder, end);
    while (end > 1 && names_nobody(folder + start, end - 1 - start)) {
        end = start;
        start = component_start(folder, end);
    }
    for (size_t stop = end; stop > 1 && (stop > shared || stop == end);
         stop = component_start(folder, stop)) {
        size_t from = component_start(folder, stop);
        if (names_a_person(folder + from, stop - 1 - from)) {
            from = from < shared ? from : shared;
            from += strncmp(folder + from, "sub-", 4) == 0 ? 4 : 0;
            return (folder_name){
                mc_arena_format(arena, "%.*s", (int)(stop - 1 - from), folder + from),
                stop > shared, true};
        }
    }
    start = end > shared ? shared : start;
    return (folder_name){
        mc_arena_format(arena, "%.*s", (int)(end > start ? end - 1 - start : 0), folder + start),
        end > shared, false};
}

// Where it is unclear whether the file or the folder names the person, both do, which pools nobody.
static const char *choose_observer(mc_arena *arena, const mc_input *input, folder_name folder,
                                   bool has_namesake, bool has_neighbour) {
    const char *name = mc_path_name(input->path);
    size_t length = strlen(input->stem);
    if (names_a_person(name, length) || (!folder.is_person && !folder.sets_apart)) {
        return input->stem;
    }
    if (names_nobody(input->stem, length) ||
        (folder.sets_apart && (folder.is_person || (has_namesake && !has_neighbour)))) {
        return folder.label;
    }
    return has_namesake && folder.sets_apart
               ? mc_arena_format(arena, "%s/%s", folder.label, input->stem)
               : input->stem;
}

void mc_name_inputs(mc_arena *arena, mc_input *inputs, size_t count) {
    const char **folders = (const char **)mc_arena_array(arena, count, sizeof *folders);
    if (!folders || !count) {
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const char *name = mc_path_name(inputs[i].path);
        int length = (int)(strlen(name) - strlen(mc_path_extension(name)));
        folders[i] = folder_of(arena, inputs[i].path);
        inputs[i].name = name;
        inputs[i].stem = strncmp(name, "sub-", 4) == 0
                             ? mc_bids_label(arena, name, "sub")
                             : mc_arena_format(arena, "%.*s", length, name);
    }
    size_t shared = shared_length(folders, count);
    for (size_t i = 0; i < count && !arena->failed; i++) {
        mc_input *input = &inputs[i];
        bool has_namesake = false, has_neighbour = false;
        for (size_t j = 0; j < count; j++) {
            bool same_stem = j != i && strcmp(inputs[j].stem, input->stem) == 0;
            bool same_folder =
                j != i && (same_stem || !has_neighbour) && strcmp(folders[j], folders[i]) == 0;
            has_namesake |= same_stem && !same_folder;
            has_neighbour |= same_folder && !same_stem;
            if (same_stem && strcmp(mc_path_name(inputs[j].path), input->name) == 0) {
                input->name = input->path;
            }
        }
        folder_name folder = name_folder(arena, folders[i], shared);
        input->folder = folder.label;
        input->observer = choose_observer(arena, input, folder, has_namesake, has_neighbour);
        input->observer_by_folder = input->observer != input->stem;
    }
}
