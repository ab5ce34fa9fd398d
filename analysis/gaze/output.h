// What the tables of `gaze events` and `gaze trials` share.
#pragma once

#include "host/base/file.h"

// Opens folder/name.
bool mc_gaze_open(mc_output *output, const char *folder, const char *name, mc_error *error);
// Makes it, and rejects names in it that lead to one of the inputs. Both lists end with NULL.
bool mc_gaze_prepare_folder(const char *folder, const char *const *names, const char *const *inputs,
                            mc_error *error);
// A comma, then the value to that many decimals at most, or n/a.
void mc_gaze_cell(FILE *stream, double value, int decimals);
