#include "analysis/spectrum/harmonics.h"

#include <gsl/gsl_sort.h>
#include <stdlib.h>

#include "analysis/spectrum/toeplitz.h"

// A step of more median steps than this is a gap.
enum { GAP_STEPS = 3 };
#define LEAST_EXPLAINED 0.5

static double period_of(const mc_samples *samples, mc_harmonics_request request) {
    return isnan(request.period_s) ? mc_samples_duration_s(samples) : request.period_s;
}

static int most_harmonics(const mc_samples *samples) {
    return (int)((samples->count - 1) / 2);
}

bool mc_ndft_of(const mc_samples *samples, mc_harmonics_request request, mc_ndft *result,
                mc_error *error) {
    *result = (mc_ndft){period_of(samples, request),
                        request.harmonics ? request.harmonics : most_harmonics(samples), NULL};
    mc_frequencies grid = {0, 1 / result->period_s, (size_t)result->harmonics + 1};
    result->sums = malloc(grid.count * sizeof *result->sums);
    if (!result->sums) {
        return mc_fail_memory(error);
    }
    if (!mc_fourier_sums(samples->times_s, samples->values, samples->count, grid, result->sums,
                         error)) {
        return false;
    }
    double start_turns = fmod(samples->start_s, result->period_s) / result->period_s;
    for (size_t m = 0; m < grid.count; m++) {
        result->sums[m] *= mc_phasor(-start_turns * m);
    }
    result->sums[0] = creal(result->sums[0]);
    return true;
}

// The samples folded into one period and put in order. Times are in periods, and the first is 0.
typedef struct {
    size_t count;
    double *times, *values, *weights;
    double largest_step;
} cycle;

static double step_after(const cycle *folded, size_t i) {
    return (i + 1 < folded->count ? folded->times[i + 1] : 1) - folded->times[i];
}

// Each sample weighs as much as the time that is nearest to it, which keeps the system well
// conditioned (Feichtinger, Gröchenig and Strohmer's adaptive weights).
static void fold(const mc_samples *samples, double period_s, cycle *folded) {
    size_t count = folded->count;
    for (size_t i = 0; i < count; i++) {
        folded->times[i] = fmod(samples->times_s[i], period_s) / period_s;
        folded->values[i] = samples->values[i];
    }
    if (samples->times_s[count - 1] >= period_s) {
        gsl_sort2(folded->times, 1, folded->values, 1, count);
    }
    for (size_t i = 0; i < count; i++) {
        folded->largest_step = fmax(folded->largest_step, step_after(folded, i));
    }
    // Samples of one phase, as from repeats of a period, share their weight.
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (++end < count && folded->times[end] - folded->times[first] < 1e-6 / count) {
        }
        double span = step_after(folded, (first + count - 1) % count) + step_after(folded, end - 1);
        for (size_t i = first; i < end; i++) {
            folded->weights[i] = span / 2 / (end - first);
        }
    }
}

// Fills `coefficients` for m from -M to M, and uses the values up.
static bool fit_harmonics(cycle *folded, const mc_reporter *reporter, mc_reconstruction *result,
                          double complex *coefficients, mc_error *error) {
    size_t order = 2 * (size_t)result->harmonics + 1;
    double complex *column = malloc(2 * order * sizeof *column);
    if (!column) {
        return mc_fail_memory(error);
    }
    double mean = 0, variance = 0;
    for (size_t i = 0; i < folded->count; i++) {
        mean += folded->weights[i] * folded->values[i];
    }
    for (size_t i = 0; i < folded->count; i++) {
        double deviation = folded->values[i] - mean;
        folded->values[i] = folded->weights[i] * deviation;
        variance += folded->values[i] * deviation;
    }
    bool ok =
        mc_fourier_sums(folded->times, folded->weights, folded->count,
                        (mc_frequencies){0, 1, order}, column, error) &&
        mc_fourier_sums(folded->times, folded->values, folded->count,
                        (mc_frequencies){-result->harmonics, 1, order}, column + order, error) &&
        mc_toeplitz_solve(column, column + order, order, reporter, coefficients, &result->condition,
                          error);
    for (size_t i = 0; ok && i < order; i++) {
        result->explained += creal(conj(coefficients[i]) * column[order + i]) / variance;
    }
    coefficients[result->harmonics] += mean;
    free(column);
    return ok;
}

static bool evaluate(const double complex *coefficients, mc_reconstruction *result,
                     mc_error *error) {
    mc_fft grid;
    bool ok = mc_fft_init(&grid, result->count, error);
    if (ok) {
        for (int m = -result->harmonics; m <= result->harmonics; m++) {
            grid.values[(grid.size + m) % grid.size] = coefficients[m + result->harmonics];
        }
        fftw_execute(grid.backward);
        for (size_t i = 0; i < grid.size; i++) {
            result->values[i] = creal(grid.values[i]);
        }
    }
    mc_fft_free(&grid);
    return ok;
}

static void mark_gaps(const cycle *folded, double longest_step, mc_reconstruction *result) {
    for (size_t i = 0, before = 0; i < result->count; i++) {
        double time = (double)i / result->count;
        while (before + 1 < folded->count && folded->times[before + 1] <= time) {
            before++;
        }
        double step = step_after(folded, before), since = time - folded->times[before];
        result->in_gap[i] = step > longest_step && fmin(since, step - since) > 0.5 / result->count;
        result->guessed += result->in_gap[i];
    }
}

static bool reconstruct_cycle(const mc_samples *samples, cycle *folded, const mc_reporter *reporter,
                              mc_reconstruction *result, mc_error *error) {
    int stable = (int)fmin(ceil(0.5 / folded->largest_step - 1e-6) - 1, most_harmonics(samples));
    result->harmonics = result->harmonics ? result->harmonics : stable > 1 ? stable : 1;
    double gap_s = folded->largest_step * result->period_s;
    double complex *coefficients = calloc(2 * (size_t)result->harmonics + 1, sizeof *coefficients);
    bool ok = (coefficients || mc_fail_memory(error)) &&
              fit_harmonics(folded, reporter, result, coefficients, error);
    if (ok && result->condition > MC_MAX_CONDITION) {
        ok = mc_reject(error,
                       "a reconstruction with %d harmonics is ill-conditioned (condition number "
                       "%.2g or more; the limit is %g), so it would fill the gaps with magnified "
                       "noise. The largest gap, %g s, is sure to allow %d: lower --harmonics, or "
                       "take a part of the trace that has no such gap",
                       result->harmonics, result->condition, MC_MAX_CONDITION, gap_s, stable);
    }
    ok = ok && evaluate(coefficients, result, error);
    free(coefficients);
    if (!ok) {
        return false;
    }
    double usual_steps = GAP_STEPS * samples->median_step_s / result->period_s;
    mark_gaps(folded, fmin(usual_steps, 0.5 / result->harmonics), result);
    if (result->harmonics > stable) {
        mc_notify(reporter,
                  "Warning: the largest gap, %g s, is half a cycle or more of the highest "
                  "harmonic, so the reconstruction may magnify noise up to %.3g times.",
                  gap_s, sqrt(result->condition));
    }
    if (result->explained < LEAST_EXPLAINED) {
        mc_notify(reporter,
                  "Warning: the reconstruction stops at %g Hz, and keeps only %.1f%% of the "
                  "variance. Raise --harmonics, or take a part of the trace with shorter gaps.",
                  result->harmonics / result->period_s, 100 * result->explained);
    }
    if (result->guessed) {
        mc_notify(reporter,
                  "Warning: %zu points of the reconstruction lie in gaps, and have in_gap set. "
                  "They are guesses: do not use them to fill a blink.",
                  result->guessed);
    }
    return true;
}

bool mc_reconstruct(const mc_samples *samples, mc_harmonics_request request,
                    const mc_reporter *reporter, mc_reconstruction *result, mc_error *error) {
    size_t count = samples->count;
    *result = (mc_reconstruction){period_of(samples, request), request.harmonics, .count = count,
                                  .values = malloc(count * sizeof(double)),
                                  .in_gap = malloc(count * sizeof(bool))};
    if (request.harmonics > most_harmonics(samples)) {
        return mc_reject(error, "%zu samples can determine %d harmonics at most, not %d", count,
                         most_harmonics(samples), request.harmonics);
    }
    double *room = calloc(3 * count, sizeof *room);
    bool ok = (room && result->values && result->in_gap) || mc_fail_memory(error);
    if (ok) {
        cycle folded = {count, room, room + count, room + 2 * count, 0};
        fold(samples, result->period_s, &folded);
        ok = reconstruct_cycle(samples, &folded, reporter, result, error);
    }
    free(room);
    return ok;
}

void mc_reconstruction_free(mc_reconstruction *result) {
    free(result->values);
    free(result->in_gap);
    *result = (mc_reconstruction){0};
}
