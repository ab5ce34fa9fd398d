// Comparing the names and labels that users give.
#pragma once

#include <stdbool.h>

enum { MC_MAX_NAMES = 16 };

typedef struct {
    const char *items[MC_MAX_NAMES];
    int count;
} mc_names;

// Both ignore case.
bool mc_names_have(const mc_names *names, const char *name);
bool mc_has_ending(const char *text, const char *ending);
// The same text, or the same number, since spreadsheets drop leading zeros.
bool mc_same_label(const char *a, const char *b);
