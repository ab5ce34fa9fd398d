// The tables and the report of `mcrig gaze fit`.
#pragma once

#include <cJSON.h>
#include <stdio.h>

#include "analysis/fixations/explain.h"

// Refuses to replace one of `inputs`, a list ended by NULL.
bool mc_explanation_write(const mc_explanation *result, const char *folder,
                          const char *const *inputs, mc_error *error);
// What fit.json holds. The caller frees it. NULL if out of memory.
cJSON *mc_explanation_json(const mc_explanation *result);
// A few lines for the terminal.
void mc_explanation_summary(const mc_explanation *result, FILE *stream);
