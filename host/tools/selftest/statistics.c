// Measures a cloud from its pixels, and holds it against theory rather than against other code.
// The cloud is a narrow ring of frequencies, whose correlations have closed forms, and it drifts
// by whole pixels.
#include <stdlib.h>

#include "host/display/feed_check.h"
#include "host/stimulus/cloud/model.h"
#include "host/tools/selftest/checks.h"

enum { WIDTH = 96, HEIGHT = 75, PIXELS = WIDTH * HEIGHT, FRAMES = 120 };
enum { DRIFT_RIGHT_PX = 2, DRIFT_UP_PX = 1, SEARCH_PX = 3, SEARCH_FRAMES = 4 };
enum { LAG_FRAMES = 3, GAP_PX = 2 };

// Several times the sampling error of a movie of this size, on any seed.
#define CONTRAST_TOLERANCE 0.04
#define CORRELATION_TOLERANCE 0.04

// One pixel a frame is 5 deg/s.
static const mc_geometry geometry = {WIDTH, HEIGHT, 20, 0.01};
static const char ring_cloud[] =
    "{\"type\": \"motion_cloud\", \"speed_deg_s\": 11.18033989, \"direction_deg\": 26.56505118,"
    "\"sf_cpd\": 3, \"sf_bandwidth_octaves\": 0.5, \"orientation_sd_deg\": \"isotropic\","
    "\"lifetime_s\": 0.02, \"rms_contrast\": 0.2}";

// The mean product of each pixel with the one so far right and up, `lag` frames later.
static double covariance(const float *movie, int frames, int lag, int right, int up) {
    double sum = 0;
    for (int frame = 0; frame + lag < frames; frame++) {
        for (int row = 0; row < HEIGHT; row++) {
            const float *early = movie + frame * PIXELS + row * WIDTH;
            const float *late =
                movie + (frame + lag) * PIXELS + (row - up + HEIGHT) % HEIGHT * WIDTH;
            for (int x = 0; x < WIDTH; x++) {
                sum += (double)early[x] * late[(x + right + WIDTH) % WIDTH];
            }
        }
    }
    return sum / ((frames - lag) * PIXELS);
}

static void find_drift(const float *movie, int *right, int *up) {
    double best = -INFINITY;
    for (int y = -SEARCH_PX; y <= SEARCH_PX; y++) {
        for (int x = -SEARCH_PX; x <= SEARCH_PX; x++) {
            double match = covariance(movie, SEARCH_FRAMES, 1, x, y);
            if (match > best) {
                best = match;
                *right = x;
                *up = y;
            }
        }
    }
}

static bool judge(const float *movie, const mc_pattern *pattern, mc_error *detail) {
    double variance = covariance(movie, FRAMES, 0, 0, 0);
    int right = 0;
    int up = 0;
    find_drift(movie, &right, &up);
    double in_space =
        (covariance(movie, FRAMES, 0, GAP_PX, 0) + covariance(movie, FRAMES, 0, 0, GAP_PX)) /
        (2 * variance);
    double in_time =
        covariance(movie, FRAMES, LAG_FRAMES, LAG_FRAMES * right, LAG_FRAMES * up) / variance;

    double cycles_per_px = mc_cloud_model_of(pattern).z0_cpd / geometry.pixels_per_degree;
    double space_theory = j0(2 * M_PI * cycles_per_px * GAP_PX);
    double step = geometry.frame_period_s / pattern->lifetime_s;
    double time_theory = (1 + LAG_FRAMES * tanh(step)) * exp(-LAG_FRAMES * step);
    mc_error_set(detail, MC_OK,
                 "RMS contrast %.3f (theory %.3f); drift %d, %d px a frame (%d, %d); correlation "
                 "%.3f in space (%.3f) and %.3f in time (%.3f)",
                 sqrt(variance), pattern->rms_contrast, right, up, DRIFT_RIGHT_PX, DRIFT_UP_PX,
                 in_space, space_theory, in_time, time_theory);
    return fabs(sqrt(variance) / pattern->rms_contrast - 1) <= CONTRAST_TOLERANCE &&
           right == DRIFT_RIGHT_PX && up == DRIFT_UP_PX &&
           fabs(in_space - space_theory) <= CORRELATION_TOLERANCE &&
           fabs(in_time - time_theory) <= CORRELATION_TOLERANCE;
}

mc_check_outcome mc_selftest_statistics(const mc_selftest_subject *subject, mc_error *detail) {
    mc_clip clip = {.seed = 1, .frames = FRAMES};
    mc_synth *synth = mc_selftest_stimulus(ring_cloud, &clip.stimulus, detail)
                          ? subject->create(&clip.stimulus, &geometry, &subject->options, detail)
                          : NULL;
    float *movie = synth ? mc_clip_frames(synth, &clip, 1, detail) : NULL;
    bool ok = movie && judge(movie, &clip.stimulus.pattern, detail);
    free(movie);
    mc_synth_destroy(synth);
    return ok ? MC_CHECK_PASSED : MC_CHECK_FAILED;
}
