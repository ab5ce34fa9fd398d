// How a table codes its answers.
#pragma once

#include "analysis/trials/trial_table.h"

typedef struct {
    const char *yes; // of single trials; NULL if they are 0 and 1, true and false, or yes and no
    const char *no;  // a word that elsewhere means "missing", if it is an answer here; or NULL
    double whole;    // of counts that are given as shares: 1 or 100; else 0
} mc_coding;

// Looks at the rows whose reason is MC_REASONS, which are those still taken for trials. Rejects a
// coding that needs --answer.
bool mc_find_coding(const mc_trial_table *sheet, const uint8_t *reasons, mc_coding *coding,
                    mc_error *error);
// Sets n and k; k is NAN if there is no answer.
bool mc_read_answer(const mc_trial_table *sheet, const mc_coding *coding, size_t row, mc_cell *cell,
                    mc_error *error);
