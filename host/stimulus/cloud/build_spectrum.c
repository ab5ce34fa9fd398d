#include "host/stimulus/cloud/build_spectrum.h"

#include <assert.h>
#include <stdlib.h>

#include "host/base/memory.h"
#include "host/base/pool.h"
#include "host/stimulus/cloud/model.h"

// Narrower bandwidths than these count as zero: the ring or line is then one bin wide.
#define LEAST_SIGMA_Z 1e-4
#define LEAST_SIGMA_THETA_RAD 1e-4
// Slower decay than this is rigid drift; it would only breed denormal floats.
#define LEAST_DECAY 1e-12

// The tail is cut in whole bands of log variance. Bins that tie, as mirror images do, then stay or
// go together however a machine rounds. Bins DEEPEST below the peak cannot show in a float.
enum { BANDS_PER_NAT = 64, DEEPEST_NATS = 60, BANDS = BANDS_PER_NAT * DEEPEST_NATS };

// Threads share out strips of columns. Their number is fixed, so that sums round alike on any rig.
enum { STRIPS = 8, LEAST_THREADED_BINS = 1 << 16 };

typedef struct {
    double peak;
    double band_variances[BANDS];
} strip_totals;

typedef struct {
    mc_cloud_model model;
    double step_x_cpd, step_y_cpd;
    double cosine, sine, log_z0;
    int columns, max_ky;
    double *log_variance; // column by column, from -max_ky
    strip_totals *strips;
    double peak;
    int kept_bands;
    double peak_amplitude, steps_per_cpd;
    mc_spectrum *spectrum;
} grid;

static double *column_of(const grid *bins, int kx) {
    return bins->log_variance + (size_t)kx * (2 * bins->max_ky + 1) + bins->max_ky;
}

static double squared_frequency(const grid *bins, int kx, int ky) {
    double fx = kx * bins->step_x_cpd;
    double fy = ky * bins->step_y_cpd;
    return fx * fx + fy * fy;
}

static double log_variance_at(const grid *bins, int kx, int ky, double log_sf) {
    const mc_cloud_model *model = &bins->model;
    const double half = 0.5 + 1e-9;
    double fx = kx * bins->step_x_cpd;
    double fy = -ky * bins->step_y_cpd;
    bool ring = model->sigma_z < LEAST_SIGMA_Z;
    bool line = model->sigma_theta_rad < LEAST_SIGMA_THETA_RAD;
    if (ring && line) {
        // A grating: the nearest bin, which may be stored as its mirror image.
        long x = lround(model->z0_cpd * bins->cosine / bins->step_x_cpd * (1 + 1e-9));
        long y = lround(-model->z0_cpd * bins->sine / bins->step_y_cpd * (1 + 1e-9));
        return (kx == x && ky == y) || (kx == -x && ky == -y) ? 0 : -INFINITY;
    }
    double squared = squared_frequency(bins, kx, ky);
    double across = fy * bins->cosine - fx * bins->sine;
    double result = -(1 + model->falloff) * log_sf;

    if (!ring) {
        result -= (log_sf - bins->log_z0) * (log_sf - bins->log_z0) / (2 * model->log_sf_variance);
    } else if (fabs(squared - model->z0_cpd * sqrt(squared)) >
               half * fmax(fx * bins->step_x_cpd, fabs(fy) * bins->step_y_cpd)) {
        return -INFINITY;
    }
    if (!line) {
        // cos 2t = 1 - 2 sin^2 t, which keeps its precision at narrow bandwidths.
        return result -
               across * across / (2 * squared * model->sigma_theta_rad * model->sigma_theta_rad);
    }
    double reach = fmax(fabs(bins->cosine) * bins->step_y_cpd, fabs(bins->sine) * bins->step_x_cpd);
    // A wedge widens with frequency and a line does not, so its bins carry that factor instead.
    return fabs(across) <= half * reach ? result + log_sf : -INFINITY;
}

static void fill_strip(void *context, int strip, int worker) {
    (void)worker;
    const grid *bins = context;
    double peak = -INFINITY;
    for (int kx = strip; kx < bins->columns; kx += STRIPS) {
        double *column = column_of(bins, kx);
        // Here and in fill_run, a bin shares its costliest function with the one at -ky.
        for (int ky = 0; ky <= bins->max_ky; ky++) {
            double log_sf = 0.5 * log(squared_frequency(bins, kx, ky));
            column[ky] = log_variance_at(bins, kx, ky, log_sf);
            column[-ky] = kx == 0 ? -INFINITY : log_variance_at(bins, kx, -ky, log_sf);
            peak = column[ky] > peak ? column[ky] : peak;
            peak = column[-ky] > peak ? column[-ky] : peak;
        }
    }
    bins->strips[strip].peak = peak;
}

static void fill_grid(grid *bins, mc_pool *pool) {
    mc_pool_run(pool, STRIPS, fill_strip, bins);
    bins->peak = -INFINITY;
    for (int strip = 0; strip < STRIPS; strip++) {
        bins->peak = fmax(bins->peak, bins->strips[strip].peak);
    }
}

static int band_of(const grid *bins, double log_variance) {
    double depth = (bins->peak - log_variance) * BANDS_PER_NAT;
    return depth < BANDS ? (int)depth : BANDS;
}

static void sum_strip(void *context, int strip, int worker) {
    (void)worker;
    const grid *bins = context;
    double *bands = bins->strips[strip].band_variances;
    for (int kx = strip; kx < bins->columns; kx += STRIPS) {
        const double *column = column_of(bins, kx);
        for (int ky = -bins->max_ky; ky <= bins->max_ky; ky++) {
            int band = band_of(bins, column[ky]);
            if (band < BANDS) {
                // Each stored bin stands for its mirror image too.
                bands[band] += 2 * exp(column[ky] - bins->peak);
            }
        }
    }
}

// Returns the variance that is kept, over the whole plane and relative to the peak.
static double cut_tail(grid *bins, double tail, mc_pool *pool) {
    mc_pool_run(pool, STRIPS, sum_strip, bins);
    double bands[BANDS] = {0};
    double total = 0;
    for (int band = 0; band < BANDS; band++) {
        for (int strip = 0; strip < STRIPS; strip++) {
            bands[band] += bins->strips[strip].band_variances[band];
        }
        total += bands[band];
    }
    double cut = 0;
    bins->kept_bands = BANDS;
    while (bins->kept_bands > 1 && cut + bands[bins->kept_bands - 1] <= tail * total) {
        cut += bands[--bins->kept_bands];
    }
    return total - cut;
}

static bool is_kept(const grid *bins, int kx, int ky) {
    return abs(ky) <= bins->max_ky && band_of(bins, column_of(bins, kx)[ky]) < bins->kept_bands;
}

static void find_runs(const grid *bins, mc_spectrum *spectrum) {
    for (int kx = 0; kx < bins->columns; kx++) {
        int first = -bins->max_ky;
        int last = bins->max_ky;
        while (first <= last && !is_kept(bins, kx, first)) {
            first++;
        }
        while (first <= last && !is_kept(bins, kx, last)) {
            last--;
        }
        if (first <= last) {
            first -= first & 1;
            int count = (last - first) / MC_RUN_MULTIPLE * MC_RUN_MULTIPLE + MC_RUN_MULTIPLE;
            spectrum->runs[kx] = (mc_run){first, count, (int)spectrum->bin_count};
            spectrum->bin_count += (size_t)count;
            spectrum->columns = kx + 1;
        }
    }
}

static float decay_at(const grid *bins, int kx, int ky) {
    double decay = -expm1(-bins->steps_per_cpd * sqrt(squared_frequency(bins, kx, ky)));
    return decay < LEAST_DECAY ? 0 : (float)decay;
}

static void fill_run(void *context, int kx, int worker) {
    (void)worker;
    const grid *bins = context;
    mc_spectrum *spectrum = bins->spectrum;
    mc_run run = spectrum->runs[kx];
    for (int i = 0; i < run.count; i++) {
        int ky = run.first_ky + i;
        if (is_kept(bins, kx, ky)) {
            spectrum->amplitude[run.offset + i] =
                (float)(bins->peak_amplitude * exp((column_of(bins, kx)[ky] - bins->peak) / 2));
            spectrum->decay[run.offset + i] = ky > 0 && is_kept(bins, kx, -ky)
                                                  ? spectrum->decay[run.offset + i - 2 * ky]
                                                  : decay_at(bins, kx, ky);
        }
    }
}

static bool fail_memory(const mc_geometry *geometry, mc_error *error) {
    return mc_fail(error, "out of memory for the spectrum of a %dx%d frame", geometry->width_px,
                   geometry->height_px);
}

static bool fill_spectrum(grid *bins, const mc_pattern *pattern, const mc_geometry *geometry,
                          mc_pool *pool, mc_error *error) {
    mc_spectrum *spectrum = bins->spectrum;
    fill_grid(bins, pool);
    bins->peak_amplitude =
        pattern->rms_contrast / sqrt(cut_tail(bins, pattern->spectrum_tail, pool));
    find_runs(bins, spectrum);
    if (spectrum->bin_count == 0) {
        return mc_reject(error,
                         "no frequency of a %dx%d frame lies near sf_cpd %g; widen the bandwidth "
                         "or enlarge the frame",
                         geometry->width_px, geometry->height_px, pattern->sf_cpd);
    }
    spectrum->amplitude = calloc(spectrum->bin_count, sizeof(float));
    spectrum->decay = calloc(spectrum->bin_count, sizeof(float));
    if (!spectrum->amplitude || !spectrum->decay) {
        return fail_memory(geometry, error);
    }
    mc_pool_run(pool, spectrum->columns, fill_run, bins);
    return true;
}

mc_spectrum *mc_spectrum_build(const mc_pattern *pattern, const mc_geometry *geometry, int threads,
                               mc_error *error) {
    grid bins = {.model = mc_cloud_model_of(pattern),
                 .step_x_cpd = geometry->pixels_per_degree / geometry->width_px,
                 .step_y_cpd = geometry->pixels_per_degree / geometry->height_px,
                 .columns = (geometry->width_px + 1) / 2,
                 .max_ky = (geometry->height_px - 1) / 2};
    bins.cosine = cos(bins.model.orientation_rad);
    bins.sine = sin(bins.model.orientation_rad);
    bins.log_z0 = log(bins.model.z0_cpd);
    bins.steps_per_cpd = geometry->frame_period_s / mc_cloud_time_constant_s(&bins.model, 1);
    size_t count = (size_t)bins.columns * (2 * bins.max_ky + 1);
    bins.log_variance = mc_allocate_swept(count * sizeof *bins.log_variance);
    bins.strips = calloc(STRIPS, sizeof *bins.strips);
    bins.spectrum = calloc(1, sizeof *bins.spectrum);
    if (bins.spectrum) {
        bins.spectrum->runs = calloc((size_t)bins.columns, sizeof *bins.spectrum->runs);
    }
    // Without a pool the caller does all the work, to the same result.
    mc_error ignored;
    mc_pool *pool = count < LEAST_THREADED_BINS ? NULL : mc_pool_create(threads, &ignored);
    bool ok = bins.log_variance && bins.strips && bins.spectrum && bins.spectrum->runs
                  ? fill_spectrum(&bins, pattern, geometry, pool, error)
                  : fail_memory(geometry, error);
    mc_pool_destroy(pool);
    free(bins.log_variance);
    free(bins.strips);
    if (!ok) {
        mc_spectrum_destroy(bins.spectrum);
        return NULL;
    }
    assert(mc_spectrum_is_sound(bins.spectrum, geometry->width_px, geometry->height_px));
    return bins.spectrum;
}

void mc_spectrum_destroy(mc_spectrum *spectrum) {
    if (spectrum) {
        free(spectrum->runs);
        free(spectrum->amplitude);
        free(spectrum->decay);
        free(spectrum);
    }
}
