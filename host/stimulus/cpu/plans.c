#include "host/stimulus/cpu/plans.h"

#include <pthread.h>
#include <stdlib.h>

#include "host/base/file.h"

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

bool mc_has_room_to_plan(void) {
    void *volatile room = malloc(4 << 20);
    bool found = room;
    free(room);
    return found;
}

fftwf_plan mc_plan_inverse_fft(int length, fftwf_complex *input, fftwf_complex *output) {
    pthread_mutex_lock(&planner_lock);
    fftwf_make_planner_thread_safe();
    fftwf_plan plan = mc_has_room_to_plan() ? plan_with_cache(length, input, output) : NULL;
    pthread_mutex_unlock(&planner_lock);
    return plan;
}

void mc_destroy_fft_plan(fftwf_plan plan) {
    pthread_mutex_lock(&planner_lock);
    fftwf_destroy_plan(plan);
    pthread_mutex_unlock(&planner_lock);
}
