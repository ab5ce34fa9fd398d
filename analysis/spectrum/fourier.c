// Each sample is spread on an even grid by a Gaussian, whose transform is then divided out
// (Greengard and Lee's fast Gaussian gridding).
#include "analysis/spectrum/fourier.h"

#include <assert.h>
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

// In cells. With twice as many cells as frequencies, these balance aliasing against the cut tails.
#define VARIANCE 3.2
enum { REACH = 15, TAPS = 2 * REACH };

size_t mc_fft_quick_size(size_t least) {
    size_t best = SIZE_MAX;
    for (size_t fives = 1; fives < 5 * least; fives *= 5) {
        for (size_t odd = fives; odd < 5 * least; odd *= 3) {
            size_t size = odd;
            while (size < least) {
                size *= 2;
            }
            best = size < best ? size : best;
        }
    }
    return best;
}

bool mc_fft_init(mc_fft *fft, size_t size, mc_error *error) {
    assert(size > 0 && size <= INT_MAX);
    *fft = (mc_fft){.size = size, .values = fftw_alloc_complex(size)};
    // FFTW aborts if its planner finds no memory.
    void *volatile room = malloc(4 * size * sizeof *fft->values + (4 << 20));
    bool has_room = room;
    free(room);
    if (!fft->values || !has_room) {
        return mc_fail_memory(error);
    }
    memset(fft->values, 0, size * sizeof *fft->values);
    fft->forward = fftw_plan_dft_1d((int)size, fft->values, fft->values, -1, FFTW_ESTIMATE);
    fft->backward = fftw_plan_dft_1d((int)size, fft->values, fft->values, 1, FFTW_ESTIMATE);
    return (fft->forward && fft->backward) || mc_fail_memory(error);
}

void mc_fft_free(mc_fft *fft) {
    fftw_destroy_plan(fft->forward);
    fftw_destroy_plan(fft->backward);
    fftw_free(fft->values);
    *fft = (mc_fft){0};
}

// `bell` holds the Gaussian at each tap for a sample that lies on a cell.
static void spread(mc_fft *grid, const double *bell, double turns, double complex weight) {
    double place = (turns - floor(turns)) * grid->size;
    size_t below = (size_t)place;
    double offset = place - below;
    double growth = exp(offset / VARIANCE);
    weight *= exp(-offset * (offset + 2 * (REACH - 1)) / (2 * VARIANCE));
    size_t cell = (below + grid->size - (REACH - 1)) % grid->size;
    for (int tap = 0; tap < TAPS; tap++) {
        grid->values[cell] += weight * bell[tap];
        weight *= growth;
        cell = cell + 1 < grid->size ? cell + 1 : 0;
    }
}

bool mc_fourier_sums(const double *times_s, const double *weights, size_t count,
                     mc_frequencies frequencies, double complex *sums, mc_error *error) {
    mc_fft grid;
    if (!mc_fft_init(&grid, mc_fft_quick_size(2 * frequencies.count + TAPS), error)) {
        mc_fft_free(&grid);
        return false;
    }
    double bell[TAPS];
    for (int tap = 0; tap < TAPS; tap++) {
        bell[tap] = exp(-pow(tap - (REACH - 1), 2) / (2 * VARIANCE)) / sqrt(2 * M_PI * VARIANCE);
    }
    size_t middle = frequencies.count / 2;
    double middle_hz = frequencies.first_hz + middle * frequencies.step_hz;
    for (size_t i = 0; i < count; i++) {
        spread(&grid, bell, frequencies.step_hz * times_s[i],
               (weights ? weights[i] : 1) * mc_phasor(-middle_hz * times_s[i]));
    }
    fftw_execute(grid.forward);
    for (size_t k = 0; k < frequencies.count; k++) {
        double radians_per_cell = 2 * M_PI * ((double)k - middle) / grid.size;
        sums[k] = grid.values[k < middle ? k + grid.size - middle : k - middle] *
                  exp(VARIANCE * radians_per_cell * radians_per_cell / 2);
    }
    mc_fft_free(&grid);
    return true;
}
