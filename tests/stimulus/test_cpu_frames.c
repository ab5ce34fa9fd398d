// Whole frames of the CPU back end, with each kernel set, against FFTW's 2-D transform.
#include <fftw3.h>
#include <stdlib.h>

#include "host/stimulus/cloud/build_spectrum.h"
#include "host/stimulus/cpu/kernels.h"
#include "tests/support/check.h"
#include "tests/support/stimuli.h"

enum { SEED = 11 };

static const char *const spectra[] = {
    "{}",
    // Up to the highest frequency both ways, which the lean grid cannot serve.
    "{\"orientation_sd_deg\": \"isotropic\", \"sf_cpd\": 9, \"spectrum_tail\": 0}",
    // Its first strips are empty, and its rows all lie on one side.
    "{\"sf_cpd\": 8, \"sf_sd_cpd\": 0.3, \"orientation_deg\": 40, \"orientation_sd_deg\": 2}",
    "{\"orientation_deg\": 90, \"orientation_sd_deg\": 0}"};
static const mc_geometry grids[] = {
    {256, 96, 26, 0.01}, {341, 70, 26, 0.01}, {45, 227, 26, 0.01}, {283, 67, 26, 0.01}};

static float *first_frame_by_fftw(const mc_stimulus *stimulus, const mc_geometry *grid) {
    const int height = grid->height_px;
    const int columns = grid->width_px / 2 + 1;
    mc_error error;
    mc_spectrum *spectrum = mc_spectrum_build(&stimulus->pattern, grid, 1, &error);
    mc_complex *bins = calloc((size_t)columns * height, sizeof *bins);
    float *frame = malloc(sizeof *frame * grid->width_px * height);
    require(spectrum && bins && frame);
    for (int kx = 0; kx < spectrum->columns; kx++) {
        const mc_run run = spectrum->runs[kx];
        for (int i = 0, ky = run.first_ky; i < run.count; i++, ky++) {
            const float amplitude = spectrum->amplitude[run.offset + i];
            mc_complex term =
                mc_normal(amplitude, mc_bin_bits((mc_noise_source){SEED, 0, 0}, kx, ky));
            if (amplitude > 0) {
                bins[(ky + height) % height * columns + kx] = term;
            }
            if (amplitude > 0 && kx == 0) {
                bins[(height - ky) * columns] = (mc_complex){term.re, -term.im};
            }
        }
    }
    fftwf_plan plan =
        fftwf_plan_dft_c2r_2d(height, grid->width_px, (fftwf_complex *)bins, frame, FFTW_ESTIMATE);
    fftwf_execute(plan);
    fftwf_destroy_plan(plan);
    mc_spectrum_destroy(spectrum);
    free(bins);
    return frame;
}

static float *frames_on(const mc_stimulus *stimulus, mc_geometry grid, int threads, int count) {
    mc_synth *synth = started_synth(stimulus, grid, threads, SEED);
    float *frames = next_frames(synth, count);
    mc_synth_destroy(synth);
    return frames;
}

static void frames_match_fftw_and_are_the_same_on_any_threads(void **state) {
    setenv("MCRIG_CPU", *state, 1);
    for (size_t i = 0; i < MC_COUNT(spectra) * MC_COUNT(grids); i++) {
        const mc_geometry grid = grids[i % MC_COUNT(grids)];
        const size_t count = (size_t)grid.width_px * grid.height_px;
        mc_stimulus stimulus = paper_cloud(spectra[i / MC_COUNT(grids)]);
        float *expected = first_frame_by_fftw(&stimulus, &grid);
        float *alone = frames_on(&stimulus, grid, 1, 2);
        float *shared = frames_on(&stimulus, grid, 3, 2);
        assert_near(largest_difference(alone, expected, count), 0, 5e-5 * rms_of(expected, count));
        assert_memory_equal(alone, shared, 2 * count * sizeof *alone);

        stimulus.normalise = MC_NORMALISE_FRAME;
        float *normalised = frames_on(&stimulus, grid, 2, 1);
        assert_near(rms_of(normalised, count) / stimulus.pattern.rms_contrast, 1, 1e-5);
        free(expected), free(alone), free(shared), free(normalised);
    }
}

int main(void) {
    const mc_cpu_kernels *sets[MC_MAX_KERNEL_SETS];
    int failures = 0;
    for (int i = 0, count = mc_cpu_kernel_sets(sets); i < count; i++) {
        const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(
            frames_match_fftw_and_are_the_same_on_any_threads, (void *)sets[i]->name)};
        failures += cmocka_run_group_tests_name(sets[i]->name, tests, NULL, NULL);
    }
    return failures;
}
