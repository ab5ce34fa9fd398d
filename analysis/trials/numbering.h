// A session numbers its trials from 1 without a gap, so a log shows what was doubled or lost.
#pragma once

#include "analysis/trials/trial_table.h"

// For a log with its sidecar: gives doubled rows their reason, and notes them and any that are
// lost.
bool mc_sift_numbering(const mc_trial_table *sheet, uint8_t *reasons, mc_error *error);
