// A folder of tables, a page and its `plots`, as `fit`, `gaze fit` and `power` write one.
#pragma once

#include <stdio.h>

#include "host/base/error.h"

enum { MC_MOST_RESULT_FILES = 16 };

typedef struct {
    const char *folder;
    const char *names[MC_MOST_RESULT_FILES]; // ended by NULL; the page is the last
    const char *const *inputs;               // never replaced; ended by NULL, or NULL
    // Writes the file of that index. Numbers are printed in the C locale.
    bool (*write)(const void *result, size_t index, const char *folder, FILE *stream,
                  mc_error *error);
    const void *result;
} mc_result_folder;

// The files take their names last, so a failure leaves those of the last run.
bool mc_result_folder_write(const mc_result_folder *self, mc_error *error);
