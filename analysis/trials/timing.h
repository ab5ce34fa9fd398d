// What a log's rows and flips say of the display's timing.
#pragma once

#include "analysis/trials/trial_table.h"

// Fills in sheet->source->timing.
bool mc_read_timing(const mc_trial_table *sheet, mc_error *error);
