#include "experiments/log/bids.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

static const char description[] =
    "{\n"
    "  \"Name\": \"Speed discrimination\",\n"
    "  \"BIDSVersion\": \"1.10.0\",\n"
    "  \"DatasetType\": \"raw\",\n"
    "  \"GeneratedBy\": [{\"Name\": \"mcrig\", \"Version\": \"" MC_VERSION "\"}]\n"
    "}\n";

static const char readme[] =
    "Two-interval speed discrimination, recorded with mcrig.\n\n"
    "Each *_beh.tsv has a row for each trial, and each *_events.tsv a row for each flip of the "
    "screen.\n"
    "The *_beh.json beside a log describes its columns and holds all that `mcrig replay` needs.\n"
    "Rows whose `simulated` column is 1 come from a simulated observer, not a person.\n";

static bool subject_folder(const mc_bids_session *session, mc_path *path, mc_error *error) {
    return mc_path_format(path, error, "%s/sub-%s/beh", session->folder, session->subject);
}

bool mc_bids_path(const mc_bids_session *session, int run, const char *ending, mc_path *path,
                  mc_error *error) {
    return subject_folder(session, path, error) &&
           mc_path_format(path, error, "%s/sub-%s_task-%s_run-%d_%s", path->text, session->subject,
                          session->task, run, ending);
}

int mc_bids_last_run(const mc_bids_session *session) {
    mc_path folder;
    mc_error ignored;
    DIR *listing = subject_folder(session, &folder, &ignored) ? opendir(folder.text) : NULL;
    if (!listing) {
        return 0;
    }
    char stem[NAME_MAX];
    snprintf(stem, sizeof stem, "sub-%s_task-%s_run-", session->subject, session->task);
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

bool mc_bids_prepare(const mc_bids_session *session, mc_error *error) {
    mc_path path;
    if (!mc_make_folder(session->folder, error) || !subject_folder(session, &path, error) ||
        !mc_make_folder(path.text, error) ||
        !write_unless_present(session->folder, "dataset_description.json", description, error) ||
        !mc_path_format(&path, error, "%s/README.md", session->folder)) {
        return false;
    }
    // BIDS allows only one README.
    return mc_path_exists(path.text) ||
           write_unless_present(session->folder, "README", readme, error);
}
