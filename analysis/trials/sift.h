// Rows that are no trials, whatever their stimulus and answer: those that --where does not ask
// for, practice, totals and doubled rows of a log.
#pragma once

#include "analysis/trials/trial_table.h"

// Gives each row its mc_reason, or MC_REASONS if it may be a trial.
bool mc_sift_rows(const mc_trial_table *sheet, uint8_t *reasons, mc_error *error);
