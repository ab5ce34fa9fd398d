// The table of flip times beside a log.
#pragma once

#include "experiments/log/journal.h"
#include "experiments/trial.h"

enum { MC_FLIP_LINE_MAX = 80 };

// Creates the table and its sidecar, or reopens it and removes the flips of `first_trial` and
// later, which a kill left behind without their trial.
bool mc_flips_open(mc_journal *journal, const char *path, const char *task, int first_trial,
                   mc_error *error);
bool mc_flips_append(mc_journal *journal, int trial, const mc_flip_record *flips, size_t count,
                     double origin_s, mc_error *error);
