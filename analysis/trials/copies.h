// Keeps trials from counting twice, which would make every interval too narrow.
#pragma once

#include "analysis/trials/roles.h"

// Sets `is_copy` if an earlier log has the same contents. Rejects another state of the same run.
bool mc_check_for_copy(const mc_trial_table *sheet, bool *is_copy, mc_error *error);
