// Keeps trials from counting twice, which would make every interval too narrow.
#pragma once

#include "analysis/trials/trial_table.h"

// Both count the rows of a copy as left out.

// Sets `is_copy` if an earlier file has the same contents. Rejects another state of the same run.
bool mc_check_for_copy(const mc_trial_table *sheet, bool *is_copy, mc_error *error);
// Whether an earlier file differs only in its extension and gave the same answers, as when a script
// saves both a .mat and a .txt file. Call it once source->answers_digest is set.
bool mc_is_saved_twice(const mc_trial_table *sheet);
