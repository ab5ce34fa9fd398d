#include "analysis/spectrum/trace_report.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/file.h"

enum { ROWS_PER_PROGRESS = 1 << 16 };

void mc_trace_spectrum_free(mc_trace_spectrum *trace) {
    mc_samples_free(&trace->samples);
    mc_periodogram_free(&trace->periodogram);
    free(trace->ndft.sums);
    mc_reconstruction_free(&trace->reconstruction);
    *trace = (mc_trace_spectrum){0};
}

static void write_spectrum_row(const mc_trace_spectrum *trace, size_t row, FILE *stream) {
    const mc_frequencies *grid = &trace->periodogram.frequencies;
    const mc_sinusoid *fit = &trace->periodogram.fits[row];
    if (!isnan(fit->power)) {
        fprintf(stream, "%.14g,%.8g,%.8g,%.4g\n", grid->first_hz + row * grid->step_hz, fit->power,
                fit->amplitude, fit->window);
    }
}

static void write_ndft_row(const mc_trace_spectrum *trace, size_t row, FILE *stream) {
    int m = (int)row - trace->ndft.harmonics;
    double complex sum = m < 0 ? conj(trace->ndft.sums[-m]) : trace->ndft.sums[m];
    fprintf(stream, "%d,%.14g,%.12g,%.12g\n", m, m / trace->ndft.period_s, creal(sum), cimag(sum));
}

static void write_reconstruction_row(const mc_trace_spectrum *trace, size_t row, FILE *stream) {
    const mc_reconstruction *grid = &trace->reconstruction;
    fprintf(stream, "%.16g,%.14g,%d\n", trace->samples.start_s + grid->period_s * row / grid->count,
            grid->values[row], grid->in_gap[row]);
}

// An earlier run's table would pass for this trace's. A file with another header is the user's.
static bool remove_stale(const char *path, const char *header, const mc_reporter *reporter,
                         mc_error *error) {
    char line[64];
    FILE *stream = mc_same_file(path, path) ? fopen(path, "re") : NULL;
    if (!stream) {
        return true;
    }
    bool is_ours = fgets(line, sizeof line, stream) && strncmp(line, header, strlen(header)) == 0 &&
                   line[strlen(header)] == '\n';
    fclose(stream);
    if (!is_ours) {
        return true;
    }
    if (remove(path) != 0) {
        return mc_fail(error, "cannot remove %s, from an earlier run: %s", path, strerror(errno));
    }
    mc_notify(reporter, "Removed %s, which was from an earlier run.", path);
    return true;
}

bool mc_trace_spectrum_save(const mc_trace_spectrum *trace, const char *folder, const char *input,
                            const mc_reporter *reporter, mc_error *error) {
    struct {
        const char *name, *header;
        size_t rows;
        void (*write_row)(const mc_trace_spectrum *, size_t, FILE *);
    } tables[] = {{"spectrum.csv", "frequency,power,amplitude,window",
                   trace->periodogram.frequencies.count, write_spectrum_row},
                  {"ndft.csv", "harmonic,frequency,real,imaginary",
                   trace->ndft.sums ? 2 * (size_t)trace->ndft.harmonics + 1 : 0, write_ndft_row},
                  {"reconstruction.csv", "time_s,value,in_gap", trace->reconstruction.count,
                   write_reconstruction_row}};
    mc_path paths[MC_COUNT(tables)];
    for (size_t i = 0; i < MC_COUNT(tables); i++) {
        if (!mc_path_format(&paths[i], error, "%s/%s", folder, tables[i].name)) {
            return false;
        }
        if (tables[i].rows && mc_same_file(paths[i].text, input)) {
            return mc_reject(error, "%s is the input; give another --out", paths[i].text);
        }
    }
    for (size_t i = 0; i < MC_COUNT(tables); i++) {
        if (!tables[i].rows) {
            if (!mc_same_file(paths[i].text, input) &&
                !remove_stale(paths[i].text, tables[i].header, reporter, error)) {
                return false;
            }
            continue;
        }
        mc_output output;
        if (!mc_output_open(&output, paths[i].text, error)) {
            return false;
        }
        output.reproducible = true;
        fprintf(output.stream, "%s\n", tables[i].header);
        for (size_t row = 0; row < tables[i].rows; row++) {
            tables[i].write_row(trace, row, output.stream);
            if ((row + 1) % ROWS_PER_PROGRESS == 0 || row + 1 == tables[i].rows) {
                mc_progress(reporter, tables[i].name, row + 1, tables[i].rows);
            }
        }
        if (!mc_output_commit(&output, error)) {
            return false;
        }
    }
    return true;
}

void mc_trace_spectrum_write(const mc_trace_spectrum *trace, FILE *stream) {
    const mc_samples *samples = &trace->samples;
    const mc_periodogram *spectrum = &trace->periodogram;
    const mc_frequencies *grid = &spectrum->frequencies;
    fprintf(stream, "%zu samples over %g s; median step %.4g s, largest %.4g s", samples->count,
            samples->times_s[samples->count - 1], samples->median_step_s, samples->largest_step_s);
    if (samples->missing) {
        fprintf(stream, "; %zu rows without a time or a value left out", samples->missing);
    }
    fprintf(stream, "\nMean %g, SD %g\n%zu frequencies from %g to %g Hz", spectrum->mean,
            spectrum->sd, grid->count, grid->first_hz,
            grid->first_hz + (grid->count - 1) * grid->step_hz);
    if (spectrum->singular) {
        fprintf(stream, "; %zu left out, as the samples miss a phase there", spectrum->singular);
    }
    fprintf(stream, "\n\n%16s%12s%14s\n", "Peak (Hz)", "power", "amplitude");
    for (const mc_peak *peak = spectrum->peaks; peak < spectrum->peaks + spectrum->peak_count;
         peak++) {
        fprintf(stream, "%16.7g%12.4f%14.5g\n", peak->frequency_hz, peak->fit.power,
                peak->fit.amplitude);
    }
    fputs("A strong peak has echoes, as far from it as the window's peaks are from 0.\n", stream);
    const mc_reconstruction *fit = &trace->reconstruction;
    if (fit->count) {
        fprintf(stream,
                "\nThe reconstruction has %d harmonics, up to %g Hz, and keeps %.1f%% of the "
                "variance; condition number %.4g\n",
                fit->harmonics, fit->harmonics / fit->period_s, 100 * fit->explained,
                fit->condition);
    }
}

static bool add_peaks(cJSON *peaks, const mc_periodogram *spectrum) {
    bool ok = peaks;
    for (int i = 0; ok && i < spectrum->peak_count; i++) {
        const mc_peak *peak = &spectrum->peaks[i];
        cJSON *item = cJSON_CreateObject();
        ok = cJSON_AddItemToArray(peaks, item) &&
             cJSON_AddNumberToObject(item, "frequency", peak->frequency_hz) &&
             cJSON_AddNumberToObject(item, "power", peak->fit.power) &&
             cJSON_AddNumberToObject(item, "amplitude", peak->fit.amplitude);
    }
    return ok;
}

static bool add_reconstruction(cJSON *object, const mc_reconstruction *fit) {
    return cJSON_AddNumberToObject(object, "period_s", fit->period_s) &&
           cJSON_AddNumberToObject(object, "harmonics", fit->harmonics) &&
           cJSON_AddNumberToObject(object, "condition_number", fit->condition) &&
           cJSON_AddNumberToObject(object, "variance_explained", fit->explained) &&
           cJSON_AddNumberToObject(object, "points_in_gaps", fit->guessed);
}

cJSON *mc_trace_spectrum_to_json(const mc_trace_spectrum *trace) {
    const mc_samples *samples = &trace->samples;
    const mc_periodogram *spectrum = &trace->periodogram;
    cJSON *json = cJSON_CreateObject();
    bool ok = json && mc_json_add_format(json, "mcrig-spectrum", 1) &&
              cJSON_AddNumberToObject(json, "samples", samples->count) &&
              cJSON_AddNumberToObject(json, "missing_rows", samples->missing) &&
              cJSON_AddNumberToObject(json, "range_s", samples->times_s[samples->count - 1]) &&
              cJSON_AddNumberToObject(json, "median_step_s", samples->median_step_s) &&
              cJSON_AddNumberToObject(json, "largest_step_s", samples->largest_step_s) &&
              cJSON_AddNumberToObject(json, "mean", spectrum->mean) &&
              cJSON_AddNumberToObject(json, "sd", spectrum->sd) &&
              cJSON_AddNumberToObject(json, "step_hz", spectrum->frequencies.step_hz) &&
              cJSON_AddNumberToObject(json, "singular_frequencies", spectrum->singular) &&
              add_peaks(cJSON_AddArrayToObject(json, "peaks"), spectrum) &&
              (!trace->reconstruction.count ||
               add_reconstruction(cJSON_AddObjectToObject(json, "reconstruction"),
                                  &trace->reconstruction));
    if (!ok) {
        cJSON_Delete(json);
        return NULL;
    }
    return json;
}
