// The report on a point-process fit.
#pragma once

#include <stdio.h>

#include "analysis/fixations/explain.h"

// Its figures are also saved in the folder's plots/, which must exist.
bool mc_write_fixation_page(const mc_explanation *result, const char *folder, FILE *stream,
                            mc_error *error);
