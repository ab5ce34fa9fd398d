// `inspect --saliency`: the V1 model's map of a picture or movie, beside two simple baselines.
#include <gsl/gsl_statistics_float.h>
#include <stdlib.h>

#include "analysis/arena.h"
#include "analysis/ideal/edges.h"
#include "analysis/texture/measures.h"
#include "analysis/texture/saliency.h"
#include "host/base/movie/movie.h"

enum { V1, ENERGY, CENTRE, KINDS };
static const char *const kind_names[KINDS] = {"v1", "energy", "centre"};

enum { LEAST_USUAL_WAVELENGTH_PX = 8, USUAL_CELLS = 64, SEED = 1 };
// Maps that correlate more than this are not the independent ones that the test assumes.
#define ALIKE 0.1

typedef struct {
    const mc_measure_job *job;
    mc_saliency_grid grid;
    int samples;
    size_t cells;
    float *pixels;       // the last sample
    float *maps[CENTRE]; // for each sample
    float *means[KINDS], *scratch;
} saliency;

static bool find_wrap(const mc_measure_job *job, float *pixels) {
    mc_geometry geometry = {job->source.width_px, job->source.height_px, 1, 1};
    mc_seams seams = {.codec_noise = mc_source_codec_noise(&job->source)};
    for (int i = 0; job->edges == MC_EDGES_AUTO && i < mc_job_samples(job); i++) {
        mc_source_frame(&job->source, mc_job_sample_frame(job, i), pixels);
        mc_seams_add(&seams, &geometry, pixels);
    }
    return job->edges == MC_EDGES_AUTO ? mc_seams_wrap(&seams) : job->edges == MC_EDGES_WRAP;
}

static double x_px_of(const mc_saliency_grid *grid, size_t cell) {
    return (double)(cell % grid->columns) * grid->pitch_x_px + 0.5;
}

static double y_px_of(const mc_saliency_grid *grid, size_t cell) {
    size_t row = cell / grid->columns;
    return row * grid->pitch_y_px + 0.5;
}

// 1 at the centre, and 0 in the corners.
static float nearness(const mc_saliency_grid *grid, double x_px, double y_px) {
    return (float)(1 - hypot(2 * x_px - grid->width_px, 2 * y_px - grid->height_px) /
                           hypot(grid->width_px, grid->height_px));
}

static bool make_maps(saliency *self, mc_error *error) {
    const mc_measure_job *job = self->job;
    const mc_saliency_grid *grid = &self->grid;
    mc_source source = mc_job_in_contrast(job);
    mc_saliency *model = mc_saliency_create(grid, job->pool, error);
    if (!model) {
        return false;
    }
    for (int i = 0; i < self->samples; i++) {
        size_t first = i * self->cells;
        mc_source_frame(&source, mc_job_sample_frame(job, i), self->pixels);
        mc_saliency_map(model, self->pixels, (mc_v1_progress){job->reporter, i, self->samples},
                        self->maps[V1] + first, self->maps[ENERGY] + first);
        for (size_t cell = 0; cell < self->cells; cell++) {
            self->means[V1][cell] += self->maps[V1][first + cell] / self->samples;
            self->means[ENERGY][cell] += self->maps[ENERGY][first + cell] / self->samples;
        }
    }
    mc_saliency_destroy(model);
    for (size_t cell = 0; cell < self->cells; cell++) {
        self->means[CENTRE][cell] = nearness(grid, x_px_of(grid, cell), y_px_of(grid, cell));
    }
    return mc_source_check(&source, error);
}

static void report_map(const saliency *self, int kind, bool is_testable, mc_findings *findings) {
    const mc_saliency_grid *grid = &self->grid;
    const char *name = kind_names[kind];
    const float *map = self->means[kind];
    double mean = gsl_stats_float_mean(map, 1, self->cells);
    size_t peak = gsl_stats_float_max_index(map, 1, self->cells);
    mc_finding(findings, name, "mean", mean);
    mc_finding(findings, name, "sd", gsl_stats_float_sd_with_fixed_mean(map, 1, self->cells, mean));
    mc_finding(findings, name, "max", map[peak]);
    mc_finding(findings, name, "peak_x_px", floor(x_px_of(grid, peak)));
    mc_finding(findings, name, "peak_y_px", floor(y_px_of(grid, peak)));
    mc_finding(findings, name, "correlation_with_v1",
               gsl_stats_float_correlation(map, 1, self->means[V1], 1, self->cells));
    bool is_tested = kind != CENTRE && is_testable;
    mc_progress(self->job->reporter, "Tests for hot spots", kind, CENTRE);
    mc_finding(findings, name, "hot_spot_p",
               is_tested ? mc_hot_spot_p(self->maps[kind], self->samples, grid->columns, grid->rows,
                                         SEED, self->scratch)
                         : NAN);
}

// Of successive samples' energy. It goes by the side of the mean that a cell lies on, so that one
// hot spot counts for little.
static double likeness(const saliency *self) {
    double sum = 0;
    for (int i = 1; i < self->samples; i++) {
        const float *after = self->maps[ENERGY] + i * self->cells, *before = after - self->cells;
        double mean_before = gsl_stats_float_mean(before, 1, self->cells);
        double mean_after = gsl_stats_float_mean(after, 1, self->cells), a = 0, b = 0, both = 0;
        for (size_t cell = 0; cell < self->cells; cell++) {
            a += (before[cell] > mean_before) / (double)self->cells;
            b += (after[cell] > mean_after) / (double)self->cells;
            both += (before[cell] > mean_before && after[cell] > mean_after) / (double)self->cells;
        }
        sum += a * b > 0 ? sin(M_PI_2 * (both - a * b) / sqrt(a * (1 - a) * b * (1 - b))) : 0;
    }
    return sum / (self->samples - 1);
}

static void report(const saliency *self, mc_findings *findings) {
    mc_finding(findings, NULL, "wavelength_px", self->grid.wavelength_px);
    mc_finding(findings, NULL, "columns", self->grid.columns);
    mc_finding(findings, NULL, "rows", self->grid.rows);
    mc_finding(findings, NULL, "wraps", self->grid.wraps);
    mc_finding(findings, NULL, "frames", self->samples);
    bool are_few = self->samples < MC_USUAL_SAMPLE_FRAMES;
    bool are_alike = !are_few && likeness(self) > ALIKE;
    for (int kind = 0; kind < KINDS; kind++) {
        report_map(self, kind, !are_few && !are_alike, findings);
    }
    if (are_few) {
        mc_finding_note(
            findings, "Any one frame has peaks by chance. The test for hot spots needs %d or more.",
            MC_USUAL_SAMPLE_FRAMES);
    } else if (are_alike) {
        mc_finding_note(
            findings,
            "The frames are alike (r = %.2f), so a chance peak would last, and there is no "
            "test for hot spots. Give a longer movie, or a frame from each of more seeds.",
            likeness(self));
    }
}

// Fills the scratch map, on cells that evenly cover the picture.
static void cover(const saliency *self, int kind) {
    const mc_saliency_grid *grid = &self->grid;
    if (kind != CENTRE) {
        mc_saliency_register(grid, self->means[kind], self->scratch);
        return;
    }
    for (int row = 0; row < grid->rows; row++) {
        for (int column = 0; column < grid->columns; column++) {
            self->scratch[row * grid->columns + column] =
                nearness(grid, (column + 0.5) * grid->width_px / grid->columns,
                         (row + 0.5) * grid->height_px / grid->rows);
        }
    }
}

static bool save_map(const saliency *self, int kind, mc_error *error) {
    const mc_measure_job *job = self->job;
    mc_movie_setup setup = {MC_MOVIE_NPY, self->grid.columns, self->grid.rows, 1, 1, 1, 1};
    mc_path folder, path;
    mc_movie *file = mc_path_format(&folder, error, "%s/%s", job->map_folder, kind_names[kind]) &&
                             mc_make_folder(folder.text, error) &&
                             mc_path_format(&path, error, "%s/%s.npy", folder.text, job->name)
                         ? mc_movie_open(path.text, &setup, error)
                         : NULL;
    bool ok = file && mc_movie_write(file, self->scratch, error) && mc_movie_commit(file, error);
    mc_movie_close(file);
    return ok;
}

static bool save(const saliency *self, mc_error *error) {
    static const char *const titles[KINDS] = {"V1 model", "Baseline: oriented energy",
                                              "Baseline: nearness to the centre"};
    static const char *const labels[KINDS] = {"Mean response", "Contrast", "Nearness"};
    const mc_measure_job *job = self->job;
    const mc_saliency_grid *grid = &self->grid;
    mc_figure *figure = mc_job_figure(job, "Saliency", 2);
    mc_job_show(job, figure, self->samples > 1 ? "One of the frames" : "The picture",
                (mc_heat_map){self->pixels, grid->width_px, grid->height_px, .map = MC_MAP_GREY,
                              .label = "Contrast"},
                0);
    for (int kind = 0; kind < KINDS; kind++) {
        cover(self, kind);
        mc_job_show(job, figure, titles[kind],
                    (mc_heat_map){self->scratch, grid->columns, grid->rows, .label = labels[kind]},
                    0);
        if (!save_map(self, kind, error)) {
            mc_figure_destroy(figure);
            return false;
        }
    }
    return mc_job_save(job, figure, "saliency", error);
}

static bool measure(saliency *self, mc_arena *arena, mc_findings *findings, mc_error *error) {
    const mc_measure_job *job = self->job;
    int width = job->source.width_px, height = job->source.height_px;
    int usual_px = (int)fmax(LEAST_USUAL_WAVELENGTH_PX, fmax(width, height) / USUAL_CELLS);
    if (!mc_saliency_grid_of(width, height, job->wavelength_px ? job->wavelength_px : usual_px,
                             find_wrap(job, self->pixels), &self->grid, error)) {
        return false;
    }
    self->cells = (size_t)self->grid.columns * self->grid.rows;
    self->scratch = mc_arena_array(arena, self->cells, sizeof(float));
    for (int kind = 0; kind < KINDS; kind++) {
        self->means[kind] = mc_arena_array(arena, self->cells, sizeof(float));
    }
    self->maps[V1] = mc_arena_array(arena, self->samples * self->cells, sizeof(float));
    self->maps[ENERGY] = mc_arena_array(arena, self->samples * self->cells, sizeof(float));
    if (!(!arena->failed || mc_fail_memory(error)) || !make_maps(self, error)) {
        return false;
    }
    report(self, findings);
    return !job->plot_folder || save(self, error);
}

bool mc_inspect_saliency(const mc_measure_job *job, mc_findings *findings, mc_error *error) {
    mc_arena arena = {0};
    size_t pixels = (size_t)job->source.width_px * job->source.height_px;
    saliency self = {.job = job,
                     .samples = mc_job_samples(job),
                     .pixels = mc_arena_array(&arena, pixels, sizeof(float))};
    bool ok = (self.pixels || mc_fail_memory(error)) && measure(&self, &arena, findings, error);
    mc_arena_free(&arena);
    return ok;
}
