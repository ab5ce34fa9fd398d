// From the double into real GL textures, which are read back and compared with the CPU's frames.
#include <stdio.h>
#include <stdlib.h>

#include "host/display/feed_check.h"
#include "host/display/feed_direct.h"
#include "host/display/gl_objects.h"
#include "host/display/window.h"
#include "tests/gpu/double/double.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

enum { WIDTH = 23, HEIGHT = 18, PIXELS = WIDTH * HEIGHT, FIRST_FRAMES = 3, FRAMES = 5 };
static const mc_geometry geometry = {WIDTH, HEIGHT, 8, 0.01};

static mc_window *window;
static mc_clip clips[2];
static float *expected;

static int open_window(void **state) {
    (void)state;
    mc_error error;
    mc_rig rig = {.width_px = 64, .height_px = 48, .refresh_hz = 100, .bits = 8};
    window = mc_window_open(&rig, MC_WINDOW_FRAMED, true, &error);
    assert_ok(window, error);
    clips[0] = (mc_clip){paper_cloud("{\"orientation_deg\": 80}"), 11, FIRST_FRAMES, false};
    clips[1] = (mc_clip){paper_cloud("{\"sf_cpd\": 2, \"speed_deg_s\": 9}"), 12,
                         FRAMES - FIRST_FRAMES, false};
    mc_synth *cpu = mc_synth_create(&clips[0].stimulus, &geometry,
                                    &(mc_synth_options){MC_BACKEND_CPU, 1}, &error);
    expected = cpu ? mc_clip_frames(cpu, clips, 2, &error) : NULL;
    mc_synth_destroy(cpu);
    return expected ? 0 : 1;
}

static int close_window(void **state) {
    (void)state;
    free(expected);
    mc_window_close(window);
    return 0;
}

static mc_feed *create(mc_backend_choice choice, mc_error *error) {
    return mc_feed_create(
        &(mc_feed_setup){&clips[0].stimulus, 1, 2, 1, geometry, {choice, 1}, FRAMES}, error);
}

static bool play(mc_feed *feed, mc_error *error) {
    double worst;
    return mc_feed_check(feed, &geometry, clips, 2, expected, &worst, error);
}

static mc_feed *working_feed(bool direct, const char *reason) {
    mc_error error;
    mc_feed *feed = create(MC_BACKEND_AUTO, &error);
    assert_ok(feed && play(feed, &error), error);
    assert_string_equal(feed->backend, "cuda");
    assert_contains(feed->reason, reason);
    assert_int_equal(mc_feed_is_direct(feed), direct);
    return feed;
}

static void assert_next_is(mc_feed *feed, int frame) {
    mc_error error;
    unsigned textures[MC_MAX_LAYERS] = {0};
    float actual[PIXELS];
    assert_ok(feed->functions->next(feed, textures, &error), error);
    glBindTexture(GL_TEXTURE_2D, textures[0]);
    glGetTexImage(GL_TEXTURE_2D, 0, GL_RED, GL_FLOAT, actual);
    assert_near(largest_difference(actual, expected + frame * PIXELS, PIXELS), 0, 1e-5);
    assert_ok(feed->functions->drawn(feed, &error), error);
}

static void a_frame_is_two_kernels_and_one_transform_made_a_frame_ahead(void **state) {
    (void)state;
    double_reset();
    mc_feed *feed = working_feed(true, "straight to OpenGL on the GPU");
    mc_error error;
    double_reset();
    assert_ok(mc_feed_prepare(feed, clips, 2, &error), error);
    assert_int_equal(double_calls("cufftExecC2R"), 1);
    assert_int_equal(double_calls("cudaMalloc") + double_calls("cudaFree"), 0);

    double_reset();
    for (int frame = 0; frame < FRAMES; frame++) {
        assert_next_is(feed, frame);
    }
    // The first frame was queued before. The only waits are for frames that have been shown.
    const struct {
        const char *name;
        int count;
    } calls[] = {{"cudaSetDevice", 2 * FRAMES - 1},
                 {"cudaGraphicsMapResources", FRAMES - 1},
                 {"cudaGraphicsResourceGetMappedPointer", FRAMES - 1},
                 {"cudaLaunchKernel", 2 * (FRAMES - 1)},
                 {"cufftExecC2R", FRAMES - 1},
                 {"cudaMemcpy2DAsync", FRAMES - 1},
                 {"cudaEventRecord", FRAMES - 1},
                 {"cudaGraphicsUnmapResources", FRAMES},
                 {"cudaEventSynchronize", FRAMES - 2}};
    int others = double_calls(NULL);
    for (size_t i = 0; i < MC_COUNT(calls); i++) {
        assert_int_equal(double_calls(calls[i].name), calls[i].count);
        others -= calls[i].count;
    }
    assert_int_equal(others, 0);
    unsigned textures[MC_MAX_LAYERS];
    require(!feed->functions->next(feed, textures, &error));
    assert_contains(error.message, "no more frames");
    mc_feed_destroy(feed);
}

static void a_trial_may_be_abandoned_at_any_frame(void **state) {
    (void)state;
    double_reset();
    mc_feed *feed = working_feed(true, "device 0");
    mc_error error;
    for (int shown = 0; shown <= FRAMES; shown++) {
        assert_ok(feed->functions->queue(feed, clips, 2, &error), error);
        for (int frame = 0; frame < shown; frame++) {
            assert_next_is(feed, frame); // with no poll before it
        }
        assert_ok(play(feed, &error), error);
    }
    double worst;
    assert_ok(mc_feed_check(feed, &geometry, clips + 1, 1, expected + FIRST_FRAMES * PIXELS, &worst,
                            &error),
              error);
    assert_ok(feed->functions->queue(feed, clips, 2, &error), error);
    mc_feed_destroy(feed);
    assert_int_equal(double_resources_held(), 0);
}

static void the_card_behind_the_window_is_taken(void **state) {
    (void)state;
    double_settings *rig = double_reset();
    rig->devices = 2;
    rig->gl_device = 1;
    mc_feed_destroy(working_feed(true, "device 1"));
}

static void frames_are_copied_where_sharing_does_not_work(void **state) {
    (void)state;
    double_reset()->gl_device = -1;
    mc_feed_destroy(working_feed(false, "hybrid laptop"));

    double_settings *rig = double_reset();
    rig->devices = 2;
    rig->old_devices = 1;
    mc_feed_destroy(working_feed(false, "the window's GPU cannot be used"));

    double_reset()->unmap_error_ppm = 1000;
    mc_feed_destroy(working_feed(false, "a texture that was read back differs"));
}

static void auto_takes_the_cpu_if_the_gpu_dies_while_sharing_is_set_up(void **state) {
    (void)state;
    double_settings *rig = double_reset();
    snprintf(rig->fail, sizeof rig->fail, "cudaGraphicsMapResources");
    rig->fail_at = rig->sticky = 1;
    mc_error error;
    mc_feed *feed = create(MC_BACKEND_AUTO, &error);
    assert_ok(feed && play(feed, &error), error);
    assert_string_equal(feed->backend, "cpu");
    assert_contains(feed->reason, "cudaErrorLaunchFailure");
    mc_feed_destroy(feed);
}

// Returns the calls made before clean-up. `told` is the error, or else the feed's reason.
static int run_a_trial(bool *ok, mc_error *told) {
    mc_feed *feed = create(MC_BACKEND_CUDA, told);
    *ok = feed && play(feed, told);
    if (*ok) {
        mc_error_set(told, MC_OK, "%s", feed->reason);
    } else if (feed) {
        mc_error later;
        require(!play(feed, &later));
    }
    int calls = double_calls(NULL);
    mc_feed_destroy(feed);
    return calls;
}

static void any_call_may_fail_and_is_named_with_no_leak_and_no_wrong_frame(void **state) {
    (void)state;
    mc_error told;
    bool ok;
    double_reset();
    int working_calls = run_a_trial(&ok, &told);
    int all_calls = double_calls(NULL);
    assert_ok(ok, told);
    require(working_calls > 0);
    for (double_failure failure = {0}; double_next_failure(&failure, all_calls);) {
        run_a_trial(&ok, &told);
        require(double_failed_call());
        if (failure.call > working_calls) {
            require(ok);
        } else if (failure.sticky) {
            require(!ok && told.status == MC_FAILED);
            assert_contains(told.message, " gave ");
        } else {
            assert_contains(told.message, double_failed_call());
        }
        assert_int_equal(double_resources_held(), 0);
        assert_int_equal(glGetError(), GL_NO_ERROR);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_is_two_kernels_and_one_transform_made_a_frame_ahead),
        cmocka_unit_test(a_trial_may_be_abandoned_at_any_frame),
        cmocka_unit_test(the_card_behind_the_window_is_taken),
        cmocka_unit_test(frames_are_copied_where_sharing_does_not_work),
        cmocka_unit_test(auto_takes_the_cpu_if_the_gpu_dies_while_sharing_is_set_up),
        cmocka_unit_test(any_call_may_fail_and_is_named_with_no_leak_and_no_wrong_frame),
    };
    return cmocka_run_group_tests(tests, open_window, close_window);
}
