#include "analysis/gaze/read.h"

#include <string.h>

#include "analysis/gaze/detect.h"
#include "analysis/gaze/formats.h"

mc_gaze_options mc_gaze_defaults(void) {
    return (mc_gaze_options){.unit = -1, .eye = MC_BOTH_EYES, .threshold_sd = 6, .merge_ms = 20};
}

static bool read_file(mc_recording *recording, const mc_gaze_options *options,
                      const mc_reporter *reporter, mc_error *error) {
    if (mc_looks_like_bids(recording->path)) {
        return mc_read_bids(recording, reporter, error);
    }
    mc_lines lines;
    bool ok = mc_lines_open(&lines, recording->path, reporter, error);
    if (ok) {
        bool is_asc = strcasestr(recording->path, ".asc") &&
                      !strchr(strcasestr(recording->path, ".asc"), '/');
        ok =
            !options->columns[MC_ROLE_TIME] && (is_asc || mc_looks_like_asc(mc_lines_ahead(&lines)))
                ? mc_read_asc(recording, &lines, error)
                : mc_read_gaze_table(recording, &lines, options, error);
    }
    mc_lines_close(&lines);
    return ok;
}

static bool keep_eye(mc_recording *recording, mc_eye eye, mc_error *error) {
    mc_eye other = eye == MC_LEFT_EYE ? MC_RIGHT_EYE : MC_LEFT_EYE;
    bool found = false;
    for (size_t i = 0; i < recording->block_count; i++) {
        found |= recording->blocks[i].has_eye[eye] && !recording->cyclopean;
        recording->blocks[i].has_eye[other] = false;
    }
    for (size_t i = 0; i < recording->sample_count; i++) {
        recording->samples[i].at[other][0] = recording->samples[i].at[other][1] = NAN;
    }
    size_t kept = 0;
    for (size_t i = 0; i < recording->event_count; i++) {
        if (recording->events[i].eye != other) {
            recording->events[kept] = recording->events[i];
            recording->events[kept++].eye = eye;
        }
    }
    recording->event_count = kept;
    return found || mc_reject(error, "%s has no %s eye of its own; leave out --eye",
                              recording->path, eye == MC_LEFT_EYE ? "left" : "right");
}

// Puts the recording on the screen that the user knows, in its pixels where possible.
static void apply_screen(mc_recording *recording, const mc_gaze_screen *known,
                         const mc_reporter *reporter) {
    mc_gaze_screen *screen = &recording->screen;
    const double *size = known->size_px[0] > 0 ? known->size_px : screen->size_px;
    bool rescales = recording->unit == MC_GAZE_PX && screen->size_px[0] > 0 &&
                    (size[0] != screen->size_px[0] || size[1] != screen->size_px[1]);
    mc_notify(rescales ? reporter : NULL,
              "Warning: %s is of a screen of %gx%g pixels, which is stretched to %gx%g.",
              recording->path, screen->size_px[0], screen->size_px[1], size[0], size[1]);
    double offset[2] = {0, 0}, scale[2] = {1, 1};
    bool maps = rescales || (recording->unit == MC_GAZE_SHARE && size[0] > 0);
    for (int axis = 0; maps && axis < 2; axis++) {
        // The first pixel's centre is 0, and so its edge is -0.5.
        scale[axis] = size[axis] / (rescales ? screen->size_px[axis] : 1);
        offset[axis] = rescales ? (scale[axis] - 1) / 2 : -0.5;
        screen->px_per_deg[axis] *= scale[axis];
        screen->distance_px[axis] *= scale[axis];
    }
    if (maps) {
        mc_recording_map(recording, offset, scale);
        recording->unit = MC_GAZE_PX;
    }
    memmove(screen->size_px, size, sizeof screen->size_px);
    if (known->source) {
        *screen = *known;
    }
}

bool mc_recording_read(mc_recording *recording, const char *path, const mc_gaze_options *options,
                       const mc_reporter *reporter, mc_error *error) {
    *recording = (mc_recording){.path = path};
    if (!read_file(recording, options, reporter, error)) {
        return false;
    }
    if (!recording->sample_count && !recording->event_count) {
        return mc_reject(error, "%s has no samples and no events", path);
    }
    if (options->eye != MC_BOTH_EYES && !keep_eye(recording, options->eye, error)) {
        return false;
    }
    if (recording->off_screen && options->screen.source) {
        return mc_reject(error,
                         "%s has gaze relative to the head or its camera, not to the screen, so "
                         "the screen's geometry does not apply; export gaze on a surface that is "
                         "the screen",
                         path);
    }
    apply_screen(recording, &options->screen, reporter);
    return options->detector == MC_DETECT_NOTHING ||
           mc_detect_events(recording, options, reporter, error);
}
