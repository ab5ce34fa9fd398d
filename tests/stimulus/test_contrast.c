// The contrast meter, `normalise`, and one synth for every family.
#include <stdio.h>
#include <stdlib.h>

#include "host/stimulus/aperture.h"
#include "host/stimulus/normalise.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

#define CLOUD_KEYS "\"speed_deg_s\": 3, \"sf_cpd\": 1, \"sf_sd_cpd\": 0.02, \"lifetime_s\": 0.05,"

// Each has frames whose contrast strays, and all have an rms_contrast of 0.2 in sum.
static const char *const families[] = {
    "\"type\": \"motion_cloud\"," CLOUD_KEYS "\"rms_contrast\": 0.2",
    "\"type\": \"mixture\"," CLOUD_KEYS
    "\"components\": [{\"rms_contrast\": 0.12}, {\"rms_contrast\": 0.16}]",
    "\"type\": \"mixture\"," CLOUD_KEYS
    "\"components\": [{\"rms_contrast\": 0.12}, {\"type\": \"grating\", \"rms_contrast\": 0.16}]",
    "\"type\": \"shot_noise\"," CLOUD_KEYS "\"rms_contrast\": 0.2, \"density_per_deg2\": 0.5",
    "\"type\": \"dead_leaves\", \"speed_deg_s\": 3, \"rms_contrast\": 0.2, \"radius_deg\": 0.4, "
    "\"coverage\": 1",
    "\"type\": \"grating\", \"speed_deg_s\": 3, \"rms_contrast\": 0.2, \"sf_cpd\": 0.2",
    "\"type\": \"white_noise\", \"rms_contrast\": 0.2, \"check_deg\": 1"};

static mc_stimulus family(size_t index, const char *more) {
    char json[640];
    snprintf(json, sizeof json, "{%s, %s}", families[index], more);
    return stimulus_from(json);
}

static void every_family_is_normalised_in_every_frame(void **state) {
    (void)state;
    enum { PIXELS = 53 * 41, FRAMES = 12 };
    const mc_geometry grid = {53, 41, 12, 0.01};
    for (size_t i = 0; i < MC_COUNT(families); i++) {
        mc_stimulus plain = family(i, "\"normalise\": \"none\"");
        mc_stimulus exact = family(i, "\"normalise\": \"frame\"");
        mc_synth *synth = started_synth(&plain, grid, 2, 5);
        float *raw = next_frames(synth, FRAMES);
        mc_error error;
        assert_ok(mc_synth_start(synth, &exact, 5, &error), error);
        float *scaled = next_frames(synth, FRAMES);
        double stray = 0;
        for (int at = 0; at < FRAMES * PIXELS; at += PIXELS) {
            double mean = 0;
            for (int k = 0; k < PIXELS; k++) {
                mean += raw[at + k] / (double)PIXELS;
            }
            double sd = sqrt(pow(rms_of(raw + at, PIXELS), 2) - mean * mean);
            stray = fmax(stray, fabs(sd / 0.2 - 1));
            assert_near(rms_of(scaled + at, PIXELS), 0.2, 2e-6);
            for (int k = 0; k < PIXELS; k++) {
                assert_near(scaled[at + k], (raw[at + k] - mean) * 0.2 / sd, 1e-5);
            }
        }
        assert_true(stray > 0.01);
        free(raw), free(scaled);
        mc_synth_destroy(synth);
    }
}

static void a_frame_with_only_rounding_errors_becomes_blank(void **state) {
    (void)state;
    float pixels[5 * 4];
    for (size_t i = 0; i < MC_COUNT(pixels); i++) {
        pixels[i] = i % 3 ? 0.3F : nextafterf(0.3F, 1);
    }
    mc_normalise_frame(pixels, &(mc_geometry){5, 4, 1, 1}, 0.2);
    assert_near(rms_of(pixels, MC_COUNT(pixels)), 0, 0);
}

// Under a window of SD s, a cosine of amplitude a and frequency f that peaks at the centre has a
// mean square of a^2 (1 + exp(-(2 pi f s)^2)) / 2.
static void a_gabor_has_the_contrast_of_its_integral(void **state) {
    (void)state;
    enum { SIDE = 101 };
    static float pixels[SIDE * SIDE];
    for (int i = 0; i < SIDE * SIDE; i++) {
        pixels[i] = (float)(0.4 * cos(2 * M_PI * 0.02 * (i % SIDE - (SIDE - 1) / 2.0)));
    }
    mc_error error;
    mc_contrast_meter *meter = mc_contrast_meter_create(&(mc_geometry){SIDE, SIDE, 10, 1}, &error);
    assert_ok(meter, error);
    mc_stimulus gabor = paper_cloud("{\"aperture\": \"gaussian\", \"aperture_sd_deg\": 0.8}");
    mc_contrast_meter_start(meter, &gabor);
    assert_near(mc_contrast_meter_read(meter), 0, 0);
    mc_contrast_meter_add(meter, pixels);
    assert_near(mc_contrast_meter_read(meter),
                0.4 * sqrt((1 + exp(-pow(2 * M_PI * 0.02 * 8, 2))) / 2), 1e-6);
    mc_contrast_meter_destroy(meter);
}

static double weighted_rms(const mc_stimulus *stimulus, const mc_geometry *grid,
                           const float *frames, int count) {
    mc_aperture_px aperture = mc_stimulus_aperture(stimulus, grid);
    double energy = 0;
    double area = 0;
    for (int i = 0; i < count * grid->height_px * grid->width_px; i++) {
        double weight = mc_aperture_weight(&aperture, grid, i % grid->width_px,
                                           i / grid->width_px % grid->height_px);
        energy += pow(weight * frames[i], 2);
        area += weight * weight;
    }
    return sqrt(energy / area);
}

// One synth and one meter serve them all, so this also shows that neither keeps a trace.
static void assert_metered_alike(mc_geometry grid) {
    enum { FRAMES = 2 };
    const char *const apertures[] = {
        "\"aperture\": \"none\"",
        "\"aperture\": \"circle\"",
        "\"aperture\": \"gaussian\"",
        "\"aperture_radius_deg\": 0.9, \"aperture_edge_deg\": 0, \"normalise\": \"frame\"",
        "\"aperture_radius_deg\": 2.2, \"aperture_edge_deg\": 3",
        "\"aperture\": \"rectangle\", \"aperture_radius_deg\": 1.3"};
    const size_t pixels = (size_t)grid.width_px * grid.height_px;
    mc_error error;
    mc_stimulus stimulus = family(4, apertures[0]);
    mc_synth *synth = started_synth(&stimulus, grid, 2, 1);
    mc_contrast_meter *meter = mc_contrast_meter_create(&grid, &error);
    float *frames = malloc(FRAMES * pixels * sizeof *frames);
    require(meter && frames);
    for (size_t i = 0; i < MC_COUNT(apertures) * MC_COUNT(families); i++) {
        stimulus = family(i % MC_COUNT(families), apertures[i / MC_COUNT(families)]);
        mc_synth *fresh = started_synth(&stimulus, grid, 1, 9);
        float *expected = next_frames(fresh, FRAMES);
        const double contrast = weighted_rms(&stimulus, &grid, expected, FRAMES);
        assert_ok(mc_synth_start(synth, &stimulus, 9, &error), error);
        mc_contrast_meter_start(meter, &stimulus);
        for (size_t frame = 0; frame < FRAMES; frame++) {
            assert_ok(mc_synth_next_into(
                          synth,
                          &(mc_frame_target){.pixels = frames + frame * pixels, .meter = meter},
                          &error),
                      error);
        }
        assert_near(largest_difference(frames, expected, FRAMES * pixels), 0, 1e-6);
        assert_near(mc_contrast_meter_read(meter), contrast, 1e-6);
        mc_contrast_meter_start(meter, &stimulus);
        mc_contrast_meter_add(meter, frames);
        mc_contrast_meter_add(meter, frames + pixels);
        assert_near(mc_contrast_meter_read(meter), contrast, 1e-6);
        free(expected);
        mc_synth_destroy(fresh);
    }
    free(frames);
    mc_contrast_meter_destroy(meter);
    mc_synth_destroy(synth);
}

static void the_meter_reads_alike_during_synthesis_and_after(void **state) {
    (void)state;
    assert_metered_alike((mc_geometry){53, 41, 12, 0.01});
    assert_metered_alike((mc_geometry){36, 50, 12, 0.01});
}

static void making_room_leaves_a_movie_running(void **state) {
    (void)state;
    enum { PIXELS = 36 * 50 };
    const mc_geometry grid = {36, 50, 12, 0.01};
    mc_stimulus cloud = paper_cloud("{}");
    mc_synth *synth = started_synth(&cloud, grid, 1, 2);
    float *expected = next_frames(synth, 2);
    mc_error error;
    assert_ok(mc_synth_start(synth, &cloud, 2, &error), error);
    free(next_frames(synth, 1));
    for (size_t i = 0; i < MC_COUNT(families); i++) {
        mc_stimulus other = family(i, "\"normalise\": \"frame\"");
        assert_ok(mc_synth_reserve(synth, &other, &error), error);
    }
    float *actual = next_frames(synth, 1);
    assert_near(largest_difference(actual, expected + PIXELS, PIXELS), 0, 0);
    mc_stimulus too_fine = paper_cloud("{\"sf_cpd\": 100}");
    require(!mc_synth_reserve(synth, &too_fine, &error));
    assert_contains(error.message, "sf_cpd");
    free(expected), free(actual);
    mc_synth_destroy(synth);
}

static void an_unsound_spectrum_is_known(void **state) {
    (void)state;
    float amplitude[16] = {[2] = 1};
    float decay[16] = {[2] = 0.5F};
    mc_run runs[] = {{0}, {-2, 16, 0}};
    mc_spectrum spectrum = {2, runs, 16, amplitude, decay};
    assert_true(mc_spectrum_is_sound(&spectrum, 4, 4));
    assert_false(mc_spectrum_is_sound(&spectrum, 2, 4)); // the Nyquist column
    amplitude[0] = 1;                                    // the Nyquist row
    assert_false(mc_spectrum_is_sound(&spectrum, 4, 4));
    assert_true(mc_spectrum_is_sound(&spectrum, 4, 5));
    decay[2] = NAN;
    assert_false(mc_spectrum_is_sound(&spectrum, 4, 5));
    runs[1].offset = 16;
    assert_false(mc_spectrum_fits(&spectrum, 4, 5));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_family_is_normalised_in_every_frame),
        cmocka_unit_test(a_frame_with_only_rounding_errors_becomes_blank),
        cmocka_unit_test(a_gabor_has_the_contrast_of_its_integral),
        cmocka_unit_test(the_meter_reads_alike_during_synthesis_and_after),
        cmocka_unit_test(making_room_leaves_a_movie_running),
        cmocka_unit_test(an_unsound_spectrum_is_known)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
