#include "analysis/spectrum/periodogram.h"

#include <stdlib.h>
#include <string.h>

enum { STEPS_PER_RESOLUTION = 5, BLOCK = 1 << 19 };
// A sinusoid's variance over the samples is 0.5 when they cover its phases. Below this, at its
// worst phase, rounding would show in the fit.
#define LEAST_VARIANCE 1e-9
// So many turns leave a double no digits for the phase.
#define MOST_TURNS 1e10

bool mc_choose_frequencies(const mc_samples *samples, double min_hz, double max_hz, double step_hz,
                           mc_frequencies *frequencies, mc_error *error) {
    double duration_s = mc_samples_duration_s(samples);
    step_hz = isnan(step_hz) ? 1 / (STEPS_PER_RESOLUTION * duration_s) : step_hz;
    min_hz = min_hz > 0 ? min_hz : step_hz;
    max_hz = isnan(max_hz) ? 0.5 / samples->median_step_s : max_hz;
    double count = floor((max_hz - min_hz) / step_hz + 1e-6) + 1;
    if (count < 1) {
        return mc_reject(error,
                         "the lowest frequency, %g Hz, is above the highest, %g Hz; set "
                         "--min-hz and --max-hz",
                         min_hz, max_hz);
    }
    if (count > MC_MAX_FREQUENCIES || max_hz * duration_s > MOST_TURNS) {
        return mc_reject(error,
                         "a trace of %g s up to %g Hz, in steps of %g Hz, is too fine a spectrum "
                         "(at most %d frequencies); look for a stray time, or lower --max-hz",
                         duration_s, max_hz, step_hz, MC_MAX_FREQUENCIES);
    }
    *frequencies = (mc_frequencies){min_hz, step_hz, (size_t)count};
    return true;
}

// With e = exp(-2πi f t), takes the means of e times the standardised value, of e, and of e².
static mc_sinusoid fit_sinusoid(double complex data, double complex once, double complex twice,
                                double sd) {
    double c = creal(once), s = cimag(once), yc = creal(data), ys = cimag(data);
    double cc = (1 + creal(twice)) / 2 - c * c, ss = (1 - creal(twice)) / 2 - s * s;
    double cs = cimag(twice) / 2 - c * s, determinant = cc * ss - cs * cs;
    mc_sinusoid fit = {NAN, NAN, sqrt(c * c + s * s)};
    if (cc + ss > LEAST_VARIANCE && determinant > LEAST_VARIANCE * (cc + ss)) {
        double a = (yc * ss - ys * cs) / determinant, b = (ys * cc - yc * cs) / determinant;
        fit.power = fmin(a * yc + b * ys, 1);
        fit.amplitude = sd * sqrt(a * a + b * b);
    }
    return fit;
}

// The weights are the standardised values.
static bool fit_block(const mc_samples *samples, const double *weights, mc_frequencies block,
                      double sd, mc_sinusoid *fits, mc_error *error) {
    double complex *data = malloc(3 * block.count * sizeof *data);
    if (!data) {
        return mc_fail_memory(error);
    }
    double complex *once = data + block.count, *twice = once + block.count;
    mc_frequencies doubled = {2 * block.first_hz, 2 * block.step_hz, block.count};
    size_t count = samples->count;
    bool ok = mc_fourier_sums(samples->times_s, weights, count, block, data, error) &&
              mc_fourier_sums(samples->times_s, NULL, count, block, once, error) &&
              mc_fourier_sums(samples->times_s, NULL, count, doubled, twice, error);
    for (size_t k = 0; ok && k < block.count; k++) {
        fits[k] = fit_sinusoid(data[k] / count, once[k] / count, twice[k] / count, sd);
    }
    free(data);
    return ok;
}

static mc_sinusoid fit_at(const mc_samples *samples, const double *weights, double frequency_hz,
                          double sd) {
    double complex data = 0, once = 0, twice = 0;
    for (size_t i = 0; i < samples->count; i++) {
        double complex phasor = mc_phasor(-frequency_hz * samples->times_s[i]);
        data += weights[i] * phasor;
        once += phasor;
        twice += phasor * phasor;
    }
    return fit_sinusoid(data / samples->count, once / samples->count, twice / samples->count, sd);
}

// The highest within `reach` steps, which a side lobe never is.
static bool is_peak(const mc_periodogram *result, size_t at, size_t reach) {
    const mc_sinusoid *fits = result->fits;
    for (size_t step = 1; step <= reach; step++) {
        if ((step <= at && fits[at - step].power >= fits[at].power) ||
            (at + step < result->frequencies.count && fits[at + step].power > fits[at].power)) {
            return false;
        }
    }
    return true;
}

static void refine_peak(const mc_samples *samples, const double *weights, size_t at,
                        mc_periodogram *result) {
    const mc_frequencies *grid = &result->frequencies;
    const mc_sinusoid *fit = &result->fits[at];
    mc_peak *peak = &result->peaks[result->peak_count++];
    *peak = (mc_peak){grid->first_hz + at * grid->step_hz, *fit};
    if (at == 0 || at + 1 == grid->count) {
        return;
    }
    double curvature = fit[-1].power - 2 * fit->power + fit[1].power;
    double top_hz =
        peak->frequency_hz + grid->step_hz * (fit[-1].power - fit[1].power) / (2 * curvature);
    mc_sinusoid top = curvature < 0 ? fit_at(samples, weights, top_hz, result->sd) : *fit;
    if (top.power > fit->power) {
        *peak = (mc_peak){top_hz, top};
    }
}

static void find_peaks(const mc_samples *samples, const double *weights, mc_periodogram *result) {
    const mc_frequencies *grid = &result->frequencies;
    double lobes = 2 / (mc_samples_duration_s(samples) * grid->step_hz);
    size_t reach = (size_t)fmin(ceil(lobes), grid->count), highest[MC_MAX_PEAKS + 1];
    int count = 0;
    for (size_t at = 0; at < grid->count; at++) {
        int place = count;
        double power = result->fits[at].power;
        while (place > 0 && power > result->fits[highest[place - 1]].power) {
            place--;
        }
        if (place < MC_MAX_PEAKS && power > 0 && is_peak(result, at, reach)) {
            memmove(highest + place + 1, highest + place, (count - place) * sizeof *highest);
            highest[place] = at;
            count += count < MC_MAX_PEAKS;
        }
    }
    for (int i = 0; i < count; i++) {
        refine_peak(samples, weights, highest[i], result);
    }
}

static bool standardise(const mc_samples *samples, double *weights, mc_periodogram *result,
                        mc_error *error) {
    // From the first value, so that a large offset costs no digits.
    double offset = 0, squares = 0;
    for (size_t i = 0; i < samples->count; i++) {
        weights[i] = samples->values[i] - samples->values[0];
        offset += weights[i] / samples->count;
    }
    for (size_t i = 0; i < samples->count; i++) {
        weights[i] -= offset;
        squares += weights[i] * weights[i];
    }
    result->mean = samples->values[0] + offset;
    result->sd = sqrt(squares / samples->count);
    if (!(result->sd > 0)) {
        return mc_reject(error, "every value is %g, so there is no spectrum", result->mean);
    }
    for (size_t i = 0; i < samples->count; i++) {
        weights[i] /= result->sd;
    }
    return true;
}

bool mc_periodogram_of(const mc_samples *samples, mc_frequencies frequencies,
                       const mc_reporter *reporter, mc_periodogram *result, mc_error *error) {
    *result = (mc_periodogram){.frequencies = frequencies,
                               .fits = calloc(frequencies.count, sizeof *result->fits)};
    double *weights = malloc(samples->count * sizeof *weights);
    bool ok = ((weights && result->fits) || mc_fail_memory(error)) &&
              standardise(samples, weights, result, error);
    // Blocks bound the memory. Each costs a pass over the samples, so they grow with the trace.
    size_t most = samples->count > BLOCK ? samples->count : BLOCK;
    for (size_t done = 0; ok && done < frequencies.count;) {
        size_t left = frequencies.count - done;
        mc_frequencies block = {frequencies.first_hz + done * frequencies.step_hz,
                                frequencies.step_hz, left < most ? left : most};
        mc_progress(reporter, "Frequencies", done, frequencies.count);
        ok = fit_block(samples, weights, block, result->sd, result->fits + done, error);
        done += block.count;
    }
    if (ok) {
        mc_progress(reporter, "Frequencies", frequencies.count, frequencies.count);
        for (size_t k = 0; k < frequencies.count; k++) {
            result->singular += isnan(result->fits[k].power) != 0;
        }
        find_peaks(samples, weights, result);
    }
    free(weights);
    return ok;
}

void mc_periodogram_free(mc_periodogram *result) {
    free(result->fits);
    *result = (mc_periodogram){0};
}
