// The inner loops of the CPU back end: a plain C version, and faster ones chosen at start-up.
#pragma once

#include <stdbool.h>

#include "gpu/bin_math.h"
#include "host/stimulus/spectrum.h"

enum { MC_BLOCK_BINS = MC_RUN_MULTIPLE, MC_BAND_ROWS = 16, MC_BAND_PAIRS = MC_BAND_ROWS / 2 };

// Consecutive bins of a column, laid out so that a frame reads memory in one forward sweep.
typedef struct {
    float amplitude[MC_BLOCK_BINS], decay[MC_BLOCK_BINS];
    float x_re[MC_BLOCK_BINS], x_im[MC_BLOCK_BINS], y_re[MC_BLOCK_BINS], y_im[MC_BLOCK_BINS];
} mc_bin_block;

typedef struct {
    mc_bin_block *blocks;
    int block_count;
    int kx, first_ky;
    mc_noise_source noise;
} mc_column;

// MC_BAND_ROWS rows of the column transforms, on their way to the row transforms.
typedef struct {
    const mc_complex *columns; // the band's first row in column 0
    size_t column_stride;
    int column_count;  // below width / 2 + 1
    mc_complex *lines; // MC_BAND_PAIRS lines
    size_t line_stride;
    int width;
} mc_band;

// One frequency of `pair_rows`, and its mirror image.
static inline void mc_pair_bin(const mc_band *band, int kx, int pair) {
    const mc_complex *rows = band->columns + kx * band->column_stride + 2 * pair;
    mc_complex a = rows[0];
    mc_complex b = rows[1];
    mc_complex *line = band->lines + pair * band->line_stride;
    line[kx] = (mc_complex){a.re - b.im, a.im + b.re};
    if (kx > 0) {
        line[band->width - kx] = (mc_complex){a.re + b.im, b.re - a.im};
    }
}

// One output of `interpolate`: a weight for each float of MC_TAPS consecutive inputs.
enum { MC_TAPS = 8 };
typedef struct {
    float weights[2 * MC_TAPS];
} mc_taps;

typedef struct {
    const char *name;
    // Draws the state of frame 0. Ignores `noise.draw`.
    void (*start)(const mc_column *column);
    // Adds each bin's term to `terms`, then advances it a frame.
    void (*step)(const mc_column *column, mc_shift shift, mc_complex *terms);
    // Two real rows a and b cost one complex transform: each line gets the spectrum of a + ib.
    // Leaves the frequencies from `column_count` to `width - column_count` unwritten.
    void (*pair_rows)(const mc_band *band);
    void (*split_rows)(const mc_complex *line, int width, float *first, float *second);
    // Output i is the weighted sum of the inputs from firsts[i] on.
    void (*interpolate)(const mc_complex *input, const int *firsts, const mc_taps *taps, int count,
                        mc_complex *output);
    // mc_normal of each bin in that many blocks of a column, from an even `first_ky` on.
    void (*draw_normals)(mc_noise_source noise, int kx, int first_ky, int block_count, float scale,
                         mc_complex *normals);
} mc_cpu_kernels;

enum { MC_MAX_KERNEL_SETS = 4 };

// Those that this CPU can run, from the plain C set to the fastest. Returns their number.
int mc_cpu_kernel_sets(const mc_cpu_kernels *sets[MC_MAX_KERNEL_SETS]);
// The fastest, unless the environment variable MCRIG_CPU names another.
const mc_cpu_kernels *mc_cpu_kernels_best(void);

extern const mc_cpu_kernels mc_plain_kernels, mc_portable_kernels, mc_avx2_kernels,
    mc_avx512_kernels;
