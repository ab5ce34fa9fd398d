#include "experiments/audit.h"

#include <stdlib.h>
#include <string.h>

#include "experiments/protocol/timeline.h"
#include "experiments/protocol/tracks.h"
#include "host/base/number.h"

enum { MOST_FAULTS_LISTED = 20 };
// Durations are logged to the microsecond.
#define ROUNDED_HALF_FRAME 0.51

// Two machines may round an adaptive track's place differently in its last digit.
static double allowance(const mc_protocol *protocol, const mc_log_column *column, double value) {
    if (column->type != MC_CELL_EXACT) {
        return 0;
    }
    if (protocol->design == MC_DESIGN_CONSTANT) {
        return 1e-12 * fabs(value);
    }
    return protocol->scale == MC_SCALE_LOG_SPEED ? 2e-4 : 2e-5 * fabs(value);
}

static bool check_columns(const mc_run_log *log, mc_column_origin origin, const mc_trial *row,
                          const mc_trial *expected, const char *witness, mc_error *error) {
    for (int i = 0; i < log->layout->count; i++) {
        const mc_log_column *column = &log->layout->columns[i];
        if (column->origin != origin || column->place < 0) {
            continue;
        }
        double wanted = mc_log_cell_number(column, expected);
        if (fabs(mc_log_cell_number(column, row) - wanted) <=
            allowance(&log->config->protocol, column, wanted)) {
            continue;
        }
        mc_label_text found = mc_log_cell_text(column, row);
        mc_label_text due = mc_log_cell_text(column, expected);
        if (strcmp(found.text, due.text) != 0) {
            return mc_reject(error, "%s is %s, but %s %s", column->name.text, found.text, witness,
                             due.text);
        }
    }
    return true;
}

bool mc_audit_planned(const mc_run_log *log, const mc_plan *plan, const mc_trial *row,
                      mc_error *error) {
    mc_trial planned;
    if (!mc_plan_next(plan, &planned)) {
        return mc_reject(error, "the plan was complete before it");
    }
    return check_columns(log, MC_FROM_PLANNED, row, &planned, "the plan has", error);
}

static bool check_timing(const mc_protocol *protocol, const mc_trial *row, mc_error *error) {
    int dropped = row->dropped[MC_ADAPTOR_SLOT];
    for (int i = 0; i < protocol->type->intervals; i++) {
        // Intervals that are shown together share their frames.
        dropped += i == 0 || !protocol->simultaneous ? row->dropped[i] : 0;
        double excess = fabs(row->duration_s[i] / row->frame_period_s - row->interval_frames);
        if (row->dropped[i] == 0 &&
            excess > ROUNDED_HALF_FRAME + MC_PERIOD_TOLERANCE * row->interval_frames) {
            return mc_reject(error, "duration_%d is %g s, but no frame of it counts as dropped",
                             i + 1, row->duration_s[i]);
        }
        if (i > 0 && row->onset_s[i] < row->onset_s[i - 1]) {
            return mc_reject(error, "onset_%d is before onset_%d", i + 1, i);
        }
    }
    if (row->dropped_frames < dropped) {
        return mc_reject(error, "dropped_frames is %d, but its stimuli alone dropped %d",
                         row->dropped_frames, dropped);
    }
    if (!isnan(row->response_time_s) && (!row->response || row->response_time_s < 0 ||
                                         row->response_time_s > protocol->timeout_s)) {
        return mc_reject(error, "response_time is %g s, which does not fit the outcome \"%s\"",
                         row->response_time_s, mc_outcome_names[row->outcome]);
    }
    return true;
}

// A spreadsheet turns the subject 01 into 1, and readers take the subject NA for missing.
static bool may_be_label(const char *cell, const char *label) {
    double read = 0;
    double meant = 0;
    return strcmp(cell, "n/a") == 0 ||
           (mc_number_parse(cell, &read) && mc_number_parse(label, &meant) && read == meant);
}

static bool check_row(const mc_run_log *log, const mc_trial *row, mc_error *error) {
    const mc_protocol *protocol = &log->config->protocol;
    mc_trial expected = *row;
    mc_trial_score(protocol, &expected);
    const char *subject = mc_json_text(log->session, "subject", "");
    if (!may_be_label(row->observer.text, subject)) {
        snprintf(expected.observer.text, sizeof expected.observer.text, "%s", subject);
    }
    expected.simulated = cJSON_IsTrue(mc_json_get(log->session, "simulated"));
    return check_columns(log, MC_FROM_SCORED, row, &expected, "the response makes it", error) &&
           check_columns(log, MC_FROM_SESSION, row, &expected, "the run has", error) &&
           check_timing(protocol, row, error);
}

// Between sittings the computer's date may have been set back.
static bool begins_a_sitting(const mc_run_log *log, const mc_trial *row) {
    const cJSON *sitting = NULL;
    cJSON_ArrayForEach(sitting, mc_json_get(log->session, "sittings")) {
        if (mc_json_number(sitting, "first_trial", 0) == row->number) {
            return true;
        }
    }
    return false;
}

static bool check_sequence(const mc_run_log *log, const mc_trial *before, const mc_trial *row,
                           mc_error *error) {
    int due = before ? before->number + (before->number < INT_MAX) : 1;
    if (row->number < due) {
        return mc_reject(error, "it is in the log twice, or its number is wrong");
    }
    if (row->number > due) {
        return row->number == due + 1 ? mc_reject(error, "trial %d is missing before it", due)
                                      : mc_reject(error, "trials %d to %d are missing before it",
                                                  due, row->number - 1);
    }
    if (!before || begins_a_sitting(log, row)) {
        return true;
    }
    // A device that fails can cost a whole trial its fingerprints, but that ends the sitting.
    if (before->outcome != MC_OUTCOME_INTERRUPTED && before->fingerprints[0].frames == 0) {
        return mc_reject(error, "the trial before it was shown whole, but has no fingerprints");
    }
    int last = log->config->protocol.type->intervals - 1;
    double ended_s =
        fmax(before->onset_s[0], before->onset_s[last] + fmax(before->duration_s[last], 0) +
                                     fmax(before->response_time_s, 0));
    // Keys and flips are timed in different ways, which may differ by part of a frame.
    return !(row->onset_s[0] < ended_s - 2 * row->frame_period_s) ||
           mc_reject(error, "onset_1 is %g s, but the trial before it lasted until %g s",
                     row->onset_s[0], ended_s);
}

int mc_audit_last_known_trial(const mc_run_log *log) {
    const cJSON *sittings = mc_json_get(log->session, "sittings");
    const cJSON *last = cJSON_GetArrayItem(sittings, cJSON_GetArraySize(sittings) - 1);
    double known = mc_json_number(last, "last_trial", mc_json_number(last, "first_trial", 1) - 1);
    // A trial's events are written just before its row.
    return (int)fmin(fmax(fmax(known, log->last_trial_in_events - 1), 0), INT_MAX);
}

static int by_number(const void *a, const void *b) {
    int first = (*(const mc_trial *const *)a)->number;
    int second = (*(const mc_trial *const *)b)->number;
    return (first > second) - (first < second);
}

static void note(const mc_reporter *reporter, const mc_trial *row, const mc_error *fault,
                 mc_audit_verdict *verdict) {
    if (++verdict->faults <= MOST_FAULTS_LISTED) {
        mc_notify(reporter, "Trial %d: %s.", row->number, fault->message);
    }
}

static void audit_rows(const mc_run_log *log, const mc_trial *const *rows, mc_plan *plan,
                       const mc_reporter *reporter, mc_audit_verdict *verdict) {
    bool on_plan = true;
    for (size_t i = 0; i < log->rows.count; i++) {
        const mc_trial *before = i ? rows[i - 1] : NULL;
        mc_error fault;
        if (!check_sequence(log, before, rows[i], &fault)) {
            note(reporter, rows[i], &fault, verdict);
            // What the plan does next depends on the rows that are lost.
            on_plan &= (size_t)rows[i]->number == i + 1;
        }
        if (on_plan && !mc_audit_planned(log, plan, rows[i], &fault)) {
            note(reporter, rows[i], &fault, verdict);
        }
        if (on_plan && !mc_plan_is_complete(plan)) {
            mc_plan_record(plan, rows[i]);
        }
        if (!check_row(log, rows[i], &fault)) {
            note(reporter, rows[i], &fault, verdict);
        }
    }
    int last = log->rows.count ? rows[log->rows.count - 1]->number : 0;
    if (mc_audit_last_known_trial(log) - (log->rows.torn_line > 0) > last) {
        verdict->faults++;
        mc_notify(reporter,
                  "The log ends at trial %d, but the run's other files say that it reached %d.",
                  last, mc_audit_last_known_trial(log));
    }
}

static void tell_of_repeats(const mc_run_log *log, const mc_reporter *reporter) {
    const cJSON *sitting = NULL;
    cJSON_ArrayForEach(sitting, mc_json_get(log->session, "sittings")) {
        if (mc_json_get(sitting, "lost_up_to_trial")) {
            mc_notify(reporter,
                      "Note: trials %g to %g were lost from the log, and shown a second time.",
                      mc_json_number(sitting, "first_trial", 0),
                      mc_json_number(sitting, "lost_up_to_trial", 0));
        }
    }
}

bool mc_audit(const mc_run_log *log, const mc_reporter *reporter, mc_audit_verdict *verdict,
              mc_error *error) {
    const mc_protocol *protocol = &log->config->protocol;
    *verdict =
        (mc_audit_verdict){.planned = mc_protocol_trials_per_block(protocol) * protocol->blocks};
    const mc_trial **rows = calloc(log->rows.count + 1, sizeof(const mc_trial *));
    mc_plan *plan =
        rows || mc_fail_memory(error) ? mc_plan_create(protocol, log->seed, error) : NULL;
    bool ok = plan;
    if (ok) {
        for (size_t i = 0; i < log->rows.count; i++) {
            rows[i] = &log->rows.trials[i];
        }
        qsort(rows, log->rows.count, sizeof(const mc_trial *), by_number);
        audit_rows(log, rows, plan, reporter, verdict);
        verdict->settled = mc_plan_settled(plan);
        tell_of_repeats(log, reporter);
    }
    mc_plan_destroy(plan);
    free(rows);
    return ok;
}
