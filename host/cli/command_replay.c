#include "experiments/replay.h"
#include "host/cli/console.h"
#include "host/cli/export.h"
#include "host/cli/synthesis.h"

static bool write_frame(void *export, const float *pixels, mc_error *error) {
    return mc_export_write(export, pixels, error);
}

// Of the first interval written, with the rig's rate replaced by the one that was measured.
static cJSON *trial_parameters(const mc_replay_options *replay, int first, int last,
                               const mc_synth *synth, mc_error *error) {
    const mc_config *config = replay->log->config;
    const mc_trial *trial = &replay->records->trial;
    mc_rig rig = config->rig;
    rig.refresh_hz = 1 / replay->records->result.frame_period_s;
    cJSON *parameters = NULL;
    cJSON *intervals = NULL;
    bool ok = true;
    for (int interval = first; ok && interval <= last; interval++) {
        mc_stimulus stimulus;
        ok = mc_trial_stimulus(&config->protocol, trial, interval, &stimulus, error);
        if (ok && interval == first) {
            parameters = mc_export_parameters(&rig, &stimulus, trial->seeds[interval], synth);
            cJSON_AddNumberToObject(parameters, "trial", trial->number);
            intervals = cJSON_AddArrayToObject(parameters, "intervals");
        }
        cJSON *entry = ok && intervals ? cJSON_CreateObject() : NULL;
        ok = ok &&
             ((cJSON_AddItemToArray(intervals, entry) &&
               cJSON_AddNumberToObject(entry, "interval", interval + 1) &&
               cJSON_AddNumberToObject(entry, "frames", replay->records->result.interval_frames) &&
               cJSON_AddNumberToObject(entry, "seed", trial->seeds[interval]) &&
               cJSON_AddItemToObjectCS(entry, "stimulus", mc_stimulus_to_json(&stimulus))) ||
              mc_fail_memory(error));
    }
    if (!ok) {
        cJSON_Delete(parameters);
    }
    return ok ? parameters : NULL;
}

static bool write_trial(const mc_arguments *arguments, const mc_replay_options *replay, int only,
                        mc_error *error) {
    const mc_config *config = replay->log->config;
    int first = only ? only - 1 : 0;
    int last = only ? only - 1 : 1;
    int frames = replay->records->result.interval_frames;
    mc_geometry geometry = mc_replay_geometry(replay->log, replay->records);
    mc_synth *synth = mc_argument_synth(arguments, &config->stimulus, &geometry, error);
    cJSON *parameters = synth ? trial_parameters(replay, first, last, synth, error) : NULL;
    mc_export *export = parameters ? mc_export_open(arguments, &geometry,
                                                    (last - first + 1) * frames, parameters, error)
                                   : NULL;
    bool ok = export;
    for (int interval = first; ok && interval <= last; interval++) {
        mc_fingerprint unused;
        ok = mc_replay_interval(synth, &config->protocol, &replay->records->trial, interval, frames,
                                &(mc_frame_sink){write_frame, export}, &unused, error);
    }
    ok = ok && mc_export_commit(export, error);
    mc_export_discard(export);
    cJSON_Delete(parameters);
    mc_synth_destroy(synth);
    return ok;
}

static bool verify(const mc_replay_options *replay, const mc_reporter *results, mc_error *error) {
    mc_verdict verdict;
    if (!mc_replay_verify(replay, &verdict, error)) {
        return false;
    }
    mc_notify(results,
              "%zu of %zu intervals match their fingerprints. The largest difference is %.2g of "
              "the RMS contrast; %g is allowed.",
              verdict.checked - verdict.different, verdict.checked, verdict.distance,
              MC_FRAME_TOLERANCE);
    if (verdict.partial) {
        mc_notify(
            results,
            "%zu were run with --no-display, so their fingerprints cover only the first frames.",
            verdict.partial);
    }
    if (verdict.without_fingerprint) {
        mc_notify(results, "%zu more have no fingerprint, as when a trial is cut short.",
                  verdict.without_fingerprint);
    }
    if (verdict.different) {
        return mc_fail(error, "%zu intervals do not replay as they were logged", verdict.different);
    }
    return verdict.checked > 0 || mc_fail(error, "there is no fingerprint to verify");
}

static bool choose_records(const mc_log *log, int trial, mc_replay_options *replay,
                           mc_error *error) {
    replay->records = log->records;
    replay->count = trial ? 0 : log->count;
    for (size_t row = 0; trial && row < log->count; row++) {
        if (log->records[row].trial.number == trial) {
            replay->records = &log->records[row];
            replay->count = 1;
        }
    }
    if (trial && replay->count == 0) {
        return mc_reject(error, "there is no trial %d: the log has %zu, numbered from 1", trial,
                         log->count);
    }
    return replay->count > 0 || mc_reject(error, "the log has no trials");
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    const char *out = mc_argument(arguments, "out");
    bool verifying = mc_argument(arguments, "verify");
    int trial = 0;
    int interval = 0;
    mc_log log;
    mc_replay_options replay = {
        .log = &log, .reporter = &mc_console, .stop = mc_console_catch_stop()};
    if (!mc_argument_integer(arguments, "trial", 1, INT_MAX, &trial, error) ||
        !mc_argument_integer(arguments, "interval", 1, 2, &interval, error) ||
        !mc_argument_synth_options(arguments, &replay.synthesis, error)) {
        return false;
    }
    if (out ? !trial : interval || mc_argument(arguments, "format")) {
        return mc_reject(error, out ? "--out writes one trial; name it with --trial N"
                                    : "--interval and --format go with --out");
    }
    if (!mc_log_read(arguments->operands[0], &log, error)) {
        return false;
    }
    if (log.torn_line) {
        mc_notify(&mc_console, "Skipping the half-written row at line %zu.", log.torn_line);
    }
    bool ok =
        choose_records(&log, trial, &replay, error) &&
        (!verifying || verify(&replay, out ? &mc_console : &mc_results, error)) &&
        (out ? write_trial(arguments, &replay, interval, error)
             : verifying || mc_replay_show(&replay, mc_argument(arguments, "windowed"), error));
    mc_log_release(&log);
    return ok;
}

static const mc_option options[] = {
    {"trial", "N", "only this trial (default: all)", false},
    {"verify", NULL, "make the frames again and compare them with the logged fingerprints", false},
    {"out", "FILE", "write the trial's frames, interval 1 and then 2; - is standard output", false},
    {"interval", "1|2", "with --out: only this interval", false},
    MC_EXPORT_OPTIONS,
    {"windowed", NULL, "show in a window, not on the full screen", false},
    MC_SYNTH_OPTIONS,
    {0}};

const mc_command mc_command_replay = {
    .name = "replay",
    .summary = "Show, verify or write the trials of a log again",
    .operands = "LOG",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .details = "LOG is a session's _beh.tsv, with its _beh.json beside it. With neither --verify "
               "nor --out,\nthe trials are shown on the screen; Escape stops.",
    .example = "mcrig replay data/sub-S01/beh/sub-S01_task-speed_run-1_beh.tsv --verify",
    .run = run};
