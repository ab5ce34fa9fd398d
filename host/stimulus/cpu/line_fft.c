#include "host/stimulus/cpu/line_fft.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>

#include "host/base/file.h"

enum { CACHE_LINE_BYTES = 64, CACHE_LINE_BINS = CACHE_LINE_BYTES / sizeof(mc_complex) };

struct mc_line_fft {
    fftwf_plan plan;
};

// FFTW's planner and its store of plans are global.
static pthread_mutex_t planner_lock = PTHREAD_MUTEX_INITIALIZER;

static bool find_plan_cache(mc_path *folder, mc_path *file, mc_error *error) {
    const char *cache = getenv("XDG_CACHE_HOME");
    const char *home = getenv("HOME");
    bool found = cache && cache[0] == '/'
                     ? mc_path_format(folder, error, "%s/mcrig", cache)
                     : home && mc_path_format(folder, error, "%s/.cache/mcrig", home);
    return found && mc_path_format(file, error, "%s/fftw-wisdom", folder->text);
}

// The cache only saves time, so failing to read or write it is no error.
static fftwf_plan plan_with_cache(int length, fftwf_complex *input, fftwf_complex *output) {
    const unsigned flags = FFTW_MEASURE | FFTW_DESTROY_INPUT;
    mc_path folder;
    mc_path file;
    mc_error ignored;
    bool cached = find_plan_cache(&folder, &file, &ignored);
    if (cached) {
        fftwf_import_wisdom_from_filename(file.text);
    }
    fftwf_plan plan =
        fftwf_plan_dft_1d(length, input, output, FFTW_BACKWARD, flags | FFTW_WISDOM_ONLY);
    if (plan) {
        return plan;
    }
    plan = fftwf_plan_dft_1d(length, input, output, FFTW_BACKWARD, flags);
    mc_output wisdom;
    if (cached && mc_make_folder(folder.text, &ignored) &&
        mc_output_open(&wisdom, file.text, &ignored)) {
        fftwf_export_wisdom_to_file(wisdom.stream);
        mc_output_commit(&wisdom, &ignored);
    }
    return plan;
}

mc_line_fft *mc_line_fft_create(int length, mc_error *error) {
    mc_line_fft *fft = calloc(1, sizeof *fft);
    mc_complex *lines = mc_lines_allocate(2, length);
    if (fft && lines) {
        pthread_mutex_lock(&planner_lock);
        fftwf_make_planner_thread_safe();
        fft->plan = plan_with_cache(length, (fftwf_complex *)lines,
                                    (fftwf_complex *)(lines + mc_line_stride(length)));
        pthread_mutex_unlock(&planner_lock);
    }
    free(lines);
    if (!fft || !fft->plan) {
        free(fft);
        mc_fail(error, "out of memory while planning a transform of length %d", length);
        return NULL;
    }
    return fft;
}

void mc_line_fft_destroy(mc_line_fft *fft) {
    if (fft) {
        pthread_mutex_lock(&planner_lock);
        fftwf_destroy_plan(fft->plan);
        pthread_mutex_unlock(&planner_lock);
        free(fft);
    }
}

void mc_line_fft_run(const mc_line_fft *fft, mc_complex *input, mc_complex *output) {
    fftwf_execute_dft(fft->plan, (fftwf_complex *)input, (fftwf_complex *)output);
}

size_t mc_line_stride(int length) {
    return ((size_t)(length + CACHE_LINE_BINS - 1) / CACHE_LINE_BINS | 1) * CACHE_LINE_BINS;
}

mc_complex *mc_lines_allocate(size_t count, int length) {
    size_t bytes = count * mc_line_stride(length) * sizeof(mc_complex);
    mc_complex *lines = aligned_alloc(CACHE_LINE_BYTES, bytes);
    return lines ? memset(lines, 0, bytes) : NULL;
}
