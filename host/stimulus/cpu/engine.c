// The CPU back end. A frame is two parallel passes. The first runs a column's recursion and
// transforms it while it is in cache, skipping empty bins and columns. The second transforms rows.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/base/memory.h"
#include "host/base/pool.h"
#include "host/stimulus/backend.h"
#include "host/stimulus/cpu/kernels.h"
#include "host/stimulus/cpu/line_fft.h"
#include "host/stimulus/stimulus.h"

enum { COLUMNS_PER_TASK = 8 };

typedef struct {
    int columns;
    mc_run *runs;
    mc_bin_block *blocks;
} component;

// Each worker's own lines.
enum { LINE_TERMS = MC_BAND_PAIRS, LINE_TRANSFORM, SCRATCH_LINES };

typedef struct {
    mc_engine base;
    int width, height;
    const mc_cpu_kernels *kernels;
    mc_pool *pool;
    mc_line_fft *column_fft, *row_fft;
    mc_complex *columns, *scratch;
    size_t column_stride, scratch_stride;

    component components[MC_MAX_COMPONENTS];
    int component_count, column_count;
    uint32_t seed;
    uint64_t frame;

    // The arguments of the call in progress, for the workers.
    const mc_spectrum *const *spectra;
    const mc_shift *shifts;
    mc_frame_target target;
} cpu_engine;

static int divide_up(int count, int size) {
    return (count + size - 1) / size;
}

static mc_complex *scratch_line(const cpu_engine *self, int worker, int line) {
    return self->scratch + ((size_t)worker * SCRATCH_LINES + line) * self->scratch_stride;
}

static mc_column column_of(const cpu_engine *self, int index, int kx) {
    const component *part = &self->components[index];
    mc_run run = kx < part->columns ? part->runs[kx] : (mc_run){0};
    return (mc_column){.blocks = part->blocks + run.offset / MC_BLOCK_BINS,
                       .block_count = run.count / MC_BLOCK_BINS,
                       .kx = kx,
                       .first_ky = run.first_ky,
                       .noise = {self->seed, (uint32_t)index, self->frame + MC_STARTING_DRAWS}};
}

static void start_column(void *context, int kx, int worker) {
    (void)worker;
    const cpu_engine *self = context;
    for (int index = 0; index < self->component_count; index++) {
        mc_column column = column_of(self, index, kx);
        const mc_spectrum *spectrum = self->spectra[index];
        for (int b = 0; b < column.block_count; b++) {
            mc_bin_block *block = &column.blocks[b];
            int first = spectrum->runs[kx].offset + b * MC_BLOCK_BINS;
            memcpy(block->amplitude, spectrum->amplitude + first, sizeof block->amplitude);
            memcpy(block->decay, spectrum->decay + first, sizeof block->decay);
        }
        self->kernels->start(&column);
    }
}

static void transform_column(const cpu_engine *self, int kx, int worker) {
    // Terms are indexed by signed ky, with a margin for the padding of runs.
    int negative = self->height / 2;
    int positive = self->height - negative;
    mc_complex *terms = scratch_line(self, worker, LINE_TERMS) + MC_BLOCK_BINS + negative;
    memset(terms - negative, 0, (size_t)self->height * sizeof *terms);
    for (int index = 0; index < self->component_count; index++) {
        mc_column column = column_of(self, index, kx);
        self->kernels->step(&column, self->shifts[index], terms + column.first_ky);
    }
    for (int ky = 1; kx == 0 && ky < positive; ky++) {
        terms[-ky] = (mc_complex){terms[ky].re, -terms[ky].im};
    }
    mc_complex *input = scratch_line(self, worker, LINE_TRANSFORM);
    memcpy(input, terms, (size_t)positive * sizeof *terms);
    memcpy(input + positive, terms - negative, (size_t)negative * sizeof *terms);
    mc_line_fft_run(self->column_fft, worker, input, self->columns + kx * self->column_stride);
}

static void transform_columns(void *context, int task, int worker) {
    const cpu_engine *self = context;
    int first = task * COLUMNS_PER_TASK;
    for (int kx = first; kx < first + COLUMNS_PER_TASK && kx < self->column_count; kx++) {
        transform_column(self, kx, worker);
    }
}

static void transform_rows(void *context, int task, int worker) {
    const cpu_engine *self = context;
    mc_band band = {.columns = self->columns + task * MC_BAND_ROWS,
                    .column_stride = self->column_stride,
                    .column_count = self->column_count,
                    .lines = scratch_line(self, worker, 0),
                    .line_stride = self->scratch_stride,
                    .width = self->width};
    self->kernels->pair_rows(&band);
    mc_complex *output = scratch_line(self, worker, LINE_TRANSFORM);
    size_t silent = (size_t)(self->width - 2 * self->column_count) + 1;
    for (int pair = 0, row = task * MC_BAND_ROWS; pair < MC_BAND_PAIRS && row < self->height;
         pair++, row += 2) {
        mc_complex *line = scratch_line(self, worker, pair);
        memset(line + self->column_count, 0, silent * sizeof *line);
        mc_line_fft_run(self->row_fft, worker, line, output);
        float *first = self->target.pixels + (size_t)row * self->width;
        // The last row of an odd height has no partner, so the spent input takes its place.
        float *second = row + 1 < self->height ? first + self->width : (float *)line;
        self->kernels->split_rows(output, self->width, first, second);
        if (self->target.meter && row + 1 < self->height) {
            mc_contrast_meter_give_pair(self->target.meter, row, (const float *)output);
        }
    }
}

static bool render(mc_engine *engine, const mc_shift *shifts, const mc_frame_target *target,
                   mc_error *error) {
    (void)error;
    cpu_engine *self = (cpu_engine *)engine;
    assert(self->component_count > 0 && target->pixels);
    self->shifts = shifts;
    self->target = *target;
    mc_pool_run(self->pool, divide_up(self->column_count, COLUMNS_PER_TASK), transform_columns,
                self);
    mc_pool_run(self->pool, divide_up(self->height, MC_BAND_ROWS), transform_rows, self);
    self->frame++;
    return true;
}

// Pages that a narrow spectrum never touches cost nothing.
static bool reserve(mc_engine *engine, int count, mc_error *error) {
    cpu_engine *self = (cpu_engine *)engine;
    size_t blocks = mc_spectrum_most_bins(self->width, self->height) / MC_BLOCK_BINS;
    for (component *part = self->components; part < self->components + count; part++) {
        part->blocks =
            part->blocks ? part->blocks : mc_allocate_swept(blocks * sizeof *part->blocks);
        part->runs = part->runs ? part->runs : calloc((size_t)self->width, sizeof *part->runs);
        if (!part->blocks || !part->runs) {
            return mc_fail(error, "out of memory for a %dx%d stimulus", self->width, self->height);
        }
    }
    return true;
}

static bool load(mc_engine *engine, const mc_spectrum *const *spectra, int count, uint32_t seed,
                 mc_error *error) {
    cpu_engine *self = (cpu_engine *)engine;
    if (!reserve(engine, count, error)) {
        return false;
    }
    self->column_count = 0;
    for (int index = 0; index < count; index++) {
        component *part = &self->components[index];
        assert(mc_spectrum_fits(spectra[index], self->width, self->height));
        part->columns = spectra[index]->columns;
        memcpy(part->runs, spectra[index]->runs, (size_t)part->columns * sizeof *part->runs);
        self->column_count =
            part->columns > self->column_count ? part->columns : self->column_count;
    }
    self->component_count = count;
    self->spectra = spectra;
    self->seed = seed;
    self->frame = 0;
    mc_pool_run(self->pool, self->column_count, start_column, self);
    return true;
}

static void destroy(mc_engine *engine) {
    cpu_engine *self = (cpu_engine *)engine;
    for (int index = 0; index < MC_MAX_COMPONENTS; index++) {
        free(self->components[index].runs);
        free(self->components[index].blocks);
    }
    free(self->columns);
    free(self->scratch);
    mc_line_fft_destroy(self->column_fft);
    mc_line_fft_destroy(self->row_fft);
    mc_pool_destroy(self->pool);
    free(self);
}

static bool allocate(cpu_engine *self, mc_error *error) {
    int column_length = divide_up(self->height, MC_BAND_ROWS) * MC_BAND_ROWS;
    int scratch_length =
        (self->width > self->height ? self->width : self->height) + 2 * MC_BLOCK_BINS;
    int workers = mc_pool_threads(self->pool);
    self->column_stride = mc_line_stride(column_length);
    self->scratch_stride = mc_line_stride(scratch_length);
    self->columns = mc_lines_allocate((size_t)divide_up(self->width, 2), column_length);
    self->scratch = mc_lines_allocate((size_t)workers * SCRATCH_LINES, scratch_length);
    if (!self->columns || !self->scratch) {
        return mc_fail(error, "out of memory for a %dx%d frame", self->width, self->height);
    }
    self->column_fft = mc_line_fft_create(self->height, workers, self->kernels, error);
    self->row_fft =
        self->column_fft ? mc_line_fft_create(self->width, workers, self->kernels, error) : NULL;
    return self->row_fft;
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
    if (!self->pool || !allocate(self, error)) {
        destroy(&self->base);
        return NULL;
    }
    int threads = mc_pool_threads(self->pool);
    snprintf(self->base.description, sizeof self->base.description, "%d thread%s, %s", threads,
             threads == 1 ? "" : "s", self->kernels->name);
    return &self->base;
}

const mc_backend mc_cpu_backend = {.name = "cpu",
                                   .create = create,
                                   .destroy = destroy,
                                   .reserve = reserve,
                                   .load = load,
                                   .render = render};
