// `inspect --motion`: streams a movie's motion maps into the auto-models.
#include <stdlib.h>
#include <string.h>

#include "analysis/arena.h"
#include "analysis/texture/beta_model.h"
#include "analysis/texture/measures.h"
#include "analysis/texture/mixed_model.h"
#include "analysis/texture/motion_map.h"

// Each tile then has at least four sites.
enum { LEAST_SIDE_PX = 2 * (MC_MOTION_MARGIN_PX + 1) + 2 * MC_TILES_ACROSS };
#define FEW_SITES 0.05
#define LARGEST_VALUE 1e30

typedef struct {
    const mc_measure_job *job;
    int margin_px, width, height; // of a map
    size_t sites;
    float *before, *after, *map, *example;
    double *scratch, *sums; // the latter of the maps
    int maps, example_frame;
    double threshold;
    mc_speed_counts speeds;
    mc_mixed_counts counts;
} motion;

// The map that ends on this frame, given those before it in turn. False if it has none.
static bool make_map(motion *self, int frame) {
    const mc_measure_job *job = self->job;
    mc_source source = job->holds_speeds ? mc_job_as_stored(job) : mc_job_in_contrast(job);
    float *spare = self->before;
    self->before = self->after;
    self->after = spare;
    mc_source_frame(&source, frame, self->after);
    if (job->holds_speeds) {
        memcpy(self->map, self->after, self->sites * sizeof *self->map);
    } else if (mc_source_follows_on(&source, frame)) {
        mc_motion_map(self->before, self->after, source.width_px, source.height_px, self->scratch,
                      self->map);
    } else {
        return false;
    }
    return true;
}

static bool add_speeds(motion *self, int frame, mc_error *error) {
    for (size_t i = 0; i < self->sites; i++) {
        if (!(self->map[i] >= 0 && self->map[i] < LARGEST_VALUE)) {
            return mc_reject(error, "frame %d has a speed of %g", frame, self->map[i]);
        }
        self->sums[i] += self->map[i];
    }
    if (!self->maps++ || frame <= self->job->source.frames / 2) {
        memcpy(self->example, self->map, self->sites * sizeof *self->map);
        self->example_frame = frame;
    }
    return mc_speed_counts_add(&self->speeds, self->map, self->sites, error);
}

// The first pass adds the speeds up. Whichever pass knows the threshold counts the moving sites.
static bool pass_over(motion *self, bool is_first, mc_error *error) {
    const mc_measure_job *job = self->job;
    for (int frame = 0; frame < job->source.frames; frame++) {
        if (make_map(self, frame)) {
            if (is_first && !add_speeds(self, frame, error)) {
                return false;
            }
            if (!isnan(self->threshold)) {
                mc_mixed_counts_add(&self->counts, self->map, self->width, self->height,
                                    self->threshold);
            }
        }
        mc_progress(job->reporter, "Motion maps", (size_t)frame + 1, (size_t)job->source.frames);
    }
    return mc_source_check(&job->source, error);
}

static void report_mixed(const motion *self, mc_findings *findings) {
    mc_mixed_fit fit = mc_mixed_fit_of(&self->counts);
    mc_finding(findings, NULL, "maps", self->maps);
    mc_finding(findings, NULL, "mean_px_per_frame", self->speeds.sum / self->speeds.count);
    mc_finding(findings, NULL, "median_px_per_frame", mc_speed_median(&self->speeds));
    mc_finding(findings, NULL, "threshold_px_per_frame", self->threshold);
    mc_finding(findings, NULL, "moving", fit.moving);
    const struct {
        const char *group, *key;
        double value;
    } rows[] = {{"mixed", "a", fit.a},
                {"mixed", "b", fit.b},
                {"mixed", "c1", fit.c1},
                {"mixed", "c2", fit.c2},
                {"mixed", "c1_minus_c2_se", fit.axes_se},
                {"mixed", "c1_equals_c2_p", fit.axes_p},
                {"isotropy", "c1", fit.c[0]},
                {"isotropy", "c2", fit.c[1]},
                {"isotropy", "c3", fit.c[2]},
                {"isotropy", "c4", fit.c[3]},
                {"isotropy", "c1_minus_c2", fit.c[0] - fit.c[1]},
                {"isotropy", "c3_minus_c4", fit.c[2] - fit.c[3]},
                {"isotropy", "p", fit.isotropy_p}};
    for (size_t i = 0; i < MC_COUNT(rows); i++) {
        mc_finding(findings, rows[i].group, rows[i].key, rows[i].value);
    }
    if (fit.moving < FEW_SITES || fit.moving > 1 - FEW_SITES) {
        mc_finding_note(findings, "%.1f%% of the sites move, so the fit rests on few. %s",
                        100 * fit.moving,
                        fit.moving > 0.5 ? "Try --motion-threshold median."
                                         : "A lower --motion-threshold takes in more.");
    }
    if (isnan(fit.c1) || isnan(fit.isotropy_p)) {
        mc_finding_note(findings, "The moving sites are too few or too regular for %s.",
                        isnan(fit.c1) ? "the mixed-state model" : "the isotropy test");
    }
    if (mc_mixed_fit_freezes(&fit)) {
        mc_finding_note(findings, "c1 and c2 are past the critical point: they describe the map, "
                                  "but samples of such a model freeze, and look nothing like it.");
    }
}

static bool plot(motion *self, mc_error *error) {
    const mc_measure_job *job = self->job;
    mc_figure *figure = mc_job_figure(job, "Motion across edges", 3);
    char title[64];
    snprintf(title, sizeof title, "Speed at frame %d", self->example_frame);
    // A few sites at faint edges are far faster than the rest.
    mc_heat_map map = {self->example, self->width, self->height, .label = "Pixels a frame",
                       .max = 3 * fmax(self->speeds.sum / self->speeds.count, self->threshold)};
    mc_job_show(job, figure, title, map, self->margin_px);
    for (size_t i = 0; i < self->sites; i++) {
        self->example[i] = self->example[i] > self->threshold;
        self->map[i] = (float)(self->sums[i] / self->maps);
    }
    mc_job_show(
        job, figure, "Its moving sites, in white",
        (mc_heat_map){self->example, self->width, self->height, .max = 1, .map = MC_MAP_GREY},
        self->margin_px);
    map.values = self->map;
    mc_job_show(job, figure, "Mean speed", map, self->margin_px);
    return mc_job_save(job, figure, "motion", error);
}

static bool fit_mixed(motion *self, mc_findings *findings, mc_error *error) {
    if (!pass_over(self, true, error)) {
        return false;
    }
    if (!self->maps) {
        mc_finding_note(findings, "No frame follows another, so there is no motion map. If this "
                                  "array is one, give --as-speeds.");
        return true;
    }
    if (isnan(self->threshold)) {
        self->threshold = mc_speed_median(&self->speeds);
        if (!pass_over(self, false, error)) {
            return false;
        }
    }
    report_mixed(self, findings);
    return !self->job->plot_folder || plot(self, error);
}

// Floats that are no share of white, such as cd/m², are taken as on a display whose mean is grey.
static double white_of(const mc_source *source) {
    const mc_npy *array = source->array;
    if (array && array->kind == 'u' && array->item_bytes <= 2) {
        return pow(ldexp(1, 8 * (int)array->item_bytes) - 1, source->gamma);
    }
    return source->mean < 1 ? 1 : 2 * source->mean;
}

static bool fit_beta(motion *self, mc_beta_sample *sample, mc_findings *findings, mc_error *error) {
    const mc_measure_job *job = self->job;
    mc_source source = mc_job_as_stored(job);
    bool is_contrast = source.values == MC_VALUES_CONTRAST;
    double sites = mc_job_samples(job) * (source.width_px - 2.0) * (source.height_px - 2);
    sample->step = fmax(1, sites / MC_BETA_MAX_SITES);
    for (int i = 0; i < mc_job_samples(job); i++) {
        mc_source_frame(&source, mc_job_sample_frame(job, i), self->after);
        mc_beta_sample_add(sample, self->after, source.width_px, source.height_px,
                           is_contrast ? 0.5 : 0, is_contrast ? 0.5 : 1 / white_of(&job->source));
        mc_progress(job->reporter, "Sampling luminance", (size_t)i + 1, mc_job_samples(job));
    }
    mc_beta_fit fit = mc_beta_fit_of(sample);
    mc_finding(findings, "beta", "sites", sample->count);
    mc_finding(findings, "beta", "a", fit.a);
    mc_finding(findings, "beta", "b", fit.b);
    mc_finding(findings, "beta", "d1", fit.d1);
    mc_finding(findings, "beta", "d2", fit.d2);
    mc_finding(findings, "beta", "log_pseudo_likelihood", fit.log_pseudo_likelihood);
    if (sample->left_out) {
        mc_finding_note(
            findings, "The Beta model leaves out the %.2g%% of sites at or beside black or white.",
            100.0 * sample->left_out / (sample->left_out + sample->count));
    }
    if (isnan(fit.a)) {
        mc_finding_note(findings, "The luminance is too regular for the Beta model.");
    } else if (!fit.admissible) {
        mc_finding_note(findings, "The Beta fit is not admissible: it may have no joint density.");
    }
    return mc_source_check(&source, error);
}

bool mc_inspect_motion(const mc_measure_job *job, mc_findings *findings, mc_error *error) {
    int width = job->source.width_px, height = job->source.height_px;
    if (width < LEAST_SIDE_PX || height < LEAST_SIDE_PX) {
        return mc_reject(error, "--motion needs sides of at least %d pixels", LEAST_SIDE_PX);
    }
    int margin = job->holds_speeds ? 0 : MC_MOTION_MARGIN_PX;
    size_t pixels = (size_t)width * height;
    mc_arena arena = {0};
    motion self = {.job = job,
                   .margin_px = margin,
                   .width = width - 2 * margin,
                   .height = height - 2 * margin,
                   .sites = (size_t)(width - 2 * margin) * (height - 2 * margin),
                   .before = mc_arena_array(&arena, pixels, sizeof(float)),
                   .after = mc_arena_array(&arena, pixels, sizeof(float)),
                   .map = mc_arena_array(&arena, pixels, sizeof(float)),
                   .example = mc_arena_array(&arena, pixels, sizeof(float)),
                   .scratch = mc_arena_array(&arena, 6 * (size_t)width, sizeof(double)),
                   .sums = mc_arena_array(&arena, pixels, sizeof(double)),
                   .threshold = job->threshold};
    mc_beta_sample *sample = mc_arena_array(&arena, 1, sizeof *sample);
    bool ok = (!arena.failed || mc_fail_memory(error)) && fit_mixed(&self, findings, error) &&
              (job->holds_speeds || fit_beta(&self, sample, findings, error));
    free(self.speeds.bins);
    mc_arena_free(&arena);
    return ok;
}
