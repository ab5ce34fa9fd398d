// Writes frames as a movie, and their parameters beside it.
//
//     mc_export *export = mc_export_create(&options, &geometry, frames, parameters, error);
//     bool ok = export;
//     for (int i = 0; ok && i < frames; i++) ok = ... && mc_export_write(export, pixels, error);
//     ok = ok && mc_export_commit(export, error);
//     mc_export_discard(export);
#pragma once

#include <signal.h>

#include "host/base/movie/movie.h"
#include "host/base/reporter.h"
#include "host/stimulus/stimulus.h"

// What `out`, `stop` and `reporter` point to must outlive the export.
typedef struct {
    const char *out; // "-" is standard output
    mc_movie_format format;
    double gamma; // for formats that hold grey levels; 1 is linear
    // Files that must not be replaced. `rig_path` may be NULL.
    const char *const *inputs;
    int input_count;
    const char *rig_path;
    const volatile sig_atomic_t *stop;
    const mc_reporter *reporter;
} mc_export_options;

typedef struct mc_export mc_export;

// Copies `parameters`, where NULL is reported as a lack of memory, and adds the format keys and
// "movie". Refuses to replace an input, or a log or its sidecar.
mc_export *mc_export_create(const mc_export_options *options, const mc_geometry *geometry,
                            int frames, const cJSON *parameters, mc_error *error);
// Reports progress. Fails once the user has asked to stop.
bool mc_export_write(mc_export *export, const float *pixels, mc_error *error);
// Reports what was written. Does not free.
bool mc_export_commit(mc_export *export, mc_error *error);
// Always call it: frees, and removes whatever was not committed. Safe on NULL.
void mc_export_discard(mc_export *export);
