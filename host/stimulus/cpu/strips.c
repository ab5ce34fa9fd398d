#include "host/stimulus/cpu/strips.h"

#include <assert.h>
#include <limits.h>
#include <stdlib.h>

#include "host/base/memory.h"

bool mc_strips_reserve(mc_strips *self, int width, int height, int lanes) {
    size_t count = ((size_t)(width + 1) / 2 + lanes - 1) / lanes;
    size_t floats = count * (height + 1) * MC_BIN_FLOATS * lanes;
    self->strips = self->strips ? self->strips : calloc(count, sizeof *self->strips);
    self->bins = self->bins ? self->bins : mc_allocate_swept(floats * sizeof *self->bins);
    return self->strips && self->bins;
}

void mc_strips_free(mc_strips *self) {
    free(self->strips);
    free(self->bins);
}

// The rows in which any of its columns sounds. Runs are padded further, even past the grid's edge.
static void find_rows(mc_strip *strip, const mc_spectrum *spectrum, int lanes) {
    int first = INT_MAX;
    int last = INT_MIN;
    for (int kx = strip->kx; kx < strip->kx + lanes && kx < spectrum->columns; kx++) {
        const mc_run run = spectrum->runs[kx];
        int count = run.count;
        while (count > 0 && spectrum->amplitude[run.offset + count - 1] == 0) {
            count--;
        }
        if (count > 0) {
            first = run.first_ky < first ? run.first_ky : first;
            last = run.first_ky + count - 1 > last ? run.first_ky + count - 1 : last;
        }
    }
    strip->first_ky = first <= last ? first : 0;
    strip->row_count = first <= last ? last - first + 1 : 0;
}

void mc_strips_lay_out(mc_strips *self, const mc_spectrum *spectrum, int height, int lanes,
                       mc_noise_source noise) {
    float *next = self->bins;
    self->count = (spectrum->columns + lanes - 1) / lanes;
    for (int i = 0; i < self->count; i++) {
        mc_strip *strip = &self->strips[i];
        *strip = (mc_strip){.bins = next, .kx = i * lanes, .noise = noise};
        find_rows(strip, spectrum, lanes);
        assert(strip->first_ky >= -(height + 1) / 2 &&
               2 * (strip->first_ky + strip->row_count - 1) < height);
        next += (size_t)strip->row_count * MC_BIN_FLOATS * lanes;
    }
}

void mc_strip_start(const mc_strip *strip, const mc_spectrum *spectrum, const mc_fft_plan *across,
                    const mc_fft_plan *down, const mc_cpu_kernels *kernels) {
    const int lanes = kernels->lanes;
    for (int row = 0; row < strip->row_count; row++) {
        float *amplitudes = strip->bins + (size_t)row * MC_BIN_FLOATS * lanes;
        float *decays = amplitudes + lanes;
        const int ky = strip->first_ky + row;
        for (int lane = 0, kx = strip->kx; lane < lanes; lane++, kx++) {
            const mc_run run = kx < spectrum->columns ? spectrum->runs[kx] : (mc_run){0};
            const int bin = run.offset + ky - run.first_ky;
            const bool sounds =
                ky >= run.first_ky && ky < run.first_ky + run.count && spectrum->amplitude[bin] > 0;
            amplitudes[lane] = sounds ? MC_STATE_SCALE * spectrum->amplitude[bin] /
                                            (across->blurs[kx] * down->blurs[abs(ky)])
                                      : 0;
            decays[lane] = sounds ? spectrum->decay[bin] : 0;
        }
    }
    kernels->start(strip);
}
