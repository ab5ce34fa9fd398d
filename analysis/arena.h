// Memory that is freed all at once. A failed allocation is remembered, so that code which builds
// something piece by piece can check once, at its end. For one thread at a time.
#pragma once

#include <stddef.h>

#include "host/base/error.h"

// Starts zeroed.
typedef struct {
    struct mc_arena_block *blocks;
    bool failed;
} mc_arena;

// Zeroed, or NULL on failure. A count of 0 is allowed.
void *mc_arena_array(mc_arena *arena, size_t count, size_t size);
// Not zeroed, so the part that is never used costs nothing.
void *mc_arena_room(mc_arena *arena, size_t count, size_t size);
// NULL for a NULL source, and on failure.
void *mc_arena_copy(mc_arena *arena, const void *source, size_t count, size_t size);
const char *mc_arena_text(mc_arena *arena, const char *text);
// Never NULL: "" on failure.
const char *mc_arena_format(mc_arena *arena, const char *format, ...) MC_PRINTF(2, 3);
void mc_arena_free(mc_arena *arena);
