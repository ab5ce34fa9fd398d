// An hour at 100 Hz, on a frame small enough to take a moment.
#include <malloc.h>
#include <stdlib.h>

#include "tests/support/check.h"
#include "tests/support/stimuli.h"

enum { WIDTH = 8, HEIGHT = 6, PIXELS = WIDTH * HEIGHT, HOUR = 360000, PART = HOUR / 4 };

static const mc_geometry grid = {WIDTH, HEIGHT, 6, 0.01};

static double rms_of_next(mc_synth *synth, int frames) {
    float pixels[PIXELS];
    double power = 0;
    mc_error error;
    for (int frame = 0; frame < frames; frame++) {
        assert_ok(mc_synth_next(synth, pixels, &error), error);
        power += pow(rms_of(pixels, PIXELS), 2);
    }
    return sqrt(power / frames);
}

static void contrast_and_memory_stay_flat(void **state) {
    (void)state;
    mc_stimulus stimulus =
        paper_cloud("{\"orientation_sd_deg\": \"isotropic\", \"lifetime_s\": 0.05}");
    mc_synth *synth = started_synth(&stimulus, grid, 1, 3);
    size_t memory = mallinfo2().uordblks;
    for (int part = 0; part < 4; part++) {
        assert_near(rms_of_next(synth, PART), 0.2, 0.002);
    }
    assert_int_equal(mallinfo2().uordblks, memory);
    mc_synth_destroy(synth);
}

static void rigid_drift_keeps_its_picture_and_its_place(void **state) {
    (void)state;
    // 0.42 pixels a frame make exactly 18,900 laps in the hour.
    mc_stimulus stimulus = paper_cloud("{\"speed_deg_s\": 7, \"lifetime_s\": \"infinite\"}");
    mc_synth *synth = started_synth(&stimulus, grid, 1, 3);
    float *first = next_frames(synth, 1);
    assert_near(rms_of_next(synth, HOUR - 1) / rms_of(first, PIXELS), 1, 1e-5);
    float *last = next_frames(synth, 1);
    assert_near(largest_difference(first, last, PIXELS), 0, 1e-6);
    free(first), free(last);
    mc_synth_destroy(synth);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(contrast_and_memory_stay_flat),
        cmocka_unit_test(rigid_drift_keeps_its_picture_and_its_place)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
