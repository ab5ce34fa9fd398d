#include "experiments/session/ledger.h"

#include <stdlib.h>
#include <string.h>

#include "experiments/audit.h"
#include "experiments/protocol/tracks.h"

// So that a folder of many simulated runs does not slow each new one down.
enum { EARLIER_RUNS_LOOKED_AT = 10 };

static void count_trial(mc_ledger *ledger, const mc_trial *trial) {
    mc_session_summary *summary = ledger->summary;
    mc_plan_record(ledger->plan, trial);
    summary->shown++;
    summary->settled = mc_plan_settled(ledger->plan);
    summary->given_up = mc_plan_given_up(ledger->plan);
    summary->complete = mc_plan_is_complete(ledger->plan);
    summary->timeouts += trial->outcome == MC_OUTCOME_TIMEOUT;
    summary->interrupted += trial->outcome == MC_OUTCOME_INTERRUPTED;
    summary->trials_with_drops += trial->dropped_frames > 0;
    summary->dropped_frames += trial->dropped_frames;
    summary->late_fixation_frames += trial->late_fixation_frames;
    summary->planned_interval_s = trial->interval_frames * trial->frame_period_s;
    for (int i = 0; i < MC_MAX_INTERVALS; i++) {
        summary->timed_intervals += !isnan(trial->duration_s[i]);
        summary->shortest_interval_s = fmin(summary->shortest_interval_s, trial->duration_s[i]);
        summary->longest_interval_s = fmax(summary->longest_interval_s, trial->duration_s[i]);
        summary->most_clipped = fmax(summary->most_clipped, trial->clipped[i]);
    }
}

static bool catch_up(mc_ledger *ledger, const mc_run_log *log, mc_error *error) {
    for (size_t row = 0; row < log->rows.count; row++) {
        if (!mc_audit_planned(log, ledger->plan, &log->rows.trials[row], error)) {
            return mc_reject(error,
                             "cannot resume %s: row %zu is not the trial that the plan has there "
                             "(%s), so the log has been edited",
                             mc_log_writer_path(ledger->writer), row + 1, error->message);
        }
        count_trial(ledger, &log->rows.trials[row]);
    }
    return true;
}

static void tell_of_resuming(mc_ledger *ledger, const mc_run_log *log) {
    const mc_reporter *reporter = ledger->options->reporter;
    if (log->rows.torn_line) {
        mc_notify(reporter,
                  "Removed a half-written row at line %zu; that trial will be shown again.",
                  log->rows.torn_line);
    }
    if ((size_t)mc_audit_last_known_trial(log) > log->rows.count + (log->rows.torn_line > 0)) {
        ledger->lost_up_to_trial = mc_audit_last_known_trial(log);
        mc_notify(
            reporter,
            "Warning: the log ends at trial %zu, but the run's other files say that it reached "
            "%d. If you have a longer copy, stop now and put it back; otherwise those trials "
            "are shown again. Their old events are kept, as a file that ends in .replaced-N.",
            log->rows.count, ledger->lost_up_to_trial);
    }
}

static bool adopt_log(mc_ledger *ledger, const mc_run_log *log, const char *text, mc_error *error) {
    mc_protocol *protocol = &ledger->config->protocol;
    const mc_texts *logged = &log->config->protocol.texts;
    if (memcmp(&protocol->texts, logged, sizeof *logged) != 0) {
        protocol->texts = *logged;
        mc_notify(ledger->options->reporter,
                  "protocol.texts has changed. This run keeps the words that it began with.");
    }
    ledger->identity.seed = ledger->options->seed_given ? ledger->identity.seed : log->seed;
    if (!mc_sidecar_check_same(log->sidecar, log->config, &ledger->identity, error)) {
        return mc_reject(
            error,
            "cannot resume %s: %s. Undo the change, or leave out --resume to start a new run",
            mc_log_writer_path(ledger->writer), error->message);
    }
    ledger->sidecar = cJSON_Duplicate(log->sidecar, true);
    ledger->layout = mc_protocol_layout(protocol, log->version, error);
    ledger->plan = ledger->layout ? mc_plan_create(protocol, log->seed, error) : NULL;
    if (!ledger->plan || !(ledger->sidecar || mc_fail_memory(error)) ||
        !catch_up(ledger, log, error) ||
        !mc_log_writer_keep(ledger->writer, ledger->layout, text, log->rows.count, error)) {
        return false;
    }
    tell_of_resuming(ledger, log);
    return true;
}

// Leaves the ledger without a plan if that run never began.
static bool resume(mc_ledger *ledger, mc_error *error) {
    char *text = NULL;
    cJSON *sidecar = NULL;
    mc_run_log log = {0};
    const char *path = mc_log_writer_path(ledger->writer);
    bool ok = mc_log_writer_reopen(ledger->writer, ledger->options->run, &text, &sidecar, error) &&
              (!text || mc_run_log_parse(sidecar, text, path, &log, error));
    if (ok && text) {
        log.last_trial_in_events = mc_events_last_trial(path);
        ok = adopt_log(ledger, &log, text, error);
    }
    if (ok) {
        mc_notify(ledger->options->reporter, "Resuming %s after trial %zu.", path, log.rows.count);
    }
    mc_run_log_release(&log);
    free(text);
    return ok;
}

// The run that is being resumed is live, and so passed over.
static void warn_of_unfinished_runs(const mc_bids_place *place, const mc_reporter *reporter) {
    int last = mc_bids_last_run(place);
    for (int run = (int)fmax(last - EARLIER_RUNS_LOOKED_AT, 0) + 1; run <= last; run++) {
        mc_path path;
        mc_run_log log;
        mc_audit_verdict verdict;
        mc_error unreadable;
        if (!mc_bids_path(place, run, MC_LOG_ENDING, &path, &unreadable) ||
            !mc_run_log_read(path.text, &log, &unreadable)) {
            continue;
        }
        if (mc_audit(&log, NULL, &verdict, &unreadable) && verdict.settled < verdict.planned &&
            !mc_journal_is_live(path.text)) {
            mc_notify(
                reporter,
                "Warning: run %d is unfinished, at %d of %d planned trials, and this is another "
                "run. To go on with run %d instead, stop this one and use --resume --run %d.",
                run, verdict.settled, verdict.planned, run, run);
        }
        mc_run_log_release(&log);
    }
}

bool mc_ledger_open(mc_ledger *ledger, const mc_session_options *options,
                    const mc_calibration *calibration, mc_session_summary *summary,
                    mc_error *error) {
    *ledger = (mc_ledger){options, summary, .config = malloc(sizeof *ledger->config)};
    if (!ledger->config) {
        return mc_fail_memory(error);
    }
    *ledger->config = *options->config;
    const mc_protocol *protocol = &ledger->config->protocol;
    ledger->identity =
        (mc_session_identity){ledger->config,   calibration,   options->observer,
                              options->subject, options->seed, mc_session_is_simulated(options)};
    summary->planned = mc_protocol_trials_per_block(protocol) * protocol->blocks;
    mc_bids_place place = {options->folder, options->subject, protocol->task, options->session};
    ledger->writer = mc_log_writer_create(&place, options->reporter, error);
    if (!ledger->writer || (options->resume && !resume(ledger, error))) {
        return false;
    }
    warn_of_unfinished_runs(&place, options->reporter);
    if (!ledger->plan) {
        ledger->layout = mc_protocol_layout(protocol, MC_LOG_FORMAT_VERSION, error);
        ledger->plan = ledger->layout ? mc_plan_create(protocol, options->seed, error) : NULL;
    }
    return ledger->plan;
}

void mc_ledger_close(mc_ledger *ledger) {
    mc_log_writer_destroy(ledger->writer);
    mc_plan_destroy(ledger->plan);
    cJSON_Delete(ledger->sidecar);
    free(ledger->layout);
    free(ledger->config);
    *ledger = (mc_ledger){0};
}

bool mc_ledger_begin(mc_ledger *ledger, const mc_sitting *sitting, mc_error *error) {
    if (!ledger->sidecar) {
        ledger->sidecar =
            mc_sidecar_create(&ledger->identity, ledger->options->session, ledger->layout);
    }
    mc_log_start start = {ledger->layout, ledger->sidecar, sitting->first_trial,
                          .has_events = sitting->screen};
    ledger->begun = (ledger->sidecar || mc_fail_memory(error)) &&
                    mc_sidecar_add_sitting(ledger->sidecar, sitting, &start.origin_s, error) &&
                    (!ledger->lost_up_to_trial ||
                     mc_sidecar_note_lost(ledger->sidecar, ledger->lost_up_to_trial) ||
                     mc_fail_memory(error)) &&
                    mc_log_writer_begin(ledger->writer, &start, error);
    return ledger->begun;
}

bool mc_ledger_keep(mc_ledger *ledger, mc_trial *trial, const mc_event *events, size_t event_count,
                    mc_error *error) {
    snprintf(trial->observer.text, sizeof trial->observer.text, "%s", ledger->identity.subject);
    trial->simulated = ledger->identity.simulated;
    mc_trial_score(&ledger->config->protocol, trial);
    bool ok = mc_log_writer_append(ledger->writer, trial, events, event_count, error);
    if (mc_log_writer_last_trial(ledger->writer) == trial->number) {
        count_trial(ledger, trial);
    }
    mc_progress(ledger->options->reporter, "Trials", (size_t)ledger->summary->settled,
                (size_t)ledger->summary->planned);
    return ok;
}

bool mc_ledger_save(mc_ledger *ledger, bool noted, mc_error *error) {
    return (noted || mc_fail_memory(error)) &&
           mc_log_writer_save_sidecar(ledger->writer, ledger->sidecar, error);
}

bool mc_ledger_end(mc_ledger *ledger, const mc_event *events, size_t event_count, mc_error *error) {
    if (!mc_log_writer_end(ledger->writer, events, event_count, error)) {
        return false;
    }
    mc_error cause;
    if (!mc_ledger_save(ledger, mc_sidecar_note_end(ledger->sidecar, ledger->summary->shown),
                        &cause)) {
        mc_notify(
            ledger->options->reporter,
            "Warning: %s. The trials are safe; the sidecar lacks only the number of the last.",
            cause.message);
    }
    return true;
}
