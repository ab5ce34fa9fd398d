#include "tests/support/stimuli.h"

#include <stdlib.h>

#include "tests/support/check.h"

mc_stimulus stimulus_from(const char *json) {
    mc_error error;
    mc_stimulus stimulus;
    cJSON *parsed = mc_json_parse(json, "test", &error);
    assert_ok(parsed && mc_stimulus_parse(parsed, "stimulus", &stimulus, &error), error);
    cJSON_Delete(parsed);
    return stimulus;
}

mc_stimulus paper_cloud(const char *changes) {
    mc_stimulus stimulus = stimulus_from(
        "{\"type\": \"motion_cloud\", \"speed_deg_s\": 5, \"sf_cpd\": 1.28, \"sf_sd_cpd\": 1,"
        "\"lifetime_s\": 0.2, \"rms_contrast\": 0.2}");
    mc_error error;
    cJSON *parsed = mc_json_parse(changes, "test", &error);
    assert_ok(parsed && mc_stimulus_override(parsed, "stimulus", &stimulus, &error), error);
    cJSON_Delete(parsed);
    return stimulus;
}

mc_synth *started_synth(const mc_stimulus *stimulus, mc_geometry geometry, int threads,
                        uint32_t seed) {
    const char *name = getenv("MCRIG_TEST_BACKEND");
    mc_synth_options options = {
        name && strcmp(name, "cuda") == 0 ? MC_BACKEND_CUDA : MC_BACKEND_CPU, threads};
    mc_error error;
    mc_synth *synth = mc_synth_create(stimulus, &geometry, &options, &error);
    assert_ok(synth && mc_synth_start(synth, stimulus, seed, &error), error);
    return synth;
}

float *next_frames(mc_synth *synth, int count) {
    size_t pixels =
        (size_t)mc_synth_geometry(synth)->width_px * mc_synth_geometry(synth)->height_px;
    float *frames = malloc(pixels * count * sizeof *frames);
    require(frames);
    mc_error error;
    for (int i = 0; i < count; i++) {
        assert_ok(mc_synth_next(synth, frames + i * pixels, &error), error);
    }
    return frames;
}

double rms_of(const float *values, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += (double)values[i] * values[i];
    }
    return sqrt(sum / (double)count);
}

double largest_difference(const float *a, const float *b, size_t count) {
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        double difference = fabs((double)a[i] - b[i]);
        largest = isnan(difference) ? INFINITY : fmax(largest, difference);
    }
    return largest;
}
