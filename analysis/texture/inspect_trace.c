// `inspect --trace`: a picture's trace features, beside those of its phase-scrambled copy.
#include <string.h>

#include "analysis/arena.h"
#include "analysis/texture/measures.h"
#include "analysis/texture/trace.h"

enum { SEED = 1 };
#define LEAST_ORIENTED 0.05

typedef struct {
    const mc_measure_job *job;
    float *pixels, *copy, *transform; // of the last sample
    mc_texture_sums own, scrambled;
    int objects; // samples that hold one
    double object_sums[MC_OBJECT_FEATURES];
} tracing;

static bool add_sample(tracing *self, int sample, mc_error *error) {
    mc_source source = mc_job_in_contrast(self->job);
    int width = source.width_px, height = source.height_px;
    mc_source_frame(&source, mc_job_sample_frame(self->job, sample), self->pixels);
    double features[MC_OBJECT_FEATURES];
    if (mc_object_features(self->pixels, width, height, features)) {
        self->objects++;
        for (int i = 0; i < MC_OBJECT_FEATURES; i++) {
            self->object_sums[i] += features[i];
        }
    }
    memcpy(self->copy, self->pixels, (size_t)width * height * sizeof *self->copy);
    return mc_source_check(&source, error) &&
           mc_texture_sums_add(&self->own, self->pixels, width, height, self->transform, error) &&
           mc_scramble_phases(self->copy, width, height, SEED, sample, error) &&
           mc_texture_sums_add(&self->scrambled, self->copy, width, height, NULL, error);
}

static void report_texture(const mc_texture_sums *sums, const char *group, mc_findings *findings) {
    mc_texture_features features = mc_texture_features_of(sums);
    mc_finding(findings, group, "g", features.g);
    mc_finding(findings, group, "h2", features.h2);
    mc_finding(findings, group, "h4", features.h4);
    mc_finding(findings, group, "orientation_deg", features.orientation_deg);
}

static void report(const tracing *self, mc_findings *findings) {
    mc_finding(findings, NULL, "frames", self->own.pictures);
    report_texture(&self->own, "texture", findings);
    report_texture(&self->scrambled, "scrambled", findings);
    for (int i = 0; i < MC_OBJECT_FEATURES; i++) {
        mc_finding(findings, "object", mc_object_feature_names[i],
                   self->objects ? self->object_sums[i] / self->objects : NAN);
    }
    if (mc_texture_features_of(&self->own).h2 < LEAST_ORIENTED) {
        mc_finding_note(findings, "With h2 under %g, the orientation means little.",
                        LEAST_ORIENTED);
    }
    if (!self->objects) {
        mc_finding_note(findings, "The object features need a blank ground outside the circle that "
                                  "fits in the picture.");
    } else {
        mc_finding_note(findings, "This is an object on a blank ground, which lowers g.");
    }
}

static void plot_variation(mc_panel *panel, const mc_texture_sums *sums, unsigned colour,
                           const char *label) {
    double angles_deg[MC_TRACE_ANGLES + 1], means[MC_TRACE_ANGLES + 1];
    for (int i = 0; i <= MC_TRACE_ANGLES; i++) {
        angles_deg[i] = 180.0 * i / MC_TRACE_ANGLES;
        means[i] = sums->variation[i % MC_TRACE_ANGLES] / sums->pictures;
    }
    mc_panel_add(panel, (mc_series){MC_LINE, MC_TRACE_ANGLES + 1, angles_deg, means,
                                    .colour = colour, .label = label});
}

static bool plot(const tracing *self, mc_error *error) {
    const mc_measure_job *job = self->job;
    int width = job->source.width_px, height = job->source.height_px;
    int lines = mc_trace_lines(width, height);
    mc_figure *figure = mc_job_figure(job, "Trace transform", 2);
    mc_heat_map picture = {self->pixels, width, height, .map = MC_MAP_GREY, .label = "Contrast"};
    mc_job_show(job, figure, self->own.pictures > 1 ? "One of the frames" : "The picture", picture,
                0);
    picture.values = self->copy;
    mc_job_show(job, figure, "With scrambled phases", picture, 0);
    mc_axis angle = {"Angle of the line's normal (°)", .max = 180, .tick_count = 5,
                     .ticks = (double[]){0, 45, 90, 135, 180}};
    double half_deg = 90.0 / MC_TRACE_ANGLES;
    mc_panel_set_heat_map(mc_figure_add_panel(figure, "Along each line", angle,
                                              (mc_axis){.label = "Distance from the centre (px)"}),
                          (mc_heat_map){self->transform, MC_TRACE_ANGLES, lines, -half_deg,
                                        180 - half_deg, -lines / 2.0, lines / 2.0,
                                        .label = "Total variation"});
    mc_panel *panel = mc_figure_add_panel(figure, "Over all lines", angle,
                                          (mc_axis){.label = "Mean step (contrast a pixel)"});
    plot_variation(panel, &self->own, MC_BLUE, "texture");
    plot_variation(panel, &self->scrambled, MC_VERMILION, "scrambled");
    return mc_job_save(job, figure, "trace", error);
}

bool mc_inspect_trace(const mc_measure_job *job, mc_findings *findings, mc_error *error) {
    int width = job->source.width_px, height = job->source.height_px;
    if (width < MC_TRACE_MIN_SIDE_PX || height < MC_TRACE_MIN_SIDE_PX) {
        return mc_reject(error, "--trace needs sides of at least %d pixels", MC_TRACE_MIN_SIDE_PX);
    }
    mc_arena arena = {0};
    size_t lines = mc_trace_lines(width, height);
    tracing self = {.job = job,
                    .pixels = mc_arena_array(&arena, (size_t)width * height, sizeof(float)),
                    .copy = mc_arena_array(&arena, (size_t)width * height, sizeof(float)),
                    .transform = mc_arena_array(&arena, MC_TRACE_ANGLES * lines, sizeof(float))};
    bool ok = !arena.failed || mc_fail_memory(error);
    for (int i = 0; ok && i < mc_job_samples(job); i++) {
        ok = add_sample(&self, i, error);
        mc_progress(job->reporter, "Trace transforms", (size_t)i + 1, mc_job_samples(job));
    }
    if (ok) {
        report(&self, findings);
    }
    ok = ok && (!job->plot_folder || plot(&self, error));
    mc_arena_free(&arena);
    return ok;
}
