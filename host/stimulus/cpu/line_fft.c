#include "host/stimulus/cpu/line_fft.h"

#include <stdlib.h>

#include "host/base/memory.h"
#include "host/stimulus/cpu/plans.h"

enum { CACHE_LINE_BYTES = 64, CACHE_LINE_BINS = CACHE_LINE_BYTES / sizeof(mc_complex) };

// FFTW is several times slower on a length with a large prime factor, such as 1366 = 2 x 683.
// Such a line is transformed on a finer grid of a friendly length and then interpolated, with the
// kernel's blur divided out beforehand: a non-uniform FFT, good to 5e-5 at any frequency.
#define LEAST_OVERSAMPLING 1.45
enum { LARGEST_FAST_FACTOR = 19, SHORTEST_RESAMPLED = 64, MARGIN = CACHE_LINE_BINS };

struct mc_line_fft {
    int length;
    fftwf_plan plan;
    // Only for resampled lengths.
    int fine_length;
    const mc_cpu_kernels *kernels;
    mc_complex *fine_lines; // two for each worker
    float *sharpening;      // for each frequency
    int *firsts;
    mc_taps *taps;
};

static bool is_awkward(int length) {
    int rest = length;
    for (int factor = 2; factor <= LARGEST_FAST_FACTOR; factor++) {
        while (rest % factor == 0) {
            rest /= factor;
        }
    }
    return rest > 1 && length >= SHORTEST_RESAMPLED;
}

// 4, 5 or 6 times a power of two.
static int friendly_length(double least) {
    for (int unit = 1;; unit *= 2) {
        for (int multiple = 4; multiple <= 6; multiple++) {
            if (multiple * unit >= least) {
                return multiple * unit;
            }
        }
    }
}

// The "exponential of a semicircle", at a distance in steps of the fine grid.
static double kernel_at(const mc_line_fft *fft, double distance) {
    double sharpness = 0.97 * M_PI * MC_TAPS * (1 - 0.5 * fft->length / fft->fine_length);
    double share = 2 * distance / MC_TAPS;
    return exp(sharpness * (sqrt(fmax(1 - share * share, 0)) - 1));
}

static double kernel_response(const mc_line_fft *fft, int frequency) {
    enum { STEPS = 32 };
    const double step = 0.5 * MC_TAPS / STEPS;
    double sum = 0;
    for (int i = 0; i < STEPS; i++) {
        double distance = (i + 0.5) * step;
        sum += kernel_at(fft, distance) * cos(2 * M_PI * frequency * distance / fft->fine_length);
    }
    return 2 * step * sum;
}

static bool prepare_resampling(mc_line_fft *fft) {
    size_t length = (size_t)fft->length;
    fft->sharpening = malloc(length * sizeof *fft->sharpening);
    fft->firsts = malloc(length * sizeof *fft->firsts);
    fft->taps = mc_allocate_swept(length * sizeof *fft->taps);
    if (!fft->sharpening || !fft->firsts || !fft->taps) {
        return false;
    }
    for (int i = 0; i < fft->length; i++) {
        double place = (double)i * fft->fine_length / fft->length;
        fft->sharpening[i] =
            (float)(1 / kernel_response(fft, 2 * i < fft->length ? i : i - fft->length));
        fft->firsts[i] = (int)place + 1 - MC_TAPS / 2;
        for (int tap = 0; tap < MC_TAPS; tap++) {
            fft->taps[i].weights[2 * tap] = fft->taps[i].weights[2 * tap + 1] =
                (float)kernel_at(fft, fft->firsts[i] + tap - place);
        }
    }
    return true;
}

static mc_complex *fine_line(const mc_line_fft *fft, int index) {
    return fft->fine_lines + (size_t)index * mc_line_stride(fft->fine_length + 2 * MARGIN) + MARGIN;
}

mc_line_fft *mc_line_fft_create(int length, int workers, const mc_cpu_kernels *kernels,
                                mc_error *error) {
    mc_line_fft *fft = malloc(sizeof *fft);
    if (fft) {
        bool resampled = is_awkward(length);
        *fft = (mc_line_fft){.length = length,
                             .kernels = kernels,
                             .fine_length =
                                 resampled ? friendly_length(LEAST_OVERSAMPLING * length) : length};
        fft->fine_lines =
            mc_lines_allocate(resampled ? 2 * (size_t)workers : 2, fft->fine_length + 2 * MARGIN);
        if (fft->fine_lines && (!resampled || prepare_resampling(fft))) {
            fft->plan = mc_plan_inverse_fft(fft->fine_length, (fftwf_complex *)fine_line(fft, 0),
                                            (fftwf_complex *)fine_line(fft, 1));
        }
    }
    if (!fft || !fft->plan) {
        mc_line_fft_destroy(fft);
        mc_fail(error, "out of memory while planning a transform of length %d", length);
        return NULL;
    }
    return fft;
}

void mc_line_fft_destroy(mc_line_fft *fft) {
    if (fft) {
        mc_destroy_fft_plan(fft->plan);
        free(fft->fine_lines);
        free(fft->sharpening);
        free(fft->firsts);
        free(fft->taps);
        free(fft);
    }
}

static void sharpen(const mc_complex *restrict input, const float *restrict factors, int count,
                    mc_complex *restrict output) {
    for (int i = 0; i < count; i++) {
        output[i] = (mc_complex){input[i].re * factors[i], input[i].im * factors[i]};
    }
}

void mc_line_fft_run(const mc_line_fft *fft, int worker, mc_complex *input, mc_complex *output) {
    if (!fft->taps) {
        fftwf_execute_dft(fft->plan, (fftwf_complex *)input, (fftwf_complex *)output);
        return;
    }
    mc_complex *spectrum = fine_line(fft, 2 * worker);
    mc_complex *fine = fine_line(fft, 2 * worker + 1);
    int negative = fft->length / 2;
    int positive = fft->length - negative;
    sharpen(input, fft->sharpening, positive, spectrum);
    memset(spectrum + positive, 0, (size_t)(fft->fine_length - fft->length) * sizeof *spectrum);
    sharpen(input + positive, fft->sharpening + positive, negative,
            spectrum + fft->fine_length - negative);
    fftwf_execute_dft(fft->plan, (fftwf_complex *)spectrum, (fftwf_complex *)fine);
    // The line is periodic, and the taps reach past both its ends.
    memcpy(fine - MARGIN, fine + fft->fine_length - MARGIN, MARGIN * sizeof *fine);
    memcpy(fine + fft->fine_length, fine, MARGIN * sizeof *fine);
    fft->kernels->interpolate(fine, fft->firsts, fft->taps, fft->length, output);
}

size_t mc_line_stride(int length) {
    return ((size_t)(length + CACHE_LINE_BINS - 1) / CACHE_LINE_BINS | 1) * CACHE_LINE_BINS;
}

mc_complex *mc_lines_allocate(size_t count, int length) {
    size_t bytes = count * mc_line_stride(length) * sizeof(mc_complex);
    mc_complex *lines = mc_allocate_swept(bytes);
    return lines ? memset(lines, 0, bytes) : NULL;
}
