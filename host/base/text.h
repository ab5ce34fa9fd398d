// Text as people save it, and help with misspelt names.
#pragma once

#include <stddef.h>

#include "host/base/error.h"

// Turns UTF-8, UTF-16 or Windows-1252 with any line ending into UTF-8 with "\n" and no byte-order
// mark. `name` is for messages. The caller frees the result.
char *mc_text_decode(const char *bytes, size_t size, const char *name, mc_error *error);
char *mc_text_read(const char *path, size_t limit, mc_error *error);

bool mc_text_ends_with(const char *text, const char *ending);
// For "%.*s": how many of `length` bytes to show, at most `most`, without splitting a character.
int mc_text_excerpt(const char *text, size_t length, int most);
// Appends to the string in `buffer`, cutting what does not fit.
void mc_text_append(char *buffer, size_t size, const char *format, ...) MC_PRINTF(3, 4);

// Offer each known name in turn; `best` is then the nearest to `unknown`.
typedef struct {
    const char *unknown;
    const char *best;
    int cost;
} mc_nearest;

void mc_nearest_offer(mc_nearest *nearest, const char *known);
