// Readings from a table, under whatever names its columns have, or none.
#pragma once

#include "analysis/calibration/readings.h"
#include "host/base/table.h"

enum { MC_MAX_COLUMN_CHOICES = 16 };

// What the user has said of a table. Starts zeroed.
typedef struct {
    struct {
        const char *role;   // an axis's name, "luminance", "red", "green" or "blue"
        const char *column; // a name, or a number from "1"
    } choices[MC_MAX_COLUMN_CHOICES];
    int choice_count;
    const char *variable; // of a MATLAB file, or NULL
} mc_readings_form;

// The columns that say where a reading was taken: x, and y unless it is NULL.
typedef struct {
    const char *names[2];
} mc_axes;

typedef struct {
    const char *path;
    const char *text; // its decoded contents if it cannot be read again, as a pipe; else NULL
    const mc_readings_form *form;
    const mc_axes *axes; // those to look for, the usual first, ended by one without names
    const char *advice;  // ends the error for columns that cannot be found

    // Results. The caller destroys the table, even after a failure.
    mc_table *table;
    const mc_axes *found_axes;
} mc_readings_source;

// Whether `text` is not needed.
bool mc_can_read_twice(const char *path);

// Leaves out readings that were missed, and says how the table was read unless that is plain.
bool mc_readings_from_table(mc_readings_source *source, mc_arena *arena,
                            const mc_reporter *reporter, mc_readings *readings, mc_error *error);
