// Leaves out the trials in which, by the tables of `gaze trials`, fixation was broken.
#pragma once

#include "analysis/trials/trial_table.h"

// Sets study->gaze from the tables and folders of study->reading.gaze, if it names any.
bool mc_read_gaze_tables(mc_study *study, mc_error *error);
// Call it for every row. Changes `reason` only from MC_REASONS, which is a trial still in use.
void mc_judge_by_gaze(const mc_trial_table *sheet, size_t row, uint8_t *reason);
// Once all files are read: rejects a table that is of none of them, and notes what went unchecked.
bool mc_check_gaze_tables(mc_study *study, mc_error *error);
