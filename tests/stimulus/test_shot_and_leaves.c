// What both families promise of any movie, and their painters against plain double arithmetic.
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "host/stimulus/leaves/paint.h"
#include "host/stimulus/shot/paint.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

#define MOTION "\"speed_deg_s\": 7.3, \"direction_deg\": 200, \"rms_contrast\": 0.2, "
#define SHOT                                                                                       \
    "{\"type\": \"shot_noise\", " MOTION "\"sf_cpd\": 2, \"sf_sd_cpd\": 2, \"orientation_deg\": "  \
    "30, \"speed_sd_deg_s\": 2, \"density_per_deg2\": 1"
#define LEAVES "{\"type\": \"dead_leaves\", " MOTION "\"speed_sd_deg_s\": 2, "

static const char *const examples[] = {
    SHOT ", \"envelope_sd_deg\": 0.3}", SHOT ", \"envelope_sd_deg\": \"infinite\"}",
    LEAVES "\"radius_deg\": 0.6, \"coverage\": 12, \"sinusoid_share\": 0.5, \"sinusoid_cpd\": 3}",
    LEAVES "\"radius_deg\": 0.1, \"radius_log_sd\": 0.6, \"coverage\": 0.7, \"shape\": \"cluster\","
           "\"cluster_spacing_radii\": 2, \"background_coverage\": 1, \"background_radius_deg\": "
           "0.3, \"background_speed_ratio\": -1, \"background_contrast\": 0.5}",
    LEAVES "\"radius_deg\": 30, \"coverage\": 3, \"sinusoid_share\": 1, \"sinusoid_cpd\": 1}"};

// Two bands, and no side a multiple of a vector.
static const mc_geometry odd = {37, 67, 16, 0.01};
enum { PIXELS = 37 * 67 };

static double gabor_envelope(double sds) {
    return fmax(0, exp(-sds * sds / 2) - exp(-8));
}

static double plain_shot(const mc_shot_scene *scene, int x, int y) {
    double sum = 0;
    for (int first = 0; first < scene->swarm.count; first += MC_SWARM_BATCH) {
        int slots[MC_SWARM_BATCH];
        for (int i = mc_swarm_select(&scene->swarm, first, 0, odd.height_px, slots); i--;) {
            const mc_carrier *wave = (const mc_carrier *)scene->swarm.marks + slots[i];
            double dx = x - scene->swarm.places[slots[i]].x;
            double dy = y - scene->swarm.places[slots[i]].y;
            double sd = scene->model.envelope_px;
            sum += (isinf(sd) ? 1 : gabor_envelope(dx / sd) * gabor_envelope(dy / sd)) *
                   cos(2 * M_PI * (wave->x * dx + wave->y * dy + wave->phase));
        }
    }
    return sum * scene->model.amplitude;
}

static double plain_opacity(const mc_leaf_layer *layer, double radius, double dx, double dy) {
    double sum = 0;
    for (int disk = 0; disk < (layer->offset_radii > 0 ? 4 : 1); disk++) {
        double offset = layer->offset_radii * radius;
        double square =
            pow(dx + (disk & 1 ? offset : -offset), 2) + pow(dy + (disk & 2 ? offset : -offset), 2);
        double ramp = radius < 1 ? radius * radius * (1 - square / 2)
                                 : 0.5 + (radius * radius - square) / (2 * radius);
        sum += fmin(1, fmax(0, ramp));
    }
    return fmin(1, sum);
}

// From back to front, with nothing skipped.
static double plain_leaves(const mc_leaves_scene *scene, int x, int y) {
    double value = scene->background_contrast;
    for (int depth = MC_LEAF_LAYERS; depth--;) {
        const mc_swarm *swarm = &scene->swarms[depth];
        const mc_leaf_layer *layer = &scene->layers[depth];
        for (int batch = swarm->count / MC_SWARM_BATCH; batch >= 0; batch--) {
            int slots[MC_SWARM_BATCH];
            for (int i = mc_swarm_select(swarm, batch * MC_SWARM_BATCH, 0, odd.height_px, slots);
                 i--;) {
                const mc_leaf *leaf = (const mc_leaf *)swarm->marks + slots[i];
                double dx = x - swarm->places[slots[i]].x;
                double dy = y - swarm->places[slots[i]].y;
                double fill = leaf->phase_x < 0
                                  ? 1
                                  : cos(2 * M_PI * (layer->sinusoid_cpp * dx + leaf->phase_x)) *
                                        cos(2 * M_PI * (layer->sinusoid_cpp * dy + leaf->phase_y));
                value +=
                    plain_opacity(layer, leaf->radius_px, dx, dy) * (leaf->contrast * fill - value);
            }
        }
    }
    return value;
}

static void jump_to(mc_swarm *swarm, const mc_swarm_law *law, mc_travel velocity, uint32_t seed,
                    double frame) {
    mc_error error;
    mc_swarm_rewind(swarm, seed);
    assert_ok(mc_swarm_fill(swarm, law, velocity, &odd, NULL, &error), error);
    swarm->frames = frame;
    mc_swarm_advance(swarm, NULL);
}

// Every seventh pixel of frame 3, which visits every row and column.
static void compare_with_plain(const mc_stimulus *stimulus, const float *pixels) {
    mc_shot_scene shot = {0};
    mc_leaves_scene leaves = {.background_contrast = (float)stimulus->leaves.background_contrast};
    bool is_shot = stimulus->family == &mc_shot_family;
    if (is_shot) {
        mc_shot_model_init(&shot.model, stimulus, &odd);
        mc_shot_tabulate(&shot.model);
        mc_swarm_law law = mc_shot_law(&shot.model);
        jump_to(&shot.swarm, &law, mc_swarm_velocity(&stimulus->pattern, 2, 1, &odd), 5, 3);
    } else {
        mc_leaf_layers_of(stimulus, odd.pixels_per_degree, leaves.layers);
        for (int i = 0; i < MC_LEAF_LAYERS; i++) {
            mc_swarm_law law = mc_leaf_law(&leaves.layers[i]);
            jump_to(&leaves.swarms[i], &law,
                    mc_swarm_velocity(&stimulus->pattern, 2, i ? -1 : 1, &odd), 5, 3);
        }
    }
    for (int i = 0; i < PIXELS; i += 7) {
        int x = i % odd.width_px;
        int y = i / odd.width_px;
        assert_near(pixels[i], is_shot ? plain_shot(&shot, x, y) : plain_leaves(&leaves, x, y),
                    2e-5);
    }
    mc_swarm_free(&shot.swarm);
    mc_swarm_free(&leaves.swarms[0]);
    mc_swarm_free(&leaves.swarms[1]);
}

static float *movie_of(const mc_stimulus *stimulus, mc_geometry geometry, int threads, int frames) {
    mc_synth *synth = started_synth(stimulus, geometry, threads, 5);
    float *movie = next_frames(synth, frames);
    mc_synth_destroy(synth);
    return movie;
}

static void every_painter_and_thread_count_gives_the_plain_picture(void **state) {
    (void)state;
    for (size_t i = 0; i < MC_COUNT(examples); i++) {
        mc_stimulus stimulus = stimulus_from(examples[i]);
        float *alone = movie_of(&stimulus, odd, 1, 4);
        float *shared = movie_of(&stimulus, odd, 3, 4);
        setenv("MCRIG_CPU", "portable", 1);
        float *portable = movie_of(&stimulus, odd, 1, 4);
        unsetenv("MCRIG_CPU");
        require(rms_of(alone, PIXELS) > 0.05);
        compare_with_plain(&stimulus, alone + 3 * PIXELS);
        assert_near(largest_difference(alone, shared, 4 * PIXELS), 0, 0);
        assert_near(largest_difference(alone, portable, 4 * PIXELS), 0, 2e-6);
        free(alone);
        free(shared);
        free(portable);
    }
}

static void speed_changes_no_element_and_retuning_makes_no_jump(void **state) {
    (void)state;
    for (size_t i = 0; i < MC_COUNT(examples); i++) {
        mc_stimulus moving = stimulus_from(examples[i]);
        mc_stimulus still = moving;
        still.pattern.speed_deg_s = still.pattern.speed_sd_deg_s = 0;
        float *expected = movie_of(&moving, odd, 1, 6);
        mc_error error;
        mc_synth *synth = started_synth(&still, odd, 1, 5);
        float *first = next_frames(synth, 2);
        assert_near(largest_difference(first + PIXELS, expected, PIXELS), 0, 0);
        assert_ok(mc_synth_start(synth, &moving, 5, &error), error);
        size_t heap_bytes = mallinfo2().uordblks;
        for (int frame = 0; frame < 5; frame++) {
            assert_ok(mc_synth_next(synth, first, &error), error);
        }
        assert_int_equal(mallinfo2().uordblks, heap_bytes);
        assert_ok(mc_synth_retune(synth, &still, &error), error);
        float *frozen = next_frames(synth, 2);
        assert_near(largest_difference(frozen + PIXELS, expected + 5 * PIXELS, PIXELS), 0, 1e-6);
        mc_synth_destroy(synth);
        free(expected);
        free(first);
        free(frozen);
    }
}

static void the_smallest_frame_and_no_contrast_work(void **state) {
    (void)state;
    for (size_t i = 0; i < MC_COUNT(examples); i++) {
        mc_stimulus stimulus = stimulus_from(examples[i]);
        float *tiny = movie_of(&stimulus, (mc_geometry){4, 4, 16, 0.01}, 2, 3);
        require(rms_of(tiny, 3 * 16) < 2);
        stimulus.pattern.rms_contrast = stimulus.leaves.background_contrast = 0;
        float *blank = movie_of(&stimulus, odd, 1, 1);
        assert_near(rms_of(blank, PIXELS), 0, 0);
        free(tiny);
        free(blank);
    }
}

// The centres in the frame have a Poisson count, and the spread of velocities that was asked for.
static void the_field_is_the_same_at_first_and_after_an_hour(void **state) {
    (void)state;
    enum { SEEDS = 150 };
    mc_stimulus stimulus = stimulus_from(LEAVES "\"radius_deg\": 0.25, \"coverage\": 4}");
    mc_leaf_layer layers[MC_LEAF_LAYERS];
    mc_leaf_layers_of(&stimulus, odd.pixels_per_degree, layers);
    mc_swarm_law law = mc_leaf_law(layers);
    mc_swarm swarm = {0};
    const double mean = 4 * PIXELS / (M_PI * 16);
    for (int frame = 0; frame <= 360000; frame += 360000) {
        double sum = 0, squares = 0, drift = 0, spread = 0;
        for (uint32_t seed = 0; seed < SEEDS; seed++) {
            static mc_place before[8192];
            jump_to(&swarm, &law, (mc_travel){1.3, -0.4, 0.2}, seed, frame);
            require(swarm.count <= (int)MC_COUNT(before));
            memcpy(before, swarm.places, swarm.count * sizeof *before);
            int slots[MC_COUNT(before)];
            int listed = 0;
            for (int first = 0; first < swarm.count; first += MC_SWARM_BATCH) {
                listed += mc_swarm_select(&swarm, first, 0, odd.height_px, slots + listed);
            }
            mc_swarm_advance(&swarm, NULL);
            double count = 0;
            while (listed--) {
                mc_place place = before[slots[listed]];
                if (fabs(place.x - 18) < 18.5 && fabs(place.y - 33) < 33.5) {
                    count++;
                    drift += swarm.places[slots[listed]].x - place.x;
                    spread += pow(swarm.places[slots[listed]].y - place.y + 0.4, 2);
                }
            }
            sum += count;
            squares += (count - mean) * (count - mean);
        }
        // Four standard errors.
        assert_near(sum / SEEDS, mean, 4 * sqrt(mean / SEEDS));
        assert_near(squares / SEEDS / mean, 1, 4 * sqrt(2.0 / SEEDS));
        assert_near(drift / sum, 1.3, 4 * 0.2 / sqrt(sum));
        assert_near(sqrt(spread / sum), 0.2, 4 * 0.2 / sqrt(2 * sum));
    }
    mc_swarm_free(&swarm);
}

// Recorded from the first release. Old logs replay only while these hold.
static void the_movie_of_a_seed_never_changes(void **state) {
    (void)state;
    const double recorded[][2] = {{0.18886, 0.04658},
                                  {0.19248, 0.22408},
                                  {0.18650, 0.07776},
                                  {0.24250, -0.20046},
                                  {0.19969, 0.12644}};
    for (size_t i = 0; i < MC_COUNT(examples); i++) {
        mc_stimulus stimulus = stimulus_from(examples[i]);
        float *movie = movie_of(&stimulus, odd, 1, 60);
        assert_near(rms_of(movie, 60 * PIXELS), recorded[i][0], 2e-5);
        assert_near(movie[59 * PIXELS + 1000], recorded[i][1], 2e-5);
        free(movie);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_painter_and_thread_count_gives_the_plain_picture),
        cmocka_unit_test(speed_changes_no_element_and_retuning_makes_no_jump),
        cmocka_unit_test(the_smallest_frame_and_no_contrast_work),
        cmocka_unit_test(the_field_is_the_same_at_first_and_after_an_hour),
        cmocka_unit_test(the_movie_of_a_seed_never_changes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
