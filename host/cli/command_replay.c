#include <stdlib.h>

#include "experiments/audit.h"
#include "experiments/protocol/timeline.h"
#include "experiments/protocol/trial.h"
#include "experiments/remake.h"
#include "experiments/replay.h"
#include "host/cli/console.h"
#include "host/cli/export.h"
#include "host/cli/synthesis.h"
#include "host/log/columns_json.h"

static bool write_frame(void *export, const float *pixels, mc_error *error) {
    return mc_export_write(export, pixels, error);
}

// With the rig's rate replaced by the one that was measured.
static cJSON *trial_parameters(const mc_replay_options *replay, const mc_timeline *timeline,
                               int first, int end, const mc_synth *synth) {
    mc_rig rig = replay->log->config->rig;
    rig.refresh_hz = 1 / timeline->frame_period_s;
    const mc_clip *clips = timeline->clips;
    cJSON *parameters =
        mc_export_parameters(&rig, &clips[first].stimulus, clips[first].seed, synth);
    bool ok = cJSON_AddNumberToObject(parameters, "trial", replay->trials->number);
    cJSON *intervals = cJSON_AddArrayToObject(parameters, "intervals");
    for (int i = first; ok && i < end; i++) {
        int slot = timeline->slots[i];
        cJSON *entry = intervals ? cJSON_CreateObject() : NULL;
        ok = cJSON_AddItemToArray(intervals, entry) &&
             mc_json_add(entry, "interval",
                         slot == MC_ADAPTOR_SLOT ? cJSON_CreateString(mc_slot_names[slot])
                                                 : cJSON_CreateNumber(slot + 1)) &&
             cJSON_AddNumberToObject(entry, "frames", clips[i].frames) &&
             cJSON_AddNumberToObject(entry, "seed", clips[i].seed) &&
             mc_json_add(entry, "stimulus", mc_stimulus_to_json(&clips[i].stimulus));
    }
    if (!ok) {
        cJSON_Delete(parameters);
    }
    return ok ? parameters : NULL;
}

// That slot's clip or, if it is negative, every interval's.
static bool write_trial(const mc_arguments *arguments, const mc_replay_options *replay, int slot,
                        mc_error *error) {
    const mc_config *config = replay->log->config;
    mc_timeline timeline;
    if (!mc_timeline_of(&config->protocol, replay->trials, config->rig.refresh_hz, &timeline,
                        error)) {
        return false;
    }
    int first = 0;
    while (first < timeline.clip_count && timeline.slots[first] != (slot < 0 ? 0 : slot)) {
        first++;
    }
    if (first == timeline.clip_count) {
        return mc_reject(error, "--interval is %s, which trial %d does not have",
                         mc_slot_names[slot < 0 ? 0 : slot], replay->trials->number);
    }
    int end = slot < 0 ? timeline.clip_count : first + 1;
    int frames = timeline.clips[first].frames;
    mc_remaker remaker;
    if (!mc_remaker_open(&remaker, config, timeline.frame_period_s, &replay->synthesis, error)) {
        return false;
    }
    mc_notify(&mc_console, "Back end: %s (%s)", mc_synth_backend(remaker.synth),
              mc_synth_backend_reason(remaker.synth));
    cJSON *parameters = trial_parameters(replay, &timeline, first, end, remaker.synth);
    mc_export *export = mc_export_open(arguments, mc_synth_geometry(remaker.synth),
                                       (end - first) * frames, parameters, error);
    bool ok = export;
    for (int i = first; ok && i < end; i++) {
        mc_clip_digest unused;
        ok = mc_remake_clip(&remaker, &timeline.clips[i], frames,
                            &(mc_frame_sink){write_frame, export}, &unused, error);
    }
    ok = ok && mc_export_commit(export, error);
    mc_export_discard(export);
    cJSON_Delete(parameters);
    mc_remaker_close(&remaker);
    return ok;
}

static bool audit(const mc_run_log *log, const mc_reporter *results, size_t *faults,
                  mc_error *error) {
    mc_audit_verdict verdict;
    if (!mc_audit(log, &mc_console, &verdict, error)) {
        return false;
    }
    *faults = verdict.faults;
    if (verdict.faults == 0) {
        mc_notify(results,
                  "All %zu rows agree with the plan and with each other. The run is %s: %d of %d "
                  "planned trials.",
                  log->rows.count, verdict.settled < verdict.planned ? "unfinished" : "complete",
                  verdict.settled, verdict.planned);
    }
    return true;
}

static bool verify(const mc_replay_options *replay, bool whole_log, const mc_reporter *results,
                   mc_error *error) {
    mc_verdict verdict;
    size_t faults = 0;
    if ((whole_log && !audit(replay->log, results, &faults, error)) ||
        !mc_replay_verify(replay, &verdict, error)) {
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
    if (faults) {
        return mc_fail(error, "the log is not as its session wrote it: %zu fault%s", faults,
                       faults == 1 ? "" : "s");
    }
    return verdict.checked > 0 || mc_fail(error, "there is no fingerprint to verify");
}

static bool print_log(const mc_run_log *log, mc_error *error) {
    cJSON *json = cJSON_CreateObject();
    bool ok = mc_json_add(json, "columns", mc_log_columns_to_json(log->layout, &log->rows)) &&
              mc_json_add(json, "sidecar", cJSON_Duplicate(log->sidecar, true));
    char *text = ok ? mc_json_text_of(json) : NULL;
    cJSON_Delete(json);
    if (!text) {
        return mc_fail_memory(error);
    }
    fputs(text, stdout);
    free(text);
    return true;
}

static bool choose_trials(const mc_run_log *log, int trial, mc_replay_options *replay,
                          mc_error *error) {
    replay->trials = log->rows.trials;
    replay->count = trial ? 0 : log->rows.count;
    for (size_t row = 0; trial && row < log->rows.count; row++) {
        if (log->rows.trials[row].number == trial) {
            replay->trials = &log->rows.trials[row];
            replay->count = 1;
        }
    }
    if (trial && replay->count == 0) {
        return mc_reject(error, "there is no trial %d: the log has %zu, numbered from 1", trial,
                         log->rows.count);
    }
    return replay->count > 0 || mc_reject(error, "the log has no trials");
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    const char *out = mc_argument(arguments, "out");
    bool verifying = mc_argument(arguments, "verify");
    bool printing = mc_argument(arguments, "json");
    int trial = 0;
    int slot = -1;
    mc_run_log log;
    mc_replay_options replay = {
        .log = &log, .reporter = &mc_console, .stop = mc_console_catch_stop()};
    if (!mc_argument_integer(arguments, "trial", 1, INT_MAX, &trial, error) ||
        !mc_argument_choice(arguments, "interval", mc_slot_names, &slot, error) ||
        !mc_argument_synth_options(arguments, &replay.synthesis, error)) {
        return false;
    }
    if (printing && (out || verifying || trial)) {
        return mc_reject(error, "--json prints the whole log, and cannot go with --trial, "
                                "--verify or --out");
    }
    if (out ? !trial : slot >= 0 || mc_argument(arguments, "format")) {
        return mc_reject(error, out ? "--out writes one trial; name it with --trial N"
                                    : "--interval and --format go with --out");
    }
    if (!mc_run_log_read(arguments->operands[0], &log, error)) {
        return false;
    }
    if (log.rows.torn_line) {
        mc_notify(&mc_console, "Skipping the half-written row at line %zu.", log.rows.torn_line);
    }
    if (printing) {
        bool printed = print_log(&log, error);
        mc_run_log_release(&log);
        return printed;
    }
    bool ok =
        choose_trials(&log, trial, &replay, error) &&
        (!verifying || verify(&replay, !trial, out ? &mc_console : &mc_results, error)) &&
        (out ? write_trial(arguments, &replay, slot, error)
             : verifying || mc_replay_show(&replay, mc_argument(arguments, "windowed"), error));
    mc_run_log_release(&log);
    return ok;
}

static const mc_option options[] = {
    {"trial", "N", "only this trial (default: all)", false},
    {"verify", NULL, "check the rows against the plan, and the frames against their fingerprints",
     false},
    {"out", "FILE", "write the trial's intervals, one after another; - is standard output", false},
    {"interval", "N", "with --out: only interval 1, 2 or 3, or the adaptor", false},
    MC_EXPORT_OPTIONS,
    {"json", NULL, "print the log's columns and its sidecar, for other programs", false},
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
    .details = "LOG is a session's _beh.tsv, with its _beh.json beside it. Without --verify, "
               "--out or\n--json, the trials are shown on the screen; Escape stops.",
    .example = "mcrig replay data/sub-S01/beh/sub-S01_task-speed_run-1_beh.tsv --verify",
    .run = run};
