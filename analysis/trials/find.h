// The first stage: from the files and folders that the user names to a list of files, each once.
#pragma once

#include "analysis/trials/file_names.h"
#include "analysis/trials/study.h"

// The caller frees *inputs; the paths live in the study's arena.
bool mc_find_inputs(mc_study *study, const char *const *paths, int path_count, mc_input **inputs,
                    size_t *count, mc_error *error);
