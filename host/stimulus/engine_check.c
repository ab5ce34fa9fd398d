#include "host/stimulus/engine_check.h"

#include <stdlib.h>

// Frame 0 shows the start, frame 1 a step, and frame 2 that both stages of the state were kept.
enum { FRAMES = 3 };
#define SEED 0x9E3779B9U

double mc_frame_distance(const float *actual, const float *expected, size_t pixels) {
    double largest = 0;
    double power = 0;
    for (size_t i = 0; i < pixels; i++) {
        double difference = fabs((double)actual[i] - expected[i]);
        if (!isfinite(difference)) {
            return INFINITY;
        }
        largest = difference > largest ? difference : largest;
        power += (double)expected[i] * expected[i];
    }
    return largest > 0 ? largest / sqrt(power / (double)pixels) : 0;
}

// Every bin counts alike, where a real stimulus would hide an error among its weak ones.
static bool build_white_spectrum(const mc_engine_setup *setup, mc_spectrum *spectrum) {
    int max_ky = (setup->height_px - 1) / 2;
    spectrum->columns = (setup->width_px + 1) / 2;
    size_t capacity = mc_spectrum_most_bins(setup->width_px, setup->height_px);
    spectrum->runs = calloc((size_t)spectrum->columns, sizeof *spectrum->runs);
    spectrum->amplitude = calloc(capacity, sizeof(float));
    spectrum->decay = calloc(capacity, sizeof(float));
    if (!spectrum->runs || !spectrum->amplitude || !spectrum->decay) {
        return false;
    }
    for (int kx = 0; kx < spectrum->columns; kx++) {
        int lowest = kx == 0 ? 1 : -max_ky;
        int first = lowest - (lowest & 1);
        mc_run run = {first, ((max_ky - first) / MC_RUN_MULTIPLE + 1) * MC_RUN_MULTIPLE,
                      (int)spectrum->bin_count};
        for (int ky = lowest; ky <= max_ky; ky++) {
            spectrum->amplitude[run.offset + ky - first] = 1;
            spectrum->decay[run.offset + ky - first] = 0.1F * (float)(1 + (kx + ky - first) % 5);
        }
        spectrum->runs[kx] = run;
        spectrum->bin_count += (size_t)run.count;
    }
    return true;
}

static bool compare(mc_engine *engine, mc_engine *cpu, const mc_spectrum *spectrum, float *frames,
                    size_t pixels, mc_error *error) {
    if (!engine->backend->load(engine, &spectrum, 1, SEED, error) ||
        !cpu->backend->load(cpu, &spectrum, 1, SEED, error)) {
        return false;
    }
    mc_frame_target actual = {.pixels = frames};
    mc_frame_target expected = {.pixels = frames + pixels};
    for (uint32_t frame = 0; frame < FRAMES; frame++) {
        mc_shift shift = {frame * 0x0BADF00DU, frame * 0xF1234567U};
        if (!engine->backend->render(engine, &shift, &actual, error) ||
            !cpu->backend->render(cpu, &shift, &expected, error)) {
            return false;
        }
        double distance = mc_frame_distance(actual.pixels, expected.pixels, pixels);
        if (distance > MC_FRAME_TOLERANCE) {
            return mc_fail(error,
                           "test frame %u differs from the CPU's by %.3g of its RMS, where %g is "
                           "allowed, on %s; please report this with the output of `mcrig selftest`",
                           frame, distance, MC_FRAME_TOLERANCE, engine->description);
        }
    }
    return true;
}

bool mc_engine_check(mc_engine *engine, const mc_engine_setup *setup, mc_error *error) {
    size_t pixels = (size_t)setup->width_px * setup->height_px;
    mc_spectrum spectrum = {0};
    float *frames = malloc(2 * pixels * sizeof *frames);
    bool ok = (frames && build_white_spectrum(setup, &spectrum)) || mc_fail_memory(error);
    // Three frames are not worth starting threads for.
    mc_engine_setup cpu_setup = {
        .width_px = setup->width_px, .height_px = setup->height_px, .threads = 1};
    mc_engine *cpu = ok ? mc_cpu_backend.create(&cpu_setup, error) : NULL;
    ok = cpu && compare(engine, cpu, &spectrum, frames, pixels, error);
    if (cpu) {
        mc_cpu_backend.destroy(cpu);
    }
    free(spectrum.runs);
    free(spectrum.amplitude);
    free(spectrum.decay);
    free(frames);
    return ok;
}
