#include "experiments/session.h"

#include "experiments/design/plan.h"
#include "experiments/log/writer.h"
#include "experiments/messages.h"
#include "experiments/presenter.h"
#include "experiments/replay.h"
#include "host/base/number.h"
#include "host/tools/check/check.h"

// With no display nothing is shown, so only enough is synthesised to pin seed, spectrum and drift.
enum { UNSHOWN_FINGERPRINT_FRAMES = 2 };
enum { MOST_SPOILED_IN_A_ROW = 10 };
#define SIMULATED_READING_S 0.3
#define FAREWELL_S 1.0

typedef struct {
    const mc_session_options *options;
    const mc_protocol *protocol;
    mc_session_summary *summary;
    mc_calibration calibration;
    mc_log_writer *writer;
    mc_plan *plan;
    mc_geometry geometry;
    mc_schedule schedule;
    bool quit;
    // With a display:
    mc_screen screen;
    mc_trigger trigger;
    mc_presenter *presenter;
    mc_realtime realtime;
    int spoiled_in_a_row;
    bool had_driver_timestamps;
    // Without:
    mc_synth *synth;
} session;

static void count_record(session *self, const mc_record *record) {
    const mc_result *result = &record->result;
    mc_session_summary *summary = self->summary;
    mc_plan_record(self->plan, record);
    summary->shown++;
    summary->settled = mc_plan_settled(self->plan);
    summary->given_up = mc_plan_given_up(self->plan);
    summary->timeouts += result->outcome == MC_OUTCOME_TIMEOUT;
    summary->interrupted += result->outcome == MC_OUTCOME_INTERRUPTED;
    summary->trials_with_drops += result->dropped_frames > 0;
    summary->dropped_frames += result->dropped_frames;
    summary->planned_interval_s = result->interval_frames * result->frame_period_s;
    for (int interval = 0; interval < 2; interval++) {
        summary->timed_intervals += !isnan(result->duration_s[interval]);
        summary->shortest_interval_s =
            fmin(summary->shortest_interval_s, result->duration_s[interval]);
        summary->longest_interval_s =
            fmax(summary->longest_interval_s, result->duration_s[interval]);
        summary->most_clipped = fmax(summary->most_clipped, result->clipped[interval]);
    }
}

static bool catch_up(session *self, const mc_log *log, mc_error *error) {
    for (size_t row = 0; row < log->count; row++) {
        const mc_trial *logged = &log->records[row].trial;
        mc_trial planned;
        if (!mc_plan_next(self->plan, &planned) || planned.number != logged->number ||
            planned.seeds[0] != logged->seeds[0] || planned.seeds[1] != logged->seeds[1] ||
            planned.comparison_interval != logged->comparison_interval ||
            fabs(planned.comparison.speed_deg_s - logged->comparison.speed_deg_s) > 2e-4) {
            return mc_reject(error,
                             "cannot resume %s: row %zu is not the trial that the plan has there, "
                             "so the log has been edited",
                             mc_log_writer_path(self->writer), row + 1);
        }
        count_record(self, &log->records[row]);
    }
    if (log->torn_line) {
        mc_notify(self->options->reporter,
                  "Removed a half-written row at line %zu; that trial will be shown again.",
                  log->torn_line);
    }
    return true;
}

static bool make_plan(session *self, mc_error *error) {
    const mc_session_options *options = self->options;
    mc_session_identity identity = {options->config, &self->calibration, options->observer,
                                    options->subject, options->seed};
    mc_log log = {0};
    self->writer = mc_log_writer_create(options->folder, &identity, error);
    if (!self->writer ||
        (options->resume &&
         !mc_log_writer_resume(self->writer, options->run, options->seed_given, &log, error))) {
        return false;
    }
    self->plan = mc_plan_create(self->protocol, log.sidecar ? log.seed : options->seed, error);
    bool ok = self->plan && catch_up(self, &log, error);
    if (ok && options->resume) {
        mc_notify(options->reporter, "Resuming %s after trial %zu.",
                  mc_log_writer_path(self->writer), log.count);
    }
    mc_log_release(&log);
    return ok;
}

static const char *override_of(const mc_session_options *options) {
    if (options->observer) {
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
    if (self->protocol->instructions[0] &&
        !mc_text_check(self->protocol->instructions, rig->width_px, rig->height_px, error)) {
        return mc_error_within(error, "protocol.instructions");
    }
    // Before the display is measured, so that it is measured as the trials will run.
    mc_realtime_raise_priority(&self->realtime, options->reporter);
    if (!mc_trigger_open(&self->trigger, rig, error) ||
        !mc_screen_open(&self->screen, &screen, error)) {
        return false;
    }
    self->geometry.frame_period_s = self->screen.frame_period_s;
    self->schedule = mc_schedule_of(self->protocol, self->geometry.frame_period_s,
                                    options->config->rig.refresh_hz);
    mc_presenter_setup presenter = {&self->screen,  &self->trigger, self->protocol,
                                    self->geometry, self->schedule, options->synthesis,
                                    options->stop};
    self->presenter = mc_presenter_create(&presenter, error);
    if (self->presenter) {
        mc_realtime_lock_memory(&self->realtime, options->reporter);
    }
    return self->presenter;
}

static bool begin_sitting(session *self, mc_error *error) {
    const mc_session_options *options = self->options;
    mc_sitting sitting = {.first_trial = self->summary->shown + 1,
                          .override = override_of(options)};
    self->geometry = mc_config_geometry(options->config);
    if (options->no_display) {
        self->geometry.frame_period_s = mc_number_round(self->geometry.frame_period_s, 9);
        self->schedule = mc_schedule_of(self->protocol, self->geometry.frame_period_s,
                                        options->config->rig.refresh_hz);
        self->synth = mc_synth_create(&options->config->stimulus, &self->geometry,
                                      &options->synthesis, error);
        if (!self->synth) {
            return false;
        }
        sitting.backend = mc_synth_backend(self->synth);
        sitting.backend_reason = mc_synth_backend_reason(self->synth);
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
    mc_check_durations(options->config, self->geometry.frame_period_s, options->reporter);
    return mc_log_writer_begin(self->writer, &sitting, error);
}

// Waits for the continue key if `duration_s` is NAN.
static bool show_message(session *self, mc_phase phase, const char *text, double duration_s,
                         mc_error *error) {
    const bool simulated = self->options->observer;
    mc_machine_state ending = MC_MACHINE_DONE;
    if (self->presenter &&
        !mc_present_message(self->presenter, phase, text,
                            simulated ? SIMULATED_READING_S : duration_s, &ending, error)) {
        return false;
    }
    self->quit |= ending == MC_MACHINE_QUIT;
    return ending != MC_MACHINE_PAUSED || simulated ||
           show_message(self, MC_PHASE_MESSAGE, mc_pause_message(self->options->config).text, NAN,
                        error);
}

static bool keep_record(session *self, const mc_record *record, mc_error *error) {
    size_t flip_count = 0;
    const mc_flip_record *flips =
        self->presenter ? mc_presenter_take_flips(self->presenter, &flip_count) : NULL;
    if (!mc_log_writer_append(self->writer, record, flips, flip_count, error)) {
        return false;
    }
    count_record(self, record);
    mc_progress(self->options->reporter, "Trials", (size_t)self->summary->settled,
                (size_t)self->summary->planned);
    return true;
}

static bool run_unshown_trial(session *self, mc_record *record, int response, mc_error *error) {
    record->result = mc_result_empty(self->schedule.interval_frames, self->schedule.frame_period_s);
    record->result.response = response;
    int frames = (int)fmin(UNSHOWN_FINGERPRINT_FRAMES, self->schedule.interval_frames);
    for (int interval = 0; interval < 2; interval++) {
        if (!mc_replay_interval(self->synth, self->protocol, &record->trial, interval, frames, NULL,
                                &record->result.fingerprints[interval], error)) {
            return false;
        }
    }
    return keep_record(self, record, error);
}

static bool watch_timing(session *self, const mc_record *record, mc_error *error) {
    const mc_reporter *reporter = self->options->reporter;
    if (self->had_driver_timestamps && !self->screen.flipper.driver_timestamps) {
        self->had_driver_timestamps = false;
        mc_notify(reporter,
                  "Warning: the driver's timestamps went wrong in trial %d; the clock takes over.",
                  record->trial.number);
        if (!mc_log_writer_note_display(self->writer, "clock_from_trial", record->trial.number,
                                        error)) {
            return false;
        }
    }
    self->spoiled_in_a_row = record->result.dropped_frames ? self->spoiled_in_a_row + 1 : 0;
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

static bool run_shown_trial(session *self, mc_record *record, int response, mc_error *error) {
    mc_machine machine;
    bool shown = mc_present_trial(self->presenter, &record->trial, response, &machine, error);
    record->result = machine.result;
    self->quit = machine.state == MC_MACHINE_QUIT;
    // An answer is kept even if the device failed just after it.
    if ((machine.state == MC_MACHINE_DONE && !keep_record(self, record, error)) || !shown ||
        !mc_trigger_check(&self->trigger, error)) {
        return false;
    }
    if (self->quit) {
        return true;
    }
    if (machine.state == MC_MACHINE_DONE && !watch_timing(self, record, error)) {
        return false;
    }
    if (record->result.outcome == MC_OUTCOME_INTERRUPTED) {
        return show_message(self, MC_PHASE_MESSAGE, mc_pause_message(self->options->config).text,
                            NAN, error);
    }
    return !record->trial.practice || self->protocol->feedback_s == 0 ||
           show_message(self, MC_PHASE_FEEDBACK, mc_feedback(record), self->protocol->feedback_s,
                        error);
}

static bool run_trial(session *self, mc_record *record, mc_error *error) {
    const mc_simulated_observer *observer = self->options->observer;
    int response = 0;
    if (!mc_log_writer_reserve(self->writer, 2 * mc_schedule_flips(&self->schedule), error) ||
        (observer && !mc_simulated_answer(observer, self->protocol, &record->trial, &self->geometry,
                                          self->schedule.interval_frames, &response, error))) {
        return false;
    }
    return self->presenter ? run_shown_trial(self, record, response, error)
                           : run_unshown_trial(self, record, response, error);
}

static bool run_trials(session *self, mc_error *error) {
    const mc_config *config = self->options->config;
    mc_record record;
    int block = -1;
    bool ok = true;
    while (ok && mc_plan_next(self->plan, &record.trial)) {
        if (self->quit || *self->options->stop) {
            return true;
        }
        if (record.trial.block == block) {
            ok = run_trial(self, &record, error);
            continue;
        }
        mc_message message = block < 0 ? mc_instructions(config, &record.trial)
                                       : mc_rest_message(config, record.trial.block);
        ok = show_message(self, MC_PHASE_MESSAGE, message.text, NAN, error);
        block = record.trial.block;
    }
    mc_machine_state ending;
    return ok &&
           (!self->presenter || self->options->observer ||
            mc_present_message(self->presenter, MC_PHASE_MESSAGE,
                               "That was the last trial. Thank you.", FAREWELL_S, &ending, error));
}

bool mc_session_run(const mc_session_options *options, mc_session_summary *summary,
                    mc_error *error) {
    const mc_config *config = options->config;
    session self = {.options = options, .protocol = &config->protocol, .summary = summary};
    *summary = (mc_session_summary){.planned = mc_protocol_trials_per_block(self.protocol) *
                                               self.protocol->blocks,
                                    .shortest_interval_s = NAN,
                                    .longest_interval_s = NAN,
                                    .most_clipped = NAN};
    mc_geometry frame = mc_config_geometry(config);
    if (frame.width_px > config->rig.width_px || frame.height_px > config->rig.height_px) {
        return mc_reject(
            error, "stimulus.size_px is [%d, %d]; it must fit the rig's screen of %dx%d",
            frame.width_px, frame.height_px, config->rig.width_px, config->rig.height_px);
    }
    mc_trial next;
    bool planned =
        mc_calibration_read(&config->rig, config->rig_file.text, &self.calibration, error) &&
        make_plan(&self, error);
    bool begun = planned && (!mc_plan_next(self.plan, &next) || begin_sitting(&self, error));
    if (begun) {
        mc_path_format(&summary->log, error, "%s", mc_log_writer_path(self.writer));
    }
    bool ok = begun && run_trials(&self, error);
    summary->complete = planned && !mc_plan_next(self.plan, &next);

    mc_realtime_release(&self.realtime);
    mc_presenter_destroy(self.presenter);
    mc_screen_close(&self.screen);
    mc_trigger_close(&self.trigger);
    mc_synth_destroy(self.synth);
    mc_plan_destroy(self.plan);
    mc_log_writer_destroy(self.writer);
    mc_calibration_release(&self.calibration);
    return ok;
}
