#include <math.h>
#include <unistd.h>

#include "analysis/spectrum/samples.h"
#include "analysis/spectrum/shown.h"
#include "tests/fuzz/readers.h"

static bool read_samples(const char *path) {
    mc_error error = {0};
    mc_samples samples;
    mc_samples_request request = {"time", "value", MC_TIME_BY_NAME, .missing_value = -1};
    bool accepted = mc_samples_read(path, &request, NULL, &samples, &error);
    for (size_t i = 0; accepted && i < samples.count; i++) {
        require(isfinite(samples.times_s[i] + samples.values[i]) && samples.values[i] != -1);
        require(i ? samples.times_s[i] >= samples.times_s[i - 1] : samples.times_s[i] == 0);
    }
    require(!accepted || (samples.count >= 4 && samples.median_step_s > 0));
    mc_samples_free(&samples);
    return verdict(accepted, &error);
}

static bool read_flips(const char *path) {
    mc_error error = {0};
    mc_shown shown = {0};
    bool accepted = mc_shown_read(path, NULL, &shown, &error);
    for (size_t i = 0; accepted && i < shown.count; i++) {
        size_t count;
        const mc_shown_interval *interval = &shown.intervals[i];
        const mc_shown_interval *first = mc_shown_in_trial(&shown, interval->trial, &count);
        require(interval->frame_count >= 2 && first <= interval && interval < first + count);
        require(!(mc_shown_gain(interval, 0.01, 8, 8) > 1 + 1e-9));
    }
    mc_arena_free(&shown.arena);
    return verdict(accepted, &error);
}

bool read_traces(const char *bytes, size_t size) {
    unlink(scratch_path("trace"));
    const char *path = scratch_file("trace", bytes, size);
    bool is_trace = read_samples(path);
    return read_flips(path) || is_trace;
}
