// From the double into real GL textures, which are read back and compared with the CPU's frames.
#include <stdio.h>
#include <stdlib.h>

#include "host/display/feed_check.h"
#include "host/display/feed_direct.h"
#include "host/display/gl_objects.h"
#include "host/display/renderer.h"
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

static mc_stimulus mixture_of(const char *components) {
    char json[512];
    snprintf(json, sizeof json,
             "{\"type\": \"mixture\", \"speed_deg_s\": 5, \"sf_cpd\": 1.28, \"sf_sd_cpd\": 1,"
             "\"lifetime_s\": 0.2, \"rms_contrast\": 0.1, \"components\": [%s]}",
             components);
    return stimulus_from(json);
}

// Checks textures and digests against the CPU's.
static void assert_plays(mc_feed *feed, const mc_clip *trial, int count) {
    mc_error error;
    mc_synth *cpu = mc_synth_create(&trial->stimulus, &geometry,
                                    &(mc_synth_options){MC_BACKEND_CPU, 1}, &error);
    float *frames = cpu ? mc_clip_frames(cpu, trial, count, &error) : NULL;
    double worst;
    assert_ok(frames && mc_feed_check(feed, &geometry, trial, count, frames, &worst, &error),
              error);
    free(frames);
    mc_synth_destroy(cpu);
}

static void the_largest_example_has_its_room_before_the_first_trial(void **state) {
    (void)state;
    const mc_stimulus examples[] = {clips[0].stimulus, mixture_of("{}, {}, {}"),
                                    mixture_of("{}, {}")};
    mc_feed_setup setup = {examples, 3, 2, 1, geometry, {MC_BACKEND_CUDA, 1}, FRAMES};
    mc_error error;
    for (int gl_device = -1; gl_device <= 0; gl_device++) {
        double_reset()->gl_device = gl_device;
        mc_feed *feed = mc_feed_create(&setup, &error);
        assert_ok(feed, error);
        double_reset();
        assert_plays(feed, (mc_clip[]){{examples[1], 1, 2, false}, {examples[1], 2, 2, false}}, 2);
        assert_int_equal(double_calls("cudaMalloc") + double_calls("cudaMallocHost") +
                             double_calls("cudaFree"),
                         0);
        mc_feed_destroy(feed);
    }
    // Enough for two clouds, and for one of the mixtures, but not for two.
    double_reset()->memory_kib = 48;
    require(!mc_feed_create(&setup, &error));
    assert_contains(error.message, "room for 3 components: not enough GPU memory");
    setup.options.backend = MC_BACKEND_AUTO;
    for (setup.example_count = 1; setup.example_count <= 2; setup.example_count++) {
        mc_feed *feed = mc_feed_create(&setup, &error);
        assert_ok(feed, error);
        assert_string_equal(feed->backend, setup.example_count == 1 ? "cuda" : "cpu");
        assert_contains(feed->reason,
                        setup.example_count == 1 ? "straight" : "not enough GPU memory");
        mc_feed_destroy(feed);
    }
}

static void groups_keep_their_frames_and_contrasts_on_the_gpu(void **state) {
    (void)state;
    const mc_stimulus examples[] = {
        paper_cloud("{\"aperture\": \"gaussian\", \"aperture_sd_deg\": 0.3}"),
        paper_cloud("{\"normalise\": \"frame\", \"sf_sd_cpd\": 0.01, \"aperture\": \"none\"}"),
        mixture_of("{}, {\"direction_deg\": 90}")};
    mc_error error;
    double_reset();
    mc_feed *feed = mc_feed_create(
        &(mc_feed_setup){examples, 3, 4, 3, geometry, {MC_BACKEND_CUDA, 1}, 8}, &error);
    assert_ok(feed, error);
    require(mc_feed_is_direct(feed));
    // Every way to group four clips, but all at once.
    for (int joins = 0; joins < 7; joins++) {
        mc_clip trial[MC_MAX_CLIPS];
        for (int i = 0; i < MC_MAX_CLIPS; i++) {
            bool joined = joins << 1 >> i & 1;
            trial[i] = (mc_clip){examples[(i + joins) % 3], (uint32_t)(i + 4 * joins),
                                 i && joined ? trial[i - 1].frames : 1 + (i + joins) % 3, joined};
        }
        assert_plays(feed, trial, MC_MAX_CLIPS);
    }
    assert_plays(feed, (mc_clip[]){{examples[1], 1, 1100, false}, {examples[0], 2, 3, false}}, 2);
    mc_feed_destroy(feed);
}

// A frame with more pixels than the sums have threads, and an odd centre pixel.
static void a_large_frame_is_normalised_and_metered_on_the_gpu(void **state) {
    (void)state;
    const mc_geometry large = {161, 45, 8, 0.01};
    mc_clip clip = {paper_cloud("{\"normalise\": \"frame\", \"sf_sd_cpd\": 0, "
                                "\"orientation_sd_deg\": 0, \"aperture\": \"none\"}"),
                    3, 4, false};
    mc_error error;
    double_reset();
    mc_feed *feed = mc_feed_create(
        &(mc_feed_setup){&clip.stimulus, 1, 1, 1, large, {MC_BACKEND_CUDA, 1}, 4}, &error);
    assert_ok(feed && mc_feed_prepare(feed, &clip, 1, &error), error);
    require(mc_feed_is_direct(feed));
    static float pixels[161 * 45];
    for (int frame = 0; frame < clip.frames; frame++) {
        unsigned textures[MC_MAX_LAYERS];
        assert_ok(feed->functions->next(feed, textures, &error), error);
        glBindTexture(GL_TEXTURE_2D, textures[0]);
        glGetTexImage(GL_TEXTURE_2D, 0, GL_RED, GL_FLOAT, pixels);
        assert_near(rms_of(pixels, MC_COUNT(pixels)), 0.2, 2e-6);
        assert_ok(feed->functions->drawn(feed, &error), error);
    }
    mc_clip_digest digest;
    assert_ok(feed->functions->finish(feed, &digest, &error), error);
    assert_near(digest.rms_contrast, 0.2, 2e-6);
    mc_feed_destroy(feed);
}

static void clouds_stay_on_the_gpu_beside_a_family_of_the_cpu(void **state) {
    (void)state;
    const mc_stimulus examples[] = {
        stimulus_from(
            "{\"type\": \"grating\", \"speed_deg_s\": 2, \"sf_cpd\": 1, \"rms_contrast\": 0.1}"),
        clips[0].stimulus};
    mc_error error;
    double_reset();
    mc_feed *feed = mc_feed_create(
        &(mc_feed_setup){examples, 2, 2, 2, geometry, {MC_BACKEND_CUDA, 1}, 4}, &error);
    assert_ok(feed, error);
    assert_contains(feed->reason, "some of the stimuli are made on the CPU");
    double_reset();
    assert_plays(feed, (mc_clip[]){{examples[0], 1, 7, false}, {examples[1], 2, 7, true}}, 2);
    assert_int_equal(double_calls("cufftExecC2R"), 7);
    mc_feed_destroy(feed);
}

static void synthesis_is_queued_after_the_draw_and_holds_up_no_flip(void **state) {
    (void)state;
    mc_error error;
    double_reset();
    mc_feed *feed = working_feed(true, "device 0");
    const mc_rig rig = {.width_px = WIDTH,
                        .height_px = HEIGHT,
                        .pixels_per_degree = 8,
                        .refresh_hz = 100,
                        .gamma = 2};
    mc_renderer *renderer =
        mc_renderer_create(mc_window_describe(window), &rig, &(mc_calibration){0}, &error);
    assert_ok(renderer, error);
    // The double ends the process if a draw or a flip waits for another frame than its own.
    for (int shown = 2; shown <= FRAMES; shown += FRAMES - 2) {
        double_reset();
        assert_ok(mc_feed_prepare(feed, clips, 2, &error), error);
        mc_renderer_draw(renderer, &(mc_scene){.fixation = true});
        for (int frame = 0; frame < shown; frame++) {
            glFinish();
            unsigned textures[MC_MAX_LAYERS];
            assert_ok(feed->functions->next(feed, textures, &error), error);
            assert_int_equal(double_calls("cufftExecC2R"), frame + 1);
            mc_renderer_draw(renderer, &(mc_scene){.layers = {{&clips->stimulus, textures[0]}},
                                                   .layer_count = 1});
            assert_ok(feed->functions->drawn(feed, &error), error);
            assert_int_equal(double_calls("cufftExecC2R"), frame + 1 + (frame + 1 < FRAMES));
        }
    }
    mc_renderer_destroy(renderer);
    mc_feed_destroy(feed);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_is_two_kernels_and_one_transform_made_a_frame_ahead),
        cmocka_unit_test(synthesis_is_queued_after_the_draw_and_holds_up_no_flip),
        cmocka_unit_test(the_largest_example_has_its_room_before_the_first_trial),
        cmocka_unit_test(groups_keep_their_frames_and_contrasts_on_the_gpu),
        cmocka_unit_test(a_large_frame_is_normalised_and_metered_on_the_gpu),
        cmocka_unit_test(clouds_stay_on_the_gpu_beside_a_family_of_the_cpu),
        cmocka_unit_test(a_trial_may_be_abandoned_at_any_frame),
        cmocka_unit_test(the_card_behind_the_window_is_taken),
        cmocka_unit_test(frames_are_copied_where_sharing_does_not_work),
        cmocka_unit_test(auto_takes_the_cpu_if_the_gpu_dies_while_sharing_is_set_up),
        cmocka_unit_test(any_call_may_fail_and_is_named_with_no_leak_and_no_wrong_frame),
    };
    return cmocka_run_group_tests(tests, open_window, close_window);
}
