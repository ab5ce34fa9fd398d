// The CPU back end. A frame is two parallel passes, each of tasks that stay in a core's cache. The
// first steps a strip's recursion and transforms its columns. The second transforms a band of rows.
// Bins beyond the spectrum's edge are neither stored nor read in either.
#include <assert.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/base/memory.h"
#include "host/base/pool.h"
#include "host/stimulus/backend.h"
#include "host/stimulus/cpu/strips.h"
#include "host/stimulus/normalise.h"

// Of the frame's RMS: the error that a lean resampling grid may add.
#define LEAN_GRID_ERROR 1e-5

typedef struct {
    mc_fft_plan *plans[MC_FFT_GRIDS];
    const mc_fft_plan *plan; // for the spectra that are loaded
} axis;

typedef struct {
    mc_engine base;
    int width, height;
    const mc_cpu_kernels *kernels;
    mc_pool *pool;
    axis across, down;
    float *memory; // each worker's line and terms, then the bands
    size_t line_floats, worker_floats;
    double *variances; // that each strip adds to the frame

    mc_strips components[MC_MAX_COMPONENTS];
    int component_count, column_count, strip_count;
    mc_bands bands;
    uint64_t frame;

    // The arguments of the call in progress, for the workers.
    const mc_spectrum *const *spectra;
    const mc_shift *shifts;
    mc_frame_target target;
    float gain;
} cpu_engine;

static int divide_up(int count, int size) {
    return (count + size - 1) / size;
}

static ptrdiff_t complex_floats(const cpu_engine *self, int vectors) {
    return (ptrdiff_t)vectors * 2 * self->kernels->lanes;
}

static int band_count(const cpu_engine *self) {
    return divide_up(self->height, 2 * self->kernels->lanes);
}

static mc_strip strip_of(const cpu_engine *self, int component, int index) {
    const mc_strips *all = &self->components[component];
    mc_strip strip = index < all->count ? all->strips[index] : (mc_strip){0};
    strip.noise.draw = self->frame + MC_STARTING_DRAWS;
    return strip;
}

// Sums the components' terms in `values`, and advances them.
static mc_terms step_components(const cpu_engine *self, int index, float *values) {
    int first = INT_MAX;
    int end = INT_MIN;
    for (int i = 0; i < self->component_count; i++) {
        mc_strip strip = strip_of(self, i, index);
        if (strip.row_count > 0) {
            first = strip.first_ky < first ? strip.first_ky : first;
            end = strip.first_ky + strip.row_count > end ? strip.first_ky + strip.row_count : end;
        }
    }
    if (first >= end) {
        return (mc_terms){.values = values};
    }
    const bool add = self->component_count > 1;
    if (add) {
        memset(values, 0, (size_t)complex_floats(self, end - first) * sizeof *values);
    }
    for (int i = 0; i < self->component_count; i++) {
        mc_strip strip = strip_of(self, i, index);
        if (strip.row_count > 0) {
            self->kernels->step(&strip, self->shifts[i], add,
                                values + complex_floats(self, strip.first_ky - first));
        }
    }
    // Strips begin at an even ky, which may be one silent row beyond the grid.
    const int silent = 2 * first <= -self->height;
    return (mc_terms){.values = values + complex_floats(self, silent),
                      .lowest = first + silent,
                      .count = end - first - silent};
}

// By Parseval's theorem, so that a frame's contrast is known before any pixel is written.
static double variance_of(const cpu_engine *self, const mc_terms *terms, int kx) {
    float sums[MC_MOST_LANES];
    double variance = 0;
    self->kernels->sum_squares(self->down.plan, terms, sums);
    for (int lane = 0; lane < self->kernels->lanes && kx + lane < self->column_count; lane++) {
        double blur = self->across.plan->blurs[kx + lane];
        variance += 2 * blur * blur * sums[lane];
    }
    return variance;
}

static void transform_strip(void *context, int index, int worker) {
    const cpu_engine *self = context;
    const int kx = index * self->kernels->lanes;
    float *line = self->memory + worker * self->worker_floats;
    mc_terms terms = step_components(self, index, line + self->line_floats);
    if (self->target.exact_rms > 0) {
        self->variances[index] = variance_of(self, &terms, kx);
    }
    self->kernels->transform(self->down.plan, &terms, line);
    self->kernels->fill_bands(self->down.plan, line, kx, &self->bands);
}

static void transform_band(void *context, int index, int worker) {
    const cpu_engine *self = context;
    const int band_rows = 2 * self->kernels->lanes;
    const int top = index * band_rows;
    const int highest = self->column_count - 1;
    float *line = self->memory + worker * self->worker_floats;
    const float *zero_frequency = self->bands.zero_frequency + index * self->bands.stride;
    mc_terms terms = {.values = zero_frequency - complex_floats(self, highest),
                      .lowest = -highest,
                      .count = 2 * highest + 1};
    // Workers mostly take turns, so this is likely to be this worker's next band.
    const int threads = mc_pool_threads(self->pool);
    if (index + threads < band_count(self)) {
        terms.next = terms.values + threads * self->bands.stride;
    }
    mc_rows rows = {.frame = self->target.pixels,
                    .top = top,
                    .count = self->height - top < band_rows ? self->height - top : band_rows,
                    .gain = self->gain,
                    .meter = self->target.meter};
    self->kernels->transform(self->across.plan, &terms, line);
    self->kernels->fill_rows(self->across.plan, line, &rows);
}

static bool render(mc_engine *engine, const mc_shift *shifts, const mc_frame_target *target,
                   mc_error *error) {
    (void)error;
    cpu_engine *self = (cpu_engine *)engine;
    assert(self->component_count > 0 && target->pixels);
    self->shifts = shifts;
    self->target = *target;
    mc_pool_run(self->pool, self->strip_count, transform_strip, self);
    self->gain = 1;
    if (target->exact_rms > 0) {
        double variance = 0;
        for (int i = 0; i < self->strip_count; i++) {
            variance += self->variances[i];
        }
        self->gain = mc_normalising_gain(sqrt(variance), target->exact_rms);
    }
    mc_pool_run(self->pool, band_count(self), transform_band, self);
    self->frame++;
    return true;
}

static bool reserve(mc_engine *engine, int count, mc_error *error) {
    cpu_engine *self = (cpu_engine *)engine;
    for (int i = 0; i < count; i++) {
        if (!mc_strips_reserve(&self->components[i], self->width, self->height,
                               self->kernels->lanes)) {
            return mc_fail(error, "out of memory for a %dx%d stimulus", self->width, self->height);
        }
    }
    return true;
}

// Most spectra have next to nothing at the frequencies where the lean grid errs.
static void choose_grid(const cpu_engine *self, axis *along) {
    const mc_fft_plan *lean = along->plans[MC_FFT_LEAN];
    double variance = 0;
    double error_variance = 0;
    for (int i = 0; lean->taps && i < self->component_count; i++) {
        const mc_spectrum *spectrum = self->spectra[i];
        for (int kx = 0; kx < spectrum->columns; kx++) {
            const mc_run run = spectrum->runs[kx];
            for (int bin = 0; bin < run.count; bin++) {
                double amplitude = spectrum->amplitude[run.offset + bin];
                int frequency = along == &self->across ? kx : abs(run.first_ky + bin);
                double error = amplitude > 0 ? amplitude * lean->errors[frequency] : 0;
                variance += amplitude * amplitude;
                error_variance += error * error;
            }
        }
    }
    along->plan =
        sqrt(error_variance) <= LEAN_GRID_ERROR * sqrt(variance) ? lean : along->plans[MC_FFT_FULL];
}

static void start_strip(void *context, int index, int worker) {
    (void)worker;
    const cpu_engine *self = context;
    for (int i = 0; i < self->component_count; i++) {
        mc_strip strip = strip_of(self, i, index);
        mc_strip_start(&strip, self->spectra[i], self->across.plan, self->down.plan, self->kernels);
    }
}

static void lay_out_bands(cpu_engine *self) {
    const int each_side = self->strip_count * self->kernels->lanes - 1;
    self->bands.stride = (size_t)complex_floats(self, 2 * each_side + 1);
    self->bands.zero_frequency = self->memory + mc_pool_threads(self->pool) * self->worker_floats +
                                 complex_floats(self, each_side);
}

static bool load(mc_engine *engine, const mc_spectrum *const *spectra, int count, uint32_t seed,
                 mc_error *error) {
    cpu_engine *self = (cpu_engine *)engine;
    if (!reserve(engine, count, error)) {
        return false;
    }
    self->column_count = 1;
    for (int i = 0; i < count; i++) {
        assert(mc_spectrum_fits(spectra[i], self->width, self->height));
        mc_strips_lay_out(&self->components[i], spectra[i], self->height, self->kernels->lanes,
                          (mc_noise_source){.seed = seed, .component = (uint32_t)i});
        self->column_count =
            spectra[i]->columns > self->column_count ? spectra[i]->columns : self->column_count;
    }
    self->strip_count = divide_up(self->column_count, self->kernels->lanes);
    self->component_count = count;
    self->spectra = spectra;
    self->frame = 0;
    choose_grid(self, &self->across);
    choose_grid(self, &self->down);
    lay_out_bands(self);
    mc_pool_run(self->pool, self->strip_count, start_strip, self);
    return true;
}

static void destroy(mc_engine *engine) {
    cpu_engine *self = (cpu_engine *)engine;
    for (int i = 0; i < MC_MAX_COMPONENTS; i++) {
        mc_strips_free(&self->components[i]);
    }
    for (int grid = 0; grid < MC_FFT_GRIDS; grid++) {
        free(self->across.plans[grid]);
        free(self->down.plans[grid]);
    }
    free(self->memory);
    free(self->variances);
    mc_pool_destroy(self->pool);
    free(self);
}

// Raises `line_size` to what the plans need.
static bool plan_axis(axis *along, int length, int *line_size) {
    for (mc_fft_grid grid = 0; grid < MC_FFT_GRIDS; grid++) {
        mc_fft_plan *plan = along->plans[grid] = mc_fft_plan_create(length, grid);
        if (!plan) {
            return false;
        }
        *line_size = plan->line_size > *line_size ? plan->line_size : *line_size;
    }
    return true;
}

static bool allocate(cpu_engine *self) {
    const int lanes = self->kernels->lanes;
    const int strips = divide_up(divide_up(self->width, 2), lanes);
    int line_size = 0;
    if (!plan_axis(&self->across, self->width, &line_size) ||
        !plan_axis(&self->down, self->height, &line_size)) {
        return false;
    }
    self->line_floats = (size_t)complex_floats(self, line_size);
    self->worker_floats = self->line_floats + (size_t)complex_floats(self, self->height + 1);
    size_t floats = mc_pool_threads(self->pool) * self->worker_floats +
                    (size_t)complex_floats(self, 2 * strips * lanes - 1) * band_count(self);
    self->memory = mc_allocate_swept(floats * sizeof *self->memory);
    self->variances = calloc((size_t)strips, sizeof *self->variances);
    return self->memory && self->variances;
}

static mc_engine *create(const mc_engine_setup *setup, mc_error *error) {
    cpu_engine *self = malloc(sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    *self = (cpu_engine){.base.backend = &mc_cpu_backend,
                         .width = setup->width_px,
                         .height = setup->height_px,
                         .kernels = mc_cpu_kernels_best(),
                         .pool = mc_pool_create(setup->threads, error)};
    if (!self->pool || !(allocate(self) || mc_fail(error, "out of memory for a %dx%d frame",
                                                   self->width, self->height))) {
        destroy(&self->base);
        return NULL;
    }
    int threads = mc_pool_threads(self->pool);
    snprintf(self->base.description, sizeof self->base.description, "%d thread%s, %s", threads,
             threads == 1 ? "" : "s", self->kernels->name);
    return &self->base;
}

const mc_backend mc_cpu_backend = {.name = "cpu",
                                   .normalises_pixels = true,
                                   .create = create,
                                   .destroy = destroy,
                                   .reserve = reserve,
                                   .load = load,
                                   .render = render};
