// Checks a log's rows against the plan, against themselves and against each other.
#pragma once

#include "experiments/design/plan.h"
#include "experiments/run_log.h"
#include "host/base/reporter.h"

// Rejects a row that is not the trial which the plan has next, naming the first column that
// differs.
bool mc_audit_planned(const mc_run_log *log, const mc_plan *plan, const mc_trial *row,
                      mc_error *error);

typedef struct {
    size_t faults;
    int settled, planned; // trials, as far as the rows follow the plan
} mc_audit_verdict;

// Tells the reporter of the faults; they are no failure. Rows may lie in any order.
bool mc_audit(const mc_run_log *log, const mc_reporter *reporter, mc_audit_verdict *verdict,
              mc_error *error);
// The last trial that the sidecar or the events know to have been logged.
int mc_audit_last_known_trial(const mc_run_log *log);
