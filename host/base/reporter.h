// How library code, which never prints, tells its caller of notices and progress.
#pragma once

#include <stddef.h>

#include "host/base/error.h"

typedef struct {
    void (*notice)(void *context, const char *text);
    void (*progress)(void *context, const char *stage, size_t done, size_t total);
    void *context;
} mc_reporter;

// Both accept a NULL reporter, and one with NULL members.
void mc_notify(const mc_reporter *reporter, const char *format, ...) MC_PRINTF(2, 3);
void mc_progress(const mc_reporter *reporter, const char *stage, size_t done, size_t total);
