// Which rows of a plain table are totals or means of the others.
#pragma once

#include "analysis/trials/trial_table.h"

// Gives those rows that have no reason yet MC_TOTALS.
void mc_sift_totals(const mc_trial_table *sheet, uint8_t *reasons);
