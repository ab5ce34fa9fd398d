// The grey-level readings in a PsychoPy monitor file.
#pragma once

#include "analysis/calibration/readings.h"

// Whether the file is one of the pickles that PsychoPy wrote under Python 2.
bool mc_psychopy_is_pickle(const char *path, const char *bytes, size_t size);

// Changes `text`. `calibration` names one of the file's calibrations; NULL takes the last by name
// that has readings. `chosen` gets the name, from the arena. Levels stay on the file's scale.
bool mc_psychopy_read(char *text, const char *path, const char *calibration, mc_arena *arena,
                      const mc_reporter *reporter, mc_readings *readings, const char **chosen,
                      mc_error *error);
