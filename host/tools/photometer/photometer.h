// Shows grey patches one at a time, and takes a photometer's readings as they are typed.
#pragma once

#include <signal.h>

#include "host/base/reporter.h"
#include "host/display/rig.h"

typedef struct {
    const mc_rig *rig;
    const char *path;  // a CSV table, saved after each reading; one that exists is continued
    int level_count;   // evenly spaced greys at the centre, or 0 for
    int columns, rows; // a grid of places that reaches the screen's edges
    bool windowed;
    int typed_lines; // a file descriptor whose lines are readings too, beside the window's keys
    const mc_reporter *reporter;
    const volatile sig_atomic_t *stop;
} mc_photometer_options;

// Fails if it is stopped before the last reading.
bool mc_photometer_measure(const mc_photometer_options *options, mc_error *error);
