// The CUDA back end on the double, with no window: odd rigs and failures.
#include <pthread.h>
#include <stdlib.h>

#include "host/stimulus/engine_check.h"
#include "tests/gpu/double/double.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

enum { WIDTH = 21, HEIGHT = 14, PIXELS = WIDTH * HEIGHT };
static const mc_geometry geometry = {WIDTH, HEIGHT, 8, 0.01};

static mc_synth *create(mc_backend_choice choice, mc_error *error) {
    mc_stimulus stimulus = paper_cloud("{}");
    return mc_synth_create(&stimulus, &geometry, &(mc_synth_options){choice, 1}, error);
}

// Asking for CUDA fails with that message, and auto takes the CPU with the same.
static void assert_refused(const char *part) {
    mc_error error;
    require(!create(MC_BACKEND_CUDA, &error));
    assert_int_equal(error.status, MC_FAILED);
    assert_contains(error.message, part);
    mc_synth *synth = create(MC_BACKEND_AUTO, &error);
    assert_ok(synth, error);
    assert_string_equal(mc_synth_backend(synth), "cpu");
    assert_contains(mc_synth_backend_reason(synth), part);
    assert_int_equal(double_resources_held(), 0);
    mc_synth_destroy(synth);
}

static void each_kind_of_rig_gets_its_own_message(void **state) {
    (void)state;
    double_reset()->driver = 0;
    assert_refused("no NVIDIA driver is installed");
    double_reset()->driver = 10020;
    assert_refused("driver is too old: it serves CUDA 10.2");
    double_reset()->devices = 0;
    assert_refused("finds no GPU");
    double_reset()->old_devices = 1;
    assert_refused("compute capability 2.1, 4096 MiB) is not supported");
    double_reset()->memory_kib = 1;
    assert_refused("not enough GPU memory");
    double_reset()->memory_kib = 4; // holds the frame, but not the spectrum
    assert_refused("load the stimulus: not enough GPU memory");
    double_reset()->cufft = 0;
    assert_refused("cuFFT cannot be loaded");
}

static void a_gpu_that_miscomputes_is_not_trusted(void **state) {
    (void)state;
    double_reset()->fft_error_ppm = 1000;
    assert_refused("differs from the CPU's");
}

static void a_frame_that_is_not_finite_is_infinitely_far(void **state) {
    (void)state;
    const float expected[] = {3, -3, 3};
    assert_near(mc_frame_distance((float[]){3, -3, 4.5F}, expected, 3), 0.5, 1e-12);
    assert_true(isinf(mc_frame_distance((float[]){NAN, -3, 3}, expected, 3)));
}

static void *start_seed_5(void *synth) {
    mc_stimulus stimulus = paper_cloud("{}");
    mc_error error;
    return mc_synth_start(synth, &stimulus, 5, &error) ? synth : NULL;
}

static void *make_a_frame(void *synth) {
    return next_frames(synth, 1);
}

static void *on_a_new_thread(void *(*job)(void *), void *argument) {
    pthread_t thread;
    void *result = NULL;
    require(pthread_create(&thread, NULL, job, argument) == 0);
    pthread_join(thread, &result);
    return result;
}

static void a_second_card_serves_from_any_thread_when_the_first_is_too_old(void **state) {
    (void)state;
    double_settings *rig = double_reset();
    rig->devices = 2;
    rig->old_devices = 1;
    mc_error error;
    mc_synth *gpu = create(MC_BACKEND_AUTO, &error);
    mc_synth *cpu = create(MC_BACKEND_CPU, &error);
    require(gpu && cpu && on_a_new_thread(start_seed_5, gpu) && start_seed_5(cpu));
    assert_contains(mc_synth_backend_reason(gpu), "device 1");
    float *actual = on_a_new_thread(make_a_frame, gpu);
    float *expected = next_frames(cpu, 1);
    assert_near(largest_difference(actual, expected, PIXELS), 0, 1e-5);
    free(actual), free(expected);
    mc_synth_destroy(gpu);
    mc_synth_destroy(cpu);
}

// Returns the calls made before clean-up.
static int make_a_movie(bool *ok, mc_error *error) {
    mc_stimulus stimulus = paper_cloud("{}");
    float pixels[PIXELS];
    mc_synth *synth = create(MC_BACKEND_CUDA, error);
    *ok = synth && mc_synth_start(synth, &stimulus, 1, error) &&
          mc_synth_next(synth, pixels, error) && mc_synth_next(synth, pixels, error);
    int calls = double_calls(NULL);
    mc_synth_destroy(synth);
    return calls;
}

static void any_call_may_fail_with_a_clear_error_and_no_leak(void **state) {
    (void)state;
    mc_error error;
    bool ok;
    double_reset();
    int working_calls = make_a_movie(&ok, &error);
    int all_calls = double_calls(NULL);
    assert_ok(ok, error);
    require(working_calls > 0);
    for (double_failure failure = {0}; double_next_failure(&failure, all_calls);) {
        make_a_movie(&ok, &error);
        require(double_failed_call() && ok == (failure.call > working_calls));
        if (!ok) {
            assert_int_equal(error.status, MC_FAILED);
            assert_contains(error.message, double_failed_call());
        }
        assert_int_equal(double_resources_held(), 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_kind_of_rig_gets_its_own_message),
        cmocka_unit_test(a_gpu_that_miscomputes_is_not_trusted),
        cmocka_unit_test(a_frame_that_is_not_finite_is_infinitely_far),
        cmocka_unit_test(a_second_card_serves_from_any_thread_when_the_first_is_too_old),
        cmocka_unit_test(any_call_may_fail_with_a_clear_error_and_no_leak),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
