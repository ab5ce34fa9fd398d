// A study of one log that is no file.
#pragma once

#include "analysis/trials/file_names.h"
#include "analysis/trials/study.h"

// As mc_study_read. `log` has its path, text and sidecar set.
bool mc_study_read_log(mc_study *study, mc_input log, const mc_study_options *reading,
                       mc_error *error);
