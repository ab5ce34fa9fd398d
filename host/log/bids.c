#include "host/log/bids.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "host/log/columns.h"

static const char description[] =
    "{\n"
    "  \"Name\": \"Visual psychophysics\",\n"
    "  \"BIDSVersion\": \"1.10.0\",\n"
    "  \"DatasetType\": \"raw\",\n"
    "  \"GeneratedBy\": [{\"Name\": \"mcrig\", \"Version\": \"" MC_VERSION "\"}]\n"
    "}\n";

static const char readme[] =
    "Visual psychophysics, recorded with mcrig.\n\n"
    "Each *_beh.tsv has a row for each trial, and each *_events.tsv a row for each flip of the "
    "screen.\n"
    "The *_beh.json beside a log describes its columns and holds all that `mcrig replay` needs.\n"
    "Rows whose `simulated` column is 1 come from a simulated observer, not a person.\n";

bool mc_is_label(const char *text) {
    size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789");
    return length >= 1 && length <= MC_LABEL_MAX && text[length] == '\0';
}

static bool check_label(const char *kind, const char *label, const char *example, mc_error *error) {
    return !label || mc_is_label(label) ||
           mc_reject(error,
                     "the %s ID is \"%s\"; it goes into file names, so it must be 1 to %d "
                     "letters (a-z, A-Z) and digits, such as %s",
                     kind, label, MC_LABEL_MAX, example);
}

bool mc_bids_check(const mc_bids_place *place, mc_error *error) {
    return check_label("subject", place->subject, "S01", error) &&
           check_label("session", place->session, "day2", error);
}

static bool subject_folder(const mc_bids_place *place, mc_path *path, mc_error *error) {
    return mc_path_format(path, error, "%s/sub-%s%s%s/beh", place->folder, place->subject,
                          place->session ? "/ses-" : "", place->session ? place->session : "");
}

// A file's name up to its run's number.
static void write_stem(const mc_bids_place *place, char stem[NAME_MAX]) {
    snprintf(stem, NAME_MAX, "sub-%s%s%s_task-%s_run-", place->subject,
             place->session ? "_ses-" : "", place->session ? place->session : "", place->task);
}

bool mc_bids_path(const mc_bids_place *place, int run, const char *ending, mc_path *path,
                  mc_error *error) {
    char stem[NAME_MAX];
    write_stem(place, stem);
    return subject_folder(place, path, error) &&
           mc_path_format(path, error, "%s/%s%d%s", path->text, stem, run, ending);
}

int mc_bids_last_run(const mc_bids_place *place) {
    mc_path folder;
    mc_error ignored;
    DIR *listing = subject_folder(place, &folder, &ignored) ? opendir(folder.text) : NULL;
    if (!listing) {
        return 0;
    }
    char stem[NAME_MAX];
    write_stem(place, stem);
    long last = 0;
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        long run = strncmp(entry->d_name, stem, strlen(stem)) == 0
                       ? strtol(entry->d_name + strlen(stem), NULL, 10)
                       : 0;
        last = run > last && run < INT_MAX / 2 ? run : last;
    }
    closedir(listing);
    return (int)last;
}

static bool write_unless_present(const char *folder, const char *name, const char *text,
                                 mc_error *error) {
    mc_path path;
    return mc_path_format(&path, error, "%s/%s", folder, name) &&
           (mc_path_exists(path.text) || mc_file_write(path.text, text, strlen(text), error));
}

bool mc_bids_prepare(const mc_bids_place *place, mc_error *error) {
    mc_path path;
    if (!mc_make_folder(place->folder, error) || !subject_folder(place, &path, error) ||
        !mc_make_folder(path.text, error) ||
        !write_unless_present(place->folder, "dataset_description.json", description, error) ||
        !mc_path_format(&path, error, "%s/README.md", place->folder)) {
        return false;
    }
    // BIDS allows only one README.
    return mc_path_exists(path.text) ||
           write_unless_present(place->folder, "README", readme, error);
}
