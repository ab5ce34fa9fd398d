#include "host/tools/selftest/selftest.h"

#include <stdlib.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "host/base/text.h"
#include "host/display/window.h"
#include "host/stimulus/family.h"
#include "host/tools/selftest/checks.h"

typedef struct {
    const mc_selftest_setup *setup;
    mc_geometry geometry;
    mc_window *window;
    mc_error no_window;
    mc_selftest_summary summary;
} selftest;

static void record(selftest *test, const char *backend, const char *check, mc_check_outcome outcome,
                   const char *detail) {
    test->summary.counts[outcome]++;
    test->setup->report(backend, check, outcome, detail);
}

static void describe_machine(const selftest *test) {
    struct utsname system = {0};
    uname(&system);
    char text[4096] = "";
    mc_text_append(text, sizeof text, "mcrig: " MC_VERSION "\nSystem: %s %s %s, %ld cores\n",
                   system.sysname, system.release, system.machine, sysconf(_SC_NPROCESSORS_ONLN));
    mc_text_append(text, sizeof text, "Stimulus: %s, %dx%d at %g Hz\n",
                   test->setup->stimulus->family->type, test->geometry.width_px,
                   test->geometry.height_px, test->setup->rig->refresh_hz);
    if (mc_cuda_backend.describe_system && test->setup->options.backend != MC_BACKEND_CPU) {
        mc_cuda_backend.describe_system(text, sizeof text);
    }
    test->setup->describe(text);
}

static void open_window(selftest *test) {
    mc_rig rig = *test->setup->rig;
    rig.width_px = 320;
    rig.height_px = 240;
    test->window = mc_window_open(&rig, MC_WINDOW_FRAMED, true, &test->no_window);
    if (!test->window) {
        test->setup->describe("OpenGL: none\n\n");
        bool has_display = getenv("DISPLAY") || getenv("WAYLAND_DISPLAY");
        record(test, "display", "window", has_display ? MC_CHECK_FAILED : MC_CHECK_SKIPPED,
               test->no_window.message);
        return;
    }
    const mc_window_info *info = mc_window_describe(test->window);
    char text[512] = "";
    mc_text_append(text, sizeof text, "OpenGL: %s; %s; video driver %s\n\n", info->renderer,
                   info->gl_version, info->driver);
    test->setup->describe(text);
    record(test, "display", "window", info->offscreen ? MC_CHECK_SKIPPED : MC_CHECK_PASSED,
           info->offscreen ? "there is no display, so textures are checked off screen; run this "
                             "again on the rig's own monitor"
                           : info->monitor);
}

// Having no usable GPU is no fault unless one was asked for. Having one that miscomputes is.
static bool cuda_is_absent(const selftest *test, mc_error *why) {
    if (!test->setup->stimulus->family->uses_engine) {
        return !mc_fail(why, "this type of stimulus is made on the CPU alone");
    }
    mc_engine_setup setup = {.width_px = test->geometry.width_px,
                             .height_px = test->geometry.height_px};
    mc_engine *engine = mc_cuda_backend.create(&setup, why);
    bool absent = !engine;
    mc_engine_close(engine);
    return absent;
}

static void run_checks(selftest *test, const mc_selftest_subject *subject, const char *backend) {
    static const struct {
        const char *name;
        mc_selftest_check *run;
    } checks[] = {{"frames", mc_selftest_frames},
                  {"statistics", mc_selftest_statistics},
                  {"texture", mc_selftest_texture},
                  {"speed", mc_selftest_speed}};
    for (size_t i = 0; i < MC_COUNT(checks); i++) {
        if (checks[i].run == mc_selftest_texture && !test->window) {
            record(test, backend, checks[i].name, MC_CHECK_SKIPPED, "there is no OpenGL context");
            continue;
        }
        mc_error detail;
        mc_check_outcome outcome = checks[i].run(subject, &detail);
        record(test, backend, checks[i].name, outcome, detail.message);
    }
}

static void check_backend(selftest *test, mc_backend_choice choice) {
    const char *backend = mc_backend_names[choice];
    mc_selftest_subject subject = {.stimulus = test->setup->stimulus,
                                   .geometry = test->geometry,
                                   .options = {choice, test->setup->options.threads},
                                   .create =
                                       test->window ? mc_synth_create_for_gl : mc_synth_create};
    mc_error error;
    if (choice == MC_BACKEND_CUDA && test->setup->options.backend == MC_BACKEND_AUTO &&
        cuda_is_absent(test, &error)) {
        record(test, backend, "start", MC_CHECK_SKIPPED, error.message);
        return;
    }
    subject.synth = subject.create(subject.stimulus, &subject.geometry, &subject.options, &error);
    if (!subject.synth) {
        record(test, backend, "start", MC_CHECK_FAILED, error.message);
        return;
    }
    const mc_engine *engine = mc_synth_engine(subject.synth);
    record(test, backend, "start", MC_CHECK_PASSED,
           engine ? engine->description : mc_synth_backend_reason(subject.synth));
    test->summary.backend = test->summary.backend ? test->summary.backend : backend;
    run_checks(test, &subject, backend);
    mc_synth_destroy(subject.synth);
}

mc_selftest_summary mc_selftest_run(const mc_selftest_setup *setup) {
    mc_geometry screen = mc_rig_geometry(setup->rig);
    selftest test = {.setup = setup, .geometry = mc_stimulus_geometry(setup->stimulus, &screen)};
    describe_machine(&test);
    open_window(&test);
    if (setup->options.backend != MC_BACKEND_CPU) {
        check_backend(&test, MC_BACKEND_CUDA);
    }
    if (setup->options.backend != MC_BACKEND_CUDA) {
        check_backend(&test, MC_BACKEND_CPU);
    }
    mc_window_close(test.window);
    return test.summary;
}
