#include "experiments/replay.h"

#include "experiments/remake.h"
#include "experiments/session/presenter.h"

enum { MOST_DIFFERENCES_LISTED = 20 };
// Contrasts are logged to six decimals.
#define RMS_ROUNDING 1e-6

// Each sitting measured its own frame period.
static bool period_changes(const mc_replay_options *options, size_t row) {
    return row == 0 ||
           options->trials[row].frame_period_s != options->trials[row - 1].frame_period_s;
}

static bool verify_clip(const mc_replay_options *options, mc_remaker *remaker,
                        const mc_trial *trial, const mc_clip *clip, int slot, mc_verdict *verdict,
                        mc_error *error) {
    const mc_fingerprint *logged = &trial->fingerprints[slot];
    if (logged->frames == 0) {
        verdict->without_fingerprint++;
        return true;
    }
    mc_clip_digest made;
    int frames = (int)fmin(logged->frames, clip->frames);
    if (!mc_remake_clip(remaker, clip, frames, NULL, &made, error)) {
        return false;
    }
    double contrast = mc_stimulus_rms_contrast(&clip->stimulus);
    double distance = mc_fingerprint_distance(logged, &made.fingerprint, contrast);
    double rms_error = fabs(trial->rms_contrast[slot] - made.rms_contrast) - RMS_ROUNDING;
    distance = rms_error > 0 ? fmax(distance, rms_error / contrast) : distance;
    verdict->checked++;
    verdict->partial += frames < clip->frames;
    verdict->distance = fmax(verdict->distance, distance);
    if (distance > MC_FRAME_TOLERANCE && ++verdict->different <= MOST_DIFFERENCES_LISTED) {
        char name[32];
        snprintf(name, sizeof name, "interval %d", slot + 1);
        mc_notify(options->reporter, "Trial %d, %s differs by %.2g of the RMS contrast.",
                  trial->number, slot == MC_ADAPTOR_SLOT ? "adaptor" : name, distance);
    }
    return true;
}

static bool verify_trial(const mc_replay_options *options, mc_remaker *remaker,
                         const mc_trial *trial, mc_verdict *verdict, mc_error *error) {
    const mc_config *config = options->log->config;
    mc_timeline timeline;
    bool ok = mc_timeline_of(&config->protocol, trial, config->rig.refresh_hz, &timeline, error);
    for (int i = 0; ok && i < timeline.clip_count; i++) {
        ok = verify_clip(options, remaker, trial, &timeline.clips[i], timeline.slots[i], verdict,
                         error);
    }
    return ok || mc_error_within(error, "trial %d", trial->number);
}

bool mc_replay_verify(const mc_replay_options *options, mc_verdict *verdict, mc_error *error) {
    *verdict = (mc_verdict){0};
    mc_remaker remaker = {0};
    bool ok = true;
    for (size_t row = 0; ok && row < options->count; row++) {
        const mc_trial *trial = &options->trials[row];
        if (period_changes(options, row)) {
            mc_remaker_close(&remaker);
            ok = mc_remaker_open(&remaker, options->log->config, trial->frame_period_s,
                                 &options->synthesis, error);
        }
        if (ok && row == 0) {
            mc_notify(options->reporter, "Back end: %s (%s)", mc_synth_backend(remaker.synth),
                      mc_synth_backend_reason(remaker.synth));
        }
        ok = ok && (!*options->stop || mc_fail(error, "stopped")) &&
             verify_trial(options, &remaker, trial, verdict, error);
        mc_progress(options->reporter, "Verifying trials", row + 1, options->count);
    }
    mc_remaker_close(&remaker);
    return ok;
}

static void describe_shown(const mc_replay_options *options, const mc_timeline *timeline,
                           const mc_trial *shown) {
    const char *judge = options->log->config->protocol.judge;
    const char *units = mc_units_of(judge);
    mc_message values = {""};
    for (int i = 0; i < timeline->clip_count && judge[0]; i++) {
        const mc_clip *clip = &timeline->clips[i];
        const char *before = i == 0 ? "" : clip->with_previous ? " beside " : ", then ";
        MC_SAY(&values, "%s%g %s", before, mc_stimulus_get(&clip->stimulus, judge),
               units ? units : judge);
    }
    mc_notify(options->reporter, "Trial %d: %s; %d frames dropped in this replay.", shown->number,
              judge[0] ? values.text : shown->condition.text, shown->dropped_frames);
}

static bool show_trials(const mc_replay_options *options, mc_screen *screen, mc_error *error) {
    const mc_config *config = options->log->config;
    mc_trigger no_trigger = {0};
    mc_presenter *presenter = NULL;
    mc_machine machine = {0};
    bool ok = true;
    for (size_t row = 0; ok && row < options->count && machine.state != MC_MACHINE_QUIT; row++) {
        const mc_trial *trial = &options->trials[row];
        if (period_changes(options, row)) {
            mc_presenter_setup setup = {
                screen,        &no_trigger, config, trial->frame_period_s, options->synthesis,
                options->stop, .prompt = ""};
            mc_presenter_destroy(presenter);
            presenter = mc_presenter_create(&setup, error);
        }
        mc_timeline timeline;
        ok = presenter &&
             mc_timeline_of(&config->protocol, trial, config->rig.refresh_hz, &timeline, error) &&
             mc_present_trial(presenter, &timeline, trial, 1, &machine, error);
        if (ok && machine.state == MC_MACHINE_DONE) {
            describe_shown(options, &timeline, &machine.trial);
        }
    }
    mc_presenter_destroy(presenter);
    return ok;
}

bool mc_replay_show(const mc_replay_options *options, bool windowed, mc_error *error) {
    // The log may come from another machine, whose monitors this one lacks.
    mc_rig rig = options->log->config->rig;
    rig.monitor[0] = '\0';
    rig.refresh_hz = 1 / options->trials[0].frame_period_s;
    mc_calibration calibration;
    mc_screen screen = {0};
    mc_screen_setup setup = {.rig = &rig,
                             .calibration = &calibration,
                             .mode = windowed ? MC_WINDOW_FRAMED : MC_WINDOW_DESKTOP_MODE,
                             .timing = MC_TIMING_RIG_PACE,
                             .reporter = options->reporter};
    bool ok = mc_calibration_parse(mc_json_get(options->log->session, "calibration"), &calibration,
                                   error) &&
              mc_screen_open(&screen, &setup, error) && show_trials(options, &screen, error);
    mc_screen_close(&screen);
    mc_calibration_release(&calibration);
    return ok;
}
