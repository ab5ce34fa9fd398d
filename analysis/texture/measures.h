// The measures that `inspect` adds on request. They work in pixels and frames, so need no scale.
#pragma once

#include "analysis/inspect/inspect.h"
#include "analysis/plot/plot.h"
#include "host/base/pool.h"

#define MC_USUAL_MOTION_THRESHOLD 0.25
enum { MC_USUAL_SAMPLE_FRAMES = 8, MC_MAX_SAMPLE_FRAMES = 256 };

typedef struct {
    mc_source source;        // measured
    const char *plot_folder; // these two exist, or are NULL
    const char *map_folder;
    const char *name;  // of the maps' files
    double threshold;  // pixels a frame; NAN for the median
    bool holds_speeds; // the source is a motion map already
    int sample_frames; // that saliency and trace take, evenly over the movie
    int wavelength_px; // 0 to follow the picture's size
    mc_edges edges;
    mc_pool *pool;
    const mc_reporter *reporter;
} mc_measure_job;

// Numbers, groups of numbers, and notes. Adding goes on after a failed allocation.
typedef struct {
    cJSON *json;
    bool failed;
} mc_findings;

typedef bool mc_measure(const mc_measure_job *job, mc_findings *findings, mc_error *error);
mc_measure mc_inspect_motion, mc_inspect_saliency, mc_inspect_trace;

// The findings as a table for people.
void mc_findings_write(const cJSON *json, FILE *stream);

// For the measures. `group` may be NULL; a value that is NAN becomes null.
void mc_finding(mc_findings *findings, const char *group, const char *key, double value);
void mc_finding_note(mc_findings *findings, const char *format, ...) MC_PRINTF(2, 3);
// Copies of the source whose frames are in contrast, and in the file's own units.
mc_source mc_job_in_contrast(const mc_measure_job *job);
mc_source mc_job_as_stored(const mc_measure_job *job);
int mc_job_samples(const mc_measure_job *job);
int mc_job_sample_frame(const mc_measure_job *job, int sample);

// Its panels have the shape of the source's frames.
mc_figure *mc_job_figure(const mc_measure_job *job, const char *title, int columns);
// The map covers the frame but for a margin.
void mc_job_show(const mc_measure_job *job, mc_figure *figure, const char *title, mc_heat_map map,
                 int margin_px);
// Destroys the figure.
bool mc_job_save(const mc_measure_job *job, mc_figure *figure, const char *name, mc_error *error);
