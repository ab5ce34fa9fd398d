// The columns and rows of logs whose tasks are not plain speed discrimination.
#pragma once

#include "analysis/trials/select.h"

// Sets sheet->question and sheet->names, from the sidecar and the options.
bool mc_find_question(mc_trial_table *sheet, mc_error *error);
// Finds the columns of the level, for a question that has its own judge.
bool mc_find_task_level(mc_trial_table *sheet, mc_error *error);
// Reads the answer of a log that has 1 or 2 for it; k is 1 for 2, and NAN for none.
bool mc_read_response(const mc_trial_table *sheet, size_t row, mc_cell *cell, mc_error *error);
// Puts a trial that has been read in the form in which its task is fitted. One that makes no sense
// gets an x of NAN.
bool mc_shape_task_trial(const mc_trial_table *sheet, mc_observation *trial, mc_error *error);
