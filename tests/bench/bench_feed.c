// Times trials with several clips against their clips alone, from synthesis to the finished draw,
// and streams a long adaptor at the pace of a display.
#include <gsl/gsl_statistics_double.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

#include "host/base/clock.h"
#include "host/display/feed_check.h"
#include "host/display/gl_objects.h"
#include "host/display/renderer.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

enum { SIDE = 256, FRAMES = 8, ROUNDS = 41, ADAPTOR_FRAMES = 3000, TEST_FRAMES = 100 };

static const mc_rig rig = {.width_px = 640,
                           .height_px = 480,
                           .refresh_hz = 100,
                           .bits = 8,
                           .pixels_per_degree = 26,
                           .gamma = 2.2};
static mc_error error;

static mc_clip patch(const char *changes, int frames, bool with_previous) {
    mc_clip clip = {paper_cloud(changes), 1, frames, with_previous};
    clip.stimulus.size_px = (mc_number_list){2, {SIDE, SIDE}};
    return clip;
}

static void show_group(mc_feed *feed, const mc_renderer *renderer, const mc_clip *clips, int layers,
                       GLuint query) {
    mc_scene scene = {.layer_count = layers};
    for (; scene.frame < clips->frames; scene.frame++) {
        unsigned textures[MC_MAX_LAYERS];
        assert_ok(feed->functions->next(feed, textures, &error), error);
        for (int i = 0; i < layers; i++) {
            scene.layers[i] = (mc_layer){&clips[i].stimulus, textures[i]};
        }
        for (int i = 0; i < layers; i++) {
            mc_renderer_count_clipped(renderer, &scene, i, query);
        }
        mc_renderer_draw(renderer, &scene);
        assert_ok(feed->functions->drawn(feed, &error), error);
        glFinish();
    }
}

// The processor time of all threads, which other programs disturb less than they do the clock.
static double trial_cost_s(mc_feed *feed, const mc_renderer *renderer, const mc_clip *clips,
                           int count) {
    const int layers = clips[count - 1].with_previous ? count : 1;
    GLuint query = 0;
    glGenQueries(1, &query);
    clock_t began = clock();
    assert_ok(mc_feed_prepare(feed, clips, count, &error), error);
    for (int first = 0; first < count; first += layers) {
        show_group(feed, renderer, clips + first, layers, query);
    }
    double cost_s = (double)(clock() - began) / CLOCKS_PER_SEC;
    glDeleteQueries(1, &query);
    return cost_s;
}

static void compare_with_parts(const mc_renderer *renderer, const char *name, const char *first,
                               const char *second, bool together) {
    const mc_clip both[] = {patch(first, FRAMES, false), patch(second, FRAMES, together)};
    const mc_clip alone = patch(second, FRAMES, false);
    mc_feed_setup setup = {&alone.stimulus,     1,         2, 2, {SIDE, SIDE, 26, 0.01},
                           {MC_BACKEND_CPU, 1}, 2 * FRAMES};
    mc_feed *feed = mc_feed_create(&setup, &error);
    assert_ok(feed, error);
    double ratios[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        double sum_s = trial_cost_s(feed, renderer, both, 1);
        double both_s = trial_cost_s(feed, renderer, both, 2);
        sum_s += trial_cost_s(feed, renderer, &alone, 1);
        ratios[round] = both_s / sum_s;
    }
    printf("%-28s %.2f\n", name, gsl_stats_median(ratios, 1, ROUNDS));
    mc_feed_destroy(feed);
}

static double peak_megabytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1024;
}

static long times_blocked(void) {
    struct rusage usage;
    getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_nvcsw;
}

// Does not draw, because software GL could not keep the pace.
static void stream_an_adaptor(void) {
    const mc_geometry frame = {512, 512, 26, 0.01};
    const mc_clip clips[] = {{paper_cloud("{}"), 1, ADAPTOR_FRAMES, false},
                             {paper_cloud("{\"sf_cpd\": 3}"), 2, TEST_FRAMES, false}};
    const int frames = ADAPTOR_FRAMES + TEST_FRAMES;
    const double before = peak_megabytes();
    mc_feed *feed = mc_feed_create(
        &(mc_feed_setup){&clips->stimulus, 1, 2, 1, frame, {MC_BACKEND_CPU, 1}, frames}, &error);
    assert_ok(feed && mc_feed_prepare(feed, clips, 2, &error), error);
    const double when_ready = peak_megabytes();
    const double start_s = mc_now_s();
    int waits = 0;
    int preempted = 0;
    for (int i = 0; i < frames; i++) {
        unsigned textures[MC_MAX_LAYERS];
        mc_sleep_until(start_s + i * frame.frame_period_s);
        const long blocked = times_blocked();
        double took_s = -mc_now_s();
        assert_ok(feed->functions->next(feed, textures, &error) &&
                      feed->functions->drawn(feed, &error),
                  error);
        took_s += mc_now_s();
        if (took_s > frame.frame_period_s) {
            ++*(times_blocked() > blocked ? &waits : &preempted);
        }
    }
    const double all_frames =
        (double)frames * frame.width_px * frame.height_px * sizeof(float) / (1 << 20);
    printf("\nA 30 s adaptor and a 1 s test, 512x512 at 100 Hz, in %d frames:\n"
           "%6d waited over a refresh for the feed\n%6d waited as long for a processor\n"
           "%6.2f memory, over that of all the frames\n%6.2f memory, over that before the first\n",
           frames, waits, preempted, (peak_megabytes() - before) / all_frames,
           peak_megabytes() / when_ready);
    mc_feed_destroy(feed);
}

int main(void) {
    mc_window *window = mc_window_open(&rig, MC_WINDOW_FRAMED, true, &error);
    mc_renderer *renderer =
        window ? mc_renderer_create(mc_window_describe(window), &rig, &(mc_calibration){0}, &error)
               : NULL;
    assert_ok(renderer, error);
    printf("Two %dx%d clouds on %s.\nProcessor time over the sum of each alone; median of %d.\n",
           SIDE, SIDE, mc_window_describe(window)->renderer, ROUNDS);
    const char *left = "{\"position_deg\": [-6, 0]}";
    const char *right = "{\"position_deg\": [6, 0], \"sf_cpd\": 2}";
    compare_with_parts(renderer, "side by side", left, right, true);
    compare_with_parts(renderer, "in one place", "{}", "{\"sf_cpd\": 2}", true);
    compare_with_parts(renderer, "half overlapping", "{}", "{\"position_deg\": [5, 0]}", true);
    compare_with_parts(renderer, "an adaptor, then a test", left, right, false);
    stream_an_adaptor();
    mc_renderer_destroy(renderer);
    mc_window_close(window);
    return 0;
}
