#include "experiments/replay.h"

#include <stdlib.h>

#include "experiments/presenter.h"

enum { MOST_DIFFERENCES_LISTED = 20 };

bool mc_replay_interval(mc_synth *synth, const mc_protocol *protocol, const mc_trial *trial,
                        int interval, int frames, const mc_frame_sink *sink,
                        mc_fingerprint *fingerprint, mc_error *error) {
    const mc_geometry *geometry = mc_synth_geometry(synth);
    float *pixels = malloc((size_t)geometry->width_px * geometry->height_px * sizeof *pixels);
    mc_stimulus stimulus;
    bool ok = (pixels || mc_fail_memory(error)) &&
              mc_trial_stimulus(protocol, trial, interval, &stimulus, error) &&
              mc_synth_start(synth, &stimulus, trial->seeds[interval], error);
    *fingerprint = (mc_fingerprint){0};
    for (int frame = 0; ok && frame < frames; frame++) {
        ok = mc_synth_next(synth, pixels, error) &&
             (!sink || sink->write(sink->context, pixels, error));
        if (ok) {
            mc_fingerprint_add_frame(fingerprint, geometry, pixels);
        }
    }
    free(pixels);
    return ok || mc_error_within(error, "trial %d", trial->number);
}

mc_geometry mc_replay_geometry(const mc_log *log, const mc_record *record) {
    mc_geometry geometry = mc_config_geometry(log->config);
    geometry.frame_period_s = record->result.frame_period_s;
    return geometry;
}

// Each sitting measured its own frame period.
static bool period_changes(const mc_replay_options *options, size_t row) {
    return row == 0 || options->records[row].result.frame_period_s !=
                           options->records[row - 1].result.frame_period_s;
}

static bool verify_interval(const mc_replay_options *options, mc_synth *synth,
                            const mc_record *record, int interval, mc_verdict *verdict,
                            mc_error *error) {
    const mc_protocol *protocol = &options->log->config->protocol;
    const mc_fingerprint *logged = &record->result.fingerprints[interval];
    if (logged->frames == 0) {
        verdict->without_fingerprint++;
        return true;
    }
    mc_stimulus stimulus;
    mc_fingerprint made;
    int frames = (int)fmin(logged->frames, record->result.interval_frames);
    if (!mc_replay_interval(synth, protocol, &record->trial, interval, frames, NULL, &made,
                            error) ||
        !mc_trial_stimulus(protocol, &record->trial, interval, &stimulus, error)) {
        return false;
    }
    double distance = mc_fingerprint_distance(logged, &made, mc_stimulus_rms_contrast(&stimulus));
    verdict->checked++;
    verdict->partial += frames < record->result.interval_frames;
    verdict->distance = fmax(verdict->distance, distance);
    if (distance > MC_FRAME_TOLERANCE && ++verdict->different <= MOST_DIFFERENCES_LISTED) {
        mc_notify(options->reporter, "Trial %d, interval %d differs by %.2g of the RMS contrast.",
                  record->trial.number, interval + 1, distance);
    }
    return true;
}

bool mc_replay_verify(const mc_replay_options *options, mc_verdict *verdict, mc_error *error) {
    *verdict = (mc_verdict){0};
    mc_synth *synth = NULL;
    bool ok = true;
    for (size_t row = 0; ok && row < options->count; row++) {
        const mc_record *record = &options->records[row];
        if (period_changes(options, row)) {
            mc_geometry geometry = mc_replay_geometry(options->log, record);
            mc_synth_destroy(synth);
            synth = mc_synth_create(&options->log->config->stimulus, &geometry, &options->synthesis,
                                    error);
        }
        if (synth && row == 0) {
            mc_notify(options->reporter, "Back end: %s (%s)", mc_synth_backend(synth),
                      mc_synth_backend_reason(synth));
        }
        ok = synth && (!*options->stop || mc_fail(error, "stopped")) &&
             verify_interval(options, synth, record, 0, verdict, error) &&
             verify_interval(options, synth, record, 1, verdict, error);
        mc_progress(options->reporter, "Verifying trials", row + 1, options->count);
    }
    mc_synth_destroy(synth);
    return ok;
}

static bool show_records(const mc_replay_options *options, mc_screen *screen, mc_error *error) {
    const mc_protocol *protocol = &options->log->config->protocol;
    mc_trigger no_trigger = {0};
    mc_presenter *presenter = NULL;
    mc_machine machine = {0};
    bool ok = true;
    for (size_t row = 0; ok && row < options->count && machine.state != MC_MACHINE_QUIT; row++) {
        const mc_record *record = &options->records[row];
        if (period_changes(options, row)) {
            mc_presenter_setup setup = {screen,
                                        &no_trigger,
                                        protocol,
                                        mc_replay_geometry(options->log, record),
                                        mc_schedule_of(protocol, record->result.frame_period_s,
                                                       options->log->config->rig.refresh_hz),
                                        options->synthesis,
                                        options->stop};
            setup.schedule.interval_frames = record->result.interval_frames;
            mc_presenter_destroy(presenter);
            presenter = mc_presenter_create(&setup, error);
        }
        ok = presenter && mc_present_trial(presenter, &record->trial, 1, &machine, error);
        if (ok && machine.state == MC_MACHINE_DONE) {
            mc_notify(options->reporter,
                      "Trial %d: %g deg/s, then %g deg/s; %d frames dropped in this replay.",
                      record->trial.number, mc_trial_setting(&record->trial, 0).speed_deg_s,
                      mc_trial_setting(&record->trial, 1).speed_deg_s,
                      machine.result.dropped_frames);
        }
    }
    mc_presenter_destroy(presenter);
    return ok;
}

bool mc_replay_show(const mc_replay_options *options, bool windowed, mc_error *error) {
    // The log may come from another machine, whose monitors this one lacks.
    mc_rig rig = options->log->config->rig;
    rig.monitor[0] = '\0';
    rig.refresh_hz = 1 / options->records[0].result.frame_period_s;
    mc_calibration calibration;
    mc_screen screen = {0};
    mc_screen_setup setup = {.rig = &rig,
                             .calibration = &calibration,
                             .mode = windowed ? MC_WINDOW_FRAMED : MC_WINDOW_DESKTOP_MODE,
                             .timing = MC_TIMING_RIG_PACE,
                             .reporter = options->reporter};
    bool ok = mc_calibration_parse(mc_json_get(options->log->session, "calibration"), &calibration,
                                   error) &&
              mc_screen_open(&screen, &setup, error) && show_records(options, &screen, error);
    mc_screen_close(&screen);
    mc_calibration_release(&calibration);
    return ok;
}
