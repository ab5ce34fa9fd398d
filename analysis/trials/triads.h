// Gathers the trials of triads into the sets that are scaled.
#pragma once

#include "analysis/trials/select.h"

// Gives each group of triads its `triads`, and takes those trials out of `trials`.
bool mc_gather_triads(mc_study *study, mc_observations *trials, mc_error *error);
