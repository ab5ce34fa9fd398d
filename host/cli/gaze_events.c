#include "analysis/gaze/events_output.h"
#include "host/cli/console.h"
#include "host/cli/gaze.h"
#include "host/cli/gaze_input.h"

static bool read_rig(const char *path, mc_gaze_screen *screen, mc_error *error) {
    mc_rig rig;
    if (!mc_rig_read(path, &rig, error)) {
        return false;
    }
    double distance_px = fmax(rig.distance_cm * rig.width_px / rig.width_cm, 0);
    *screen = (mc_gaze_screen){{rig.width_px, rig.height_px},
                               {distance_px, distance_px},
                               {rig.pixels_per_degree, rig.pixels_per_degree},
                               "the rig"};
    return true;
}

static bool read_screen(const mc_arguments *arguments, mc_gaze_screen *screen, mc_error *error) {
    double size_cm[2] = {0, 0}, distance_cm = 0;
    if (!mc_argument_pair(arguments, "size", 'x', 1, 32767, screen->size_px, error) ||
        !mc_argument_pair(arguments, "size-cm", 'x', 0.1, 10000, size_cm, error) ||
        !mc_argument_number(arguments, "distance-cm", 0.1, 10000, &distance_cm, error)) {
        return false;
    }
    bool has_lengths = size_cm[0] > 0 || distance_cm > 0;
    if (mc_argument(arguments, "rig")) {
        return has_lengths || screen->size_px[0] > 0
                   ? mc_reject(error, "--rig gives the screen; leave out its size and distance")
                   : read_rig(mc_argument(arguments, "rig"), screen, error);
    }
    if (has_lengths && !(screen->size_px[0] * size_cm[0] * distance_cm > 0)) {
        return mc_reject(error,
                         "degrees need all of --size, --size-cm and --distance-cm, or --rig");
    }
    for (int axis = 0; has_lengths && axis < 2; axis++) {
        screen->distance_px[axis] = distance_cm * screen->size_px[axis] / size_cm[axis];
        screen->source = "the screen's size and distance";
    }
    return true;
}

static void print_count(double count, const char *noun, const char *after) {
    printf("%.0f %s%s%s", count, noun, count == 1 ? "" : "s", after);
}

static void print_summary(const cJSON *summary, const mc_recording *recording, const char *folder) {
    printf("%s: %zu samples", recording->format, recording->sample_count);
    if (recording->rate_hz > 0) {
        printf(" at %g Hz", recording->rate_hz);
    }
    fputs(" in ", stdout);
    print_count((double)recording->block_count, "block", ", ");
    print_count(mc_json_number(summary, "messages", 0), "message", ", ");
    print_count(mc_json_number(summary, "triggers", 0), "trigger", ".\n");
    const cJSON *eyes = mc_json_get(summary, "eyes");
    for (const cJSON *eye = eyes->child; eye && recording->sample_count; eye = eye->next) {
        printf("Lost from %s: ", eye->string);
        print_count(mc_json_number(eye, "lost_samples", 0), "sample", ".\n");
    }
    static const char *const keys[MC_GAZE_KINDS] = {"fixations", "saccades", "blinks"};
    static const char *const nouns[MC_GAZE_KINDS] = {"fixation", "saccade", "blink"};
    for (mc_gaze_kind kind = 0; kind < MC_GAZE_KINDS; kind++) {
        print_count(mc_json_number(summary, keys[kind], 0), nouns[kind],
                    recording->has_own[kind] ? " (tracker)" : " (found)");
        fputs(kind == MC_BLINK ? ".\n" : ", ", stdout);
    }
    if (recording->saccades_at_blinks) {
        fputs("Left out: ", stdout);
        print_count((double)recording->saccades_at_blinks, "false saccade", " at blinks.\n");
    }
    if (recording->off_screen) {
        puts("Positions are relative to the head or its camera, not to the screen.");
    } else if (mc_gaze_has_degrees(recording)) {
        printf("Degrees are from %s.\n", mc_json_text(summary, "degrees_from", ""));
    } else {
        printf("No degrees: positions are in %s. --rig gives the screen's geometry.\n",
               recording->unit == MC_GAZE_PX ? "pixels" : "shares of the screen");
    }
    printf("Results: %s\n", folder);
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    const char *folder = mc_argument(arguments, "out");
    mc_gaze_options options;
    mc_recording recording = {0};
    bool ok = mc_read_gaze_options(arguments, &options, error) &&
              read_screen(arguments, &options.screen, error) &&
              mc_recording_read(&recording, arguments->operands[1], &options, &mc_console, error) &&
              mc_gaze_write_events(&recording, folder, error);
    cJSON *summary = ok ? mc_gaze_summarise(&recording) : NULL;
    if (ok && (!summary || mc_argument(arguments, "json"))) {
        ok = mc_print_gaze_json(summary, error);
    } else if (ok) {
        print_summary(summary, &recording, folder);
        cJSON_Delete(summary);
    }
    mc_recording_free(&recording);
    return ok;
}

const mc_gaze_command mc_gaze_events_command = {
    "events",
    "RECORDING",
    1,
    1,
    (const char *const[]){"out", "json", "column", "unit", "eye", "rig", "size", "size-cm",
                          "distance-cm", "detector", "threshold", "merge-ms", NULL},
    run};
