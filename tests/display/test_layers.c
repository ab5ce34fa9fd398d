// Several layers, from the ring feed to the window's pixels. The formulas here are the manual's.
#include <stdlib.h>

#include "host/display/feed_check.h"
#include "host/display/gl_objects.h"
#include "host/display/renderer.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

enum {
    WIDTH = 120,
    HEIGHT = 80,
    SCALE = 10,
    COLUMNS = 50,
    ROWS = 40,
    PIXELS = COLUMNS * ROWS,
    FRAMES = 6
};
#define PERIOD_S 0.01
#define GAMMA 2.0
#define MEAN_CODE 180

static const mc_geometry geometry = {COLUMNS, ROWS, SCALE, PERIOD_S};
static const mc_rig plain_rig = {.width_px = WIDTH,
                                 .height_px = HEIGHT,
                                 .refresh_hz = 1 / PERIOD_S,
                                 .bits = 8,
                                 .pixels_per_degree = SCALE,
                                 .gamma = GAMMA,
                                 .fixation_radius_deg = 0.3};
static mc_window *window;

static int open_window(void **state) {
    (void)state;
    mc_error error;
    window = mc_window_open(&plain_rig, MC_WINDOW_FRAMED, true, &error);
    assert_ok(window, error);
    return 0;
}

static int close_window(void **state) {
    (void)state;
    mc_window_close(window);
    return 0;
}

static mc_clip patch(const char *changes, double x_deg, double y_deg, int place) {
    mc_clip clip = {paper_cloud(changes), (uint32_t)place, FRAMES, place > 0};
    clip.stimulus.size_px = (mc_number_list){2, {COLUMNS, ROWS}};
    clip.stimulus.position_deg = (mc_number_list){2, {x_deg, y_deg}};
    return clip;
}

static double rise(double share) {
    return pow(sin(M_PI / 2 * fmin(fmax(share, 0), 1)), 2);
}

// At a window pixel counted from the bottom left.
static double contrast_of(const mc_stimulus *stimulus, const float *pixels, int frame, int x,
                          int y) {
    double right = x + 0.5 - WIDTH / 2.0 - SCALE * stimulus->position_deg.values[0];
    double up = y + 0.5 - HEIGHT / 2.0 - SCALE * stimulus->position_deg.values[1];
    if (fabs(right) > COLUMNS / 2.0 || fabs(up) > ROWS / 2.0) {
        return 0;
    }
    double radius_deg = hypot(right, up) / SCALE;
    double weight =
        stimulus->aperture == MC_APERTURE_GAUSSIAN
            ? exp(-pow(radius_deg / stimulus->aperture_sd_deg, 2) / 2)
        : stimulus->aperture == MC_APERTURE_CIRCLE
            ? rise((stimulus->aperture_radius_deg - radius_deg) / stimulus->aperture_edge_deg)
            : 1;
    double from_end_s = PERIOD_S * fmin(frame + 0.5, FRAMES - frame - 0.5);
    return weight * (stimulus->ramp_s > 0 ? rise(from_end_s / stimulus->ramp_s) : 1) *
           pixels[(int)(ROWS / 2.0 - up) * COLUMNS + (int)(COLUMNS / 2.0 + right)];
}

typedef struct {
    mc_renderer *renderer;
    const mc_calibration *calibration;
    const mc_clip *clips;
    int count;
    const float *frames;
    double worst_codes, bias_codes; // of the window against the formulas
    // Of the last layer, within 1.5 deg.
    double clipped, counted;
} showing;

static void compare_frame(showing *show, int frame) {
    static unsigned char codes[HEIGHT][WIDTH][4];
    glReadPixels(0, 0, WIDTH, HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, codes);
    const double *last = show->clips[show->count - 1].stimulus.position_deg.values;
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        const int x = i % WIDTH;
        const int y = i / WIDTH;
        double contrast = 0;
        for (int layer = 0; layer < show->count; layer++) {
            contrast += contrast_of(&show->clips[layer].stimulus,
                                    show->frames + (layer * FRAMES + frame) * PIXELS, frame, x, y);
        }
        const float *gain = show->calibration->gain;
        double mean = pow(MEAN_CODE / 255.0, GAMMA) *
                      (gain ? gain[0] + (gain[1] - gain[0]) * (x + 0.5) / WIDTH : 1);
        double level = mean * (1 + contrast);
        double right = x + 0.5 - WIDTH / 2.0;
        double up = y + 0.5 - HEIGHT / 2.0;
        show->clipped +=
            (level < 0 || level > 1) && hypot(right - SCALE * last[0], up - SCALE * last[1]) < 15;
        if (hypot(right, up) < 2.5) {
            assert_int_equal(codes[y][x][1], 0);
        } else if (hypot(right, up) > 3.5) {
            double miss = codes[y][x][1] - 255 * pow(fmin(fmax(level, 0), 1), 1 / GAMMA);
            show->worst_codes = fmax(show->worst_codes, fabs(miss));
            // Rounding alone pulls weak contrasts towards the background.
            show->bias_codes += miss * copysign(1, contrast) * (contrast != 0) / (PIXELS * FRAMES);
        }
    }
}

static showing show_clips(const mc_rig *rig, const mc_calibration *calibration,
                          const mc_clip *clips, int count) {
    mc_error error;
    const mc_synth_options options = {MC_BACKEND_CPU, 1};
    mc_synth *synth = mc_synth_create(&clips->stimulus, &geometry, &options, &error);
    float *frames = synth ? mc_clip_frames(synth, clips, count, &error) : NULL;
    assert_ok(frames, error);
    showing show = {mc_renderer_create(mc_window_describe(window), rig, calibration, &error),
                    calibration,
                    clips,
                    count,
                    frames,
                    0,
                    0,
                    0,
                    0};
    mc_feed *feed = mc_feed_create(
        &(mc_feed_setup){&clips->stimulus, 1, count, count, geometry, options, 1}, &error);
    assert_ok(show.renderer && feed && mc_feed_prepare(feed, clips, count, &error), error);
    GLuint query = 0;
    glGenQueries(1, &query);
    for (int frame = 0; frame < FRAMES; frame++) {
        unsigned textures[MC_MAX_LAYERS];
        assert_ok(feed->functions->next(feed, textures, &error), error);
        mc_scene scene = {.layer_count = count,
                          .frame = frame,
                          .frames = FRAMES,
                          .frame_period_s = PERIOD_S,
                          .fixation = true};
        for (int i = 0; i < count; i++) {
            scene.layers[i] = (mc_layer){&clips[i].stimulus, textures[i]};
        }
        double samples = mc_renderer_count_clipped(show.renderer, &scene, count - 1, query);
        mc_renderer_draw(show.renderer, &scene);
        assert_ok(feed->functions->drawn(feed, &error), error);
        compare_frame(&show, frame);
        GLuint clipped = 0;
        glGetQueryObjectuiv(query, GL_QUERY_RESULT, &clipped);
        show.counted += clipped / samples / FRAMES;
    }
    show.clipped /= M_PI * 15 * 15 * FRAMES;
    assert_int_equal(glGetError(), GL_NO_ERROR);
    glDeleteQueries(1, &query);
    mc_feed_destroy(feed);
    mc_renderer_destroy(show.renderer);
    mc_synth_destroy(synth);
    show.frames = NULL;
    free(frames);
    return show;
}

#define DISC "\"aperture_radius_deg\": 1.5, \"aperture_edge_deg\": 0.4"
#define GABOR "\"aperture\": \"gaussian\", \"aperture_sd_deg\": 0.5"

static void layers_have_their_places_windows_and_ramps_and_add_up(void **state) {
    (void)state;
    // Apart, with frames off the screen; in a chain; all in one place; the first within the last.
    const double places[][6] = {{-4.4, 2.5, 4, -1, 0, -2.8},
                                {-2, 1, 0, 0, 2, -1.1},
                                {1, 1, 1, 1, 1, 1},
                                {3, 0, -3, 0, 3.2, 0.1}};
    float slope[] = {0.8F, 1};
    const mc_calibration calibrations[] = {{0}, {.gain = slope, .gain_columns = 2, .gain_rows = 1}};
    for (size_t i = 0; i < 2 * MC_COUNT(places); i++) {
        const double *at = places[i / 2];
        const mc_clip clips[] = {
            patch("{" DISC ", \"ramp_s\": 0.03}", at[0], at[1], 0),
            patch("{" GABOR ", \"rms_contrast\": 0.3}", at[2], at[3], 1),
            patch("{\"aperture\": \"none\", \"ramp_s\": 0.02}", at[4], at[5], 2)};
        for (int count = 1; count <= MC_MAX_LAYERS; count++) {
            assert_near(show_clips(&plain_rig, &calibrations[i % 2], clips, count).worst_codes, 0,
                        0.51);
        }
    }
}

static void dithering_keeps_the_sum_of_two_faint_layers(void **state) {
    (void)state;
    const char *faint = "{\"aperture\": \"none\", \"rms_contrast\": 0.0015}";
    const mc_clip clips[] = {patch(faint, 2, 1, 0), patch(faint, 2, 1, 1)};
    mc_rig dithered = plain_rig;
    dithered.dither = true;
    // The sum has an SD of 0.19 codes, so losing it is a bias of 0.15.
    assert_true(show_clips(&plain_rig, &(mc_calibration){0}, clips, 2).bias_codes < -0.1);
    showing shown = show_clips(&dithered, &(mc_calibration){0}, clips, 2);
    assert_near(shown.bias_codes, 0, 0.015);
    assert_true(shown.worst_codes < 1);
}

static void clipping_is_of_the_sum_within_a_layers_aperture(void **state) {
    (void)state;
    const char *const strong[] = {"{" DISC ", \"rms_contrast\": 0.6, \"ramp_s\": 0.02}",
                                  "{" GABOR ", \"rms_contrast\": 0.9}"};
    for (size_t i = 0; i < MC_COUNT(strong); i++) {
        const mc_clip clips[] = {patch("{\"aperture\": \"none\", \"rms_contrast\": 0.6}", -3, 1, 0),
                                 patch(strong[i], -2.5, 0.6, 1)};
        showing shown = show_clips(&plain_rig, &(mc_calibration){0}, clips, 2);
        assert_true(shown.clipped > 0.05);
        assert_near(shown.counted, shown.clipped, 0.001);
    }
}

static mc_feed *small_ring(const mc_stimulus *examples, int count) {
    mc_error error;
    mc_feed *feed = mc_feed_create(
        &(mc_feed_setup){examples, count, 4, 3, geometry, {MC_BACKEND_CPU, 2}, 10}, &error);
    assert_ok(feed, error);
    return feed;
}

static void a_trial_of_several_families_streams_through_a_short_ring(void **state) {
    (void)state;
    const mc_stimulus examples[] = {
        stimulus_from(
            "{\"type\": \"grating\", \"speed_deg_s\": 2, \"sf_cpd\": 1, \"rms_contrast\": 0.1}"),
        paper_cloud("{" GABOR "}"),
        stimulus_from("{\"type\": \"white_noise\", \"check_deg\": 0.2, \"rms_contrast\": 0.3}")};
    const mc_clip clips[] = {{examples[0], 1, 300, false},
                             {examples[1], 2, 17, false},
                             {examples[2], 3, 17, true},
                             {examples[1], 4, 17, true}};
    mc_error error;
    mc_synth *synth = started_synth(examples, geometry, 1, 0);
    float *frames = mc_clip_frames(synth, clips, 4, &error);
    assert_ok(frames, error);
    mc_feed *feed = small_ring(examples, 3);
    unsigned textures[MC_MAX_LAYERS];
    double worst;
    assert_ok(feed->functions->queue(feed, clips + 1, 3, &error) &&
                  feed->functions->next(feed, textures, &error) &&
                  mc_feed_check(feed, &geometry, clips, 4, frames, &worst, &error),
              error);
    require(!feed->functions->next(feed, textures, &error));
    assert_contains(error.message, "no more frames");
    mc_feed_destroy(feed);
    mc_synth_destroy(synth);
    free(frames);
}

// A start is slow, so none may be left for the middle of a trial. One that fails shows when it is.
static void every_clip_is_started_before_the_first_frame(void **state) {
    (void)state;
    const mc_clip clips[] = {{paper_cloud("{}"), 1, 3000, false},
                             {paper_cloud("{\"sf_cpd\": 100}"), 2, 5, false}};
    mc_error error;
    mc_feed *feed = small_ring(&clips->stimulus, 1);
    require(!mc_feed_prepare(feed, clips, 2, &error));
    assert_contains(error.message, "sf_cpd");
    mc_feed_destroy(feed);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(layers_have_their_places_windows_and_ramps_and_add_up),
        cmocka_unit_test(dithering_keeps_the_sum_of_two_faint_layers),
        cmocka_unit_test(clipping_is_of_the_sum_within_a_layers_aperture),
        cmocka_unit_test(a_trial_of_several_families_streams_through_a_short_ring),
        cmocka_unit_test(every_clip_is_started_before_the_first_frame)};
    return cmocka_run_group_tests(tests, open_window, close_window);
}
