#include "experiments/session/session.h"

#include <string.h>

#include "experiments/protocol/task.h"
#include "experiments/remake.h"
#include "experiments/session/ledger.h"
#include "experiments/session/messages.h"
#include "experiments/session/preflight.h"
#include "experiments/session/presenter.h"
#include "experiments/session/warnings.h"
#include "host/base/number.h"

// With no display nothing is shown, so only enough is synthesised to pin seed, spectrum and drift.
enum { UNSHOWN_FINGERPRINT_FRAMES = 2 };
enum { MOST_SPOILED_IN_A_ROW = 10 };
#define SIMULATED_READING_S 0.3
#define FAREWELL_S 1.0

typedef struct {
    const mc_session_options *options;
    const mc_config *config;
    const mc_protocol *protocol;
    mc_calibration calibration;
    mc_ledger ledger;
    mc_geometry geometry;
    mc_trial trial; // the present one
    bool adapted;   // the adaptor has been seen, and nothing has interrupted since
    bool quit;
    // With a display:
    mc_screen screen;
    mc_trigger trigger;
    mc_presenter *presenter;
    mc_realtime realtime;
    int spoiled_in_a_row;
    bool had_driver_timestamps;
    // Without:
    mc_remaker remaker;
} session;

static mc_message text_of(const session *self, mc_text_kind kind) {
    return mc_screen_text(self->config, &self->screen.input, kind, &self->trial);
}

static const char *override_of(const mc_session_options *options) {
    if (mc_session_is_simulated(options)) {
        return "simulated";
    }
    if (options->demo) {
        return "demo";
    }
    return options->allow_bad_timing ? "allow-bad-timing" : NULL;
}

static bool open_display(session *self, mc_error *error) {
    const mc_session_options *options = self->options;
    const mc_rig *rig = &options->config->rig;
    mc_screen_setup screen = {
        .rig = rig, .calibration = &self->calibration, .reporter = options->reporter};
    if (options->observer) {
        screen.mode = MC_WINDOW_FRAMED;
        screen.timing = options->allow_bad_timing ? MC_TIMING_ADAPT : MC_TIMING_RIG_PACE;
        screen.allow_offscreen = true;
    } else {
        screen.mode = options->windowed ? MC_WINDOW_FRAMED
                      : options->demo   ? MC_WINDOW_DESKTOP_MODE
                                        : MC_WINDOW_RIG_MODE;
        screen.timing = override_of(options) ? MC_TIMING_ADAPT : MC_TIMING_STRICT;
    }
    if (!self->calibration.inverse_table) {
        mc_notify(options->reporter,
                  "No gamma calibration: assuming a power law of %g, so contrasts are nominal.",
                  rig->gamma);
    }
    // Before the display is measured, so that it is measured as the trials will run.
    mc_realtime_raise_priority(&self->realtime, options->reporter);
    if (!mc_trigger_open(&self->trigger, rig, error) ||
        !mc_screen_open(&self->screen, &screen, error)) {
        return false;
    }
    self->geometry.frame_period_s = self->screen.frame_period_s;
    mc_message prompt = text_of(self, MC_TEXT_PROMPT);
    mc_presenter_setup presenter = {
        &self->screen,      &self->trigger, self->config, self->geometry.frame_period_s,
        options->synthesis, options->stop,  prompt.text};
    self->presenter = mc_presenter_create(&presenter, error);
    if (self->presenter) {
        mc_realtime_lock_memory(&self->realtime, options->reporter);
    }
    return self->presenter;
}

static bool begin_sitting(session *self, mc_error *error) {
    const mc_session_options *options = self->options;
    mc_sitting sitting = {.first_trial = self->ledger.summary->shown + 1,
                          .override = override_of(options)};
    self->geometry = mc_config_geometry(self->config);
    if (options->no_display) {
        self->geometry.frame_period_s = mc_number_round(self->geometry.frame_period_s, 9);
        if (!mc_remaker_open(&self->remaker, self->config, self->geometry.frame_period_s,
                             &options->synthesis, error)) {
            return false;
        }
        sitting.backend = mc_synth_backend(self->remaker.synth);
        sitting.backend_reason = mc_synth_backend_reason(self->remaker.synth);
    } else {
        if (!open_display(self, error)) {
            return false;
        }
        sitting.backend = mc_presenter_feed(self->presenter)->backend;
        sitting.backend_reason = mc_presenter_feed(self->presenter)->reason;
        sitting.screen = &self->screen;
        sitting.realtime = self->realtime;
        self->had_driver_timestamps = self->screen.flipper.driver_timestamps;
    }
    mc_notify(options->reporter, "Back end: %s (%s)", sitting.backend, sitting.backend_reason);
    mc_warn_of_durations(self->config, self->geometry.frame_period_s, options->reporter);
    return mc_ledger_begin(&self->ledger, &sitting, error);
}

// Waits for the continue key if `duration_s` is NAN.
static bool show_text(session *self, mc_text_kind kind, double duration_s, mc_error *error) {
    const bool simulated = self->options->observer;
    mc_machine_state ending = MC_MACHINE_DONE;
    self->adapted &= !isnan(duration_s);
    if (self->presenter &&
        !mc_present_message(self->presenter, isnan(duration_s) ? "message" : "feedback",
                            text_of(self, kind).text, simulated ? SIMULATED_READING_S : duration_s,
                            &ending, error)) {
        return false;
    }
    self->quit |= ending == MC_MACHINE_QUIT;
    return ending != MC_MACHINE_PAUSED || simulated || show_text(self, MC_TEXT_PAUSE, NAN, error);
}

static bool run_unshown_trial(session *self, const mc_timeline *timeline, int response,
                              mc_error *error) {
    mc_trial *trial = &self->trial;
    bool takes_answer = self->protocol->type->response_means;
    trial->outcome = takes_answer ? MC_OUTCOME_ANSWERED : MC_OUTCOME_SHOWN;
    trial->response = takes_answer ? response : 0;
    for (int i = 0; i < timeline->clip_count; i++) {
        const mc_clip *clip = &timeline->clips[i];
        mc_clip_digest digest;
        if (!mc_remake_clip(&self->remaker, clip,
                            (int)fmin(UNSHOWN_FINGERPRINT_FRAMES, clip->frames), NULL, &digest,
                            error)) {
            return mc_error_within(error, "trial %d", trial->number);
        }
        trial->fingerprints[timeline->slots[i]] = digest.fingerprint;
        trial->rms_contrast[timeline->slots[i]] = digest.rms_contrast;
    }
    return mc_ledger_keep(&self->ledger, trial, NULL, 0, error);
}

static bool watch_ramp(session *self, mc_error *error) {
    mc_gamma_ramp ramp;
    if (!self->presenter || !mc_screen_ramp_changed(&self->screen, &ramp)) {
        return true;
    }
    int shown = self->ledger.summary->shown;
    self->ledger.summary->ramp_changes++;
    mc_notify(
        self->options->reporter,
        "Warning: the monitor's gamma ramp changed during or after trial %d, and is now %s.%s",
        shown, mc_gamma_ramp_name(ramp),
        ramp == MC_RAMP_IDENTITY ? ""
                                 : " Luminances and contrasts are wrong until it is back: "
                                   "pause, and turn night light off.");
    return mc_ledger_save(&self->ledger, mc_sidecar_note_ramp(self->ledger.sidecar, shown, ramp),
                          error);
}

static bool watch_timing(session *self, mc_error *error) {
    const mc_reporter *reporter = self->options->reporter;
    const mc_trial *trial = &self->trial;
    if (self->had_driver_timestamps && !self->screen.flipper.driver_timestamps) {
        self->had_driver_timestamps = false;
        mc_notify(reporter,
                  "Warning: the driver's timestamps went wrong in trial %d; the clock takes over.",
                  trial->number);
        if (!mc_ledger_save(&self->ledger,
                            mc_sidecar_note_clock_takeover(self->ledger.sidecar, trial->number),
                            error)) {
            return false;
        }
    }
    self->spoiled_in_a_row = trial->dropped_frames ? self->spoiled_in_a_row + 1 : 0;
    if (self->spoiled_in_a_row != MOST_SPOILED_IN_A_ROW) {
        return true;
    }
    mc_fail(error,
            "%d trials in a row dropped frames. Close other programs or use a smaller stimulus; "
            "`mcrig bench` tells whether synthesis is the cause",
            MOST_SPOILED_IN_A_ROW);
    if (override_of(self->options)) {
        mc_notify(reporter, "Warning: %s.", error->message);
    }
    return override_of(self->options);
}

static bool run_shown_trial(session *self, const mc_timeline *timeline, int response,
                            mc_error *error) {
    mc_machine machine;
    bool shown =
        mc_present_trial(self->presenter, timeline, &self->trial, response, &machine, error);
    self->trial = machine.trial;
    self->quit = machine.state == MC_MACHINE_QUIT;
    // An answer is kept even if the device failed just after it.
    if (machine.state == MC_MACHINE_DONE) {
        size_t count = 0;
        const mc_event *events = mc_presenter_take_events(self->presenter, &count);
        shown &= mc_ledger_keep(&self->ledger, &self->trial, events, count, error);
    }
    if (!shown || !mc_trigger_check(&self->trigger, error)) {
        return false;
    }
    if (self->quit) {
        return true;
    }
    if (machine.state == MC_MACHINE_DONE && !watch_timing(self, error)) {
        return false;
    }
    if (self->trial.outcome == MC_OUTCOME_INTERRUPTED) {
        return show_text(self, MC_TEXT_PAUSE, NAN, error);
    }
    mc_text_kind feedback = mc_feedback_kind(self->protocol, &self->trial);
    return feedback == MC_TEXTS || show_text(self, feedback, self->protocol->feedback_s, error);
}

static bool run_trial(session *self, mc_error *error) {
    const mc_simulated_observer *observer = self->options->observer;
    const double refresh_hz = self->config->rig.refresh_hz;
    mc_trial_set_pace(self->protocol, self->geometry.frame_period_s, refresh_hz, self->adapted,
                      &self->trial);
    self->adapted |= self->trial.values[MC_VALUE_ADAPTOR_FRAMES] > 0;
    mc_timeline timeline;
    int response = observer ? 1 : 0;
    if (!mc_timeline_of(self->protocol, &self->trial, refresh_hz, &timeline, error) ||
        !mc_log_writer_reserve(self->ledger.writer, 2 * (size_t)mc_timeline_frames(&timeline),
                               error) ||
        (observer && self->protocol->type->response_means &&
         !mc_simulated_answer(observer, self->protocol, &self->trial, self->ledger.identity.seed,
                              &self->geometry, &response, error))) {
        return false;
    }
    return self->presenter ? run_shown_trial(self, &timeline, response, error)
                           : run_unshown_trial(self, &timeline, response, error);
}

static bool run_trials(session *self, mc_error *error) {
    int block = -1;
    mc_label_text condition = {""};
    bool ok = true;
    while (ok && mc_plan_next(self->ledger.plan, &self->trial)) {
        if (self->quit || *self->options->stop) {
            return watch_ramp(self, error);
        }
        if (self->trial.block != block) {
            mc_text_kind rest = self->trial.block == 1 ? MC_TEXT_PRACTICE_OVER : MC_TEXT_REST;
            ok = show_text(self, block < 0 ? MC_TEXT_INSTRUCTIONS : rest, NAN, error);
            block = self->trial.block;
            continue;
        }
        // Blocked conditions may each have an adaptor of their own.
        self->adapted &= self->protocol->condition_order != MC_BLOCKED || self->trial.practice ||
                         strcmp(condition.text, self->trial.condition.text) == 0;
        condition = self->trial.condition;
        ok = watch_ramp(self, error) && run_trial(self, error);
    }
    mc_machine_state ending;
    return ok && watch_ramp(self, error) &&
           (!self->presenter || self->options->observer ||
            mc_present_message(self->presenter, "message", text_of(self, MC_TEXT_FAREWELL).text,
                               FAREWELL_S, &ending, error));
}

static bool run_sitting(session *self, mc_error *error) {
    mc_ledger *ledger = &self->ledger;
    self->config = ledger->config;
    self->protocol = &ledger->config->protocol;
    // A run that has begun cannot change its words, so they must not keep it from finishing.
    if (!mc_preflight_texts(self->config, error)) {
        if (!ledger->sidecar) {
            return false;
        }
        mc_notify(self->options->reporter, "Warning: %s", error->message);
    }
    if (!mc_plan_is_complete(ledger->plan) && !begin_sitting(self, error)) {
        return false;
    }
    mc_path_format(&ledger->summary->log, error, "%s", mc_log_writer_path(ledger->writer));
    if (!ledger->begun) {
        return true;
    }
    bool ok = run_trials(self, error);
    size_t count = 0;
    const mc_event *events =
        self->presenter ? mc_presenter_take_events(self->presenter, &count) : NULL;
    mc_error later;
    return mc_ledger_end(ledger, events, count, ok ? error : &later) && ok;
}

bool mc_session_run(const mc_session_options *options, mc_session_summary *summary,
                    mc_error *error) {
    session self = {.options = options};
    *summary = (mc_session_summary){
        .shortest_interval_s = NAN, .longest_interval_s = NAN, .most_clipped = NAN};
    bool ok = mc_preflight_files(options->config, &self.calibration, error) &&
              mc_preflight_session(options->config, error) &&
              mc_warn_of_stimuli(options->config, &self.calibration, options->reporter, error) &&
              mc_ledger_open(&self.ledger, options, &self.calibration, summary, error) &&
              run_sitting(&self, error);

    mc_realtime_release(&self.realtime);
    mc_presenter_destroy(self.presenter);
    mc_screen_close(&self.screen);
    mc_trigger_close(&self.trigger);
    mc_remaker_close(&self.remaker);
    mc_ledger_close(&self.ledger);
    mc_calibration_release(&self.calibration);
    return ok;
}
