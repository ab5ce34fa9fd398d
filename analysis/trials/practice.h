// Which rows are practice.
#pragma once

#include "analysis/trials/trial_table.h"

// Gives those rows that have no reason yet MC_PRACTICE.
bool mc_sift_practice(const mc_trial_table *sheet, uint8_t *reasons, mc_error *error);
