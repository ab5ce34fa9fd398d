// The inner loops of the CPU back end: one source, built for several widths of vector, of which
// the widest that the processor has is chosen at start-up.
//
// A *vector* is `lanes` floats, aligned to its size, and a *complex vector* is two: the real parts
// and then the imaginary ones. A *strip* is `lanes` columns of the spectrum, one in each lane. A
// *band* is 2 * `lanes` rows of the frame: the upper half in the real parts, the lower in the
// imaginary ones.
#pragma once

#include <stdbool.h>

#include "host/stimulus/contrast.h"
#include "host/stimulus/cpu/fft_plan.h"

enum { MC_MOST_LANES = 16, MC_BIN_FLOATS = 6 };

// A bin's state is kept at its amplitude, which saves a product in each frame, and times this,
// which keeps the faintest and slowest bins clear of subnormal numbers.
#define MC_STATE_SCALE 0x1p40F

typedef struct {
    float *bins;             // MC_BIN_FLOATS vectors for each ky: noise gain, decay, and the state
    int kx;                  // of lane 0
    int first_ky, row_count; // first_ky is even
    mc_noise_source noise;
} mc_strip;

// The frequencies of a transform that are not zero: a complex vector for each, in rising order.
typedef struct {
    const float *values;
    int lowest, count;
    const float *next; // as many others, to be fetched from memory meanwhile; or NULL
} mc_terms;

// Where the column transforms wait for the row transforms.
typedef struct {
    float *zero_frequency; // of the first band; each has a complex vector for each signed kx
    size_t stride;         // floats from one band to the next
} mc_bands;

// The part of a frame that a band fills.
typedef struct {
    float *frame;
    int top, count; // may be fewer than a band has
    float gain;
    mc_contrast_meter *meter; // or NULL
} mc_rows;

typedef struct {
    const char *name;
    int lanes;
    // Draws the state of frame 0, given each bin's decay and, in place of its gain, its scaled
    // amplitude. Ignores `noise.draw`.
    void (*start)(const mc_strip *strip);
    // Writes or adds each row's complex vector to `terms`, then advances the strip a frame.
    void (*step)(const mc_strip *strip, mc_shift shift, bool add, float *terms);
    // Each lane's sum of squared magnitudes, after the plan's blur.
    void (*sum_squares)(const mc_fft_plan *plan, const mc_terms *terms, float *sums);
    // `line` has room for the plan's line_size complex vectors, and is read by the next two.
    void (*transform)(const mc_fft_plan *plan, const mc_terms *terms, float *line);
    // Hands the transform of the strip at `kx` to every band, at +kx and at -kx.
    void (*fill_bands)(const mc_fft_plan *plan, const float *line, int kx, const mc_bands *bands);
    void (*fill_rows)(const mc_fft_plan *plan, const float *line, const mc_rows *rows);
    // mc_normal of `count` bins of a column, from an even `first_ky` on.
    void (*draw_normals)(mc_noise_source noise, int kx, int first_ky, int count, float scale,
                         mc_complex *normals);
} mc_cpu_kernels;

enum { MC_MAX_KERNEL_SETS = 4 };

// Those that this CPU can run, from the plain C set to the fastest. Returns their number.
int mc_cpu_kernel_sets(const mc_cpu_kernels *sets[MC_MAX_KERNEL_SETS]);
// The fastest, unless the environment variable MCRIG_CPU names another.
const mc_cpu_kernels *mc_cpu_kernels_best(void);

extern const mc_cpu_kernels mc_plain_kernels, mc_portable_kernels, mc_avx2_kernels,
    mc_avx512_kernels;
