#include "analysis/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct mc_arena_block {
    struct mc_arena_block *next;
    max_align_t bytes[];
};

static void *allocate(mc_arena *arena, size_t count, size_t size, bool zeroed) {
    bool fits = size == 0 || count <= SIZE_MAX / 2 / size;
    size_t bytes = sizeof(struct mc_arena_block) + count * size;
    struct mc_arena_block *block = !fits ? NULL : zeroed ? calloc(1, bytes) : malloc(bytes);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->next = arena->blocks;
    arena->blocks = block;
    return block->bytes;
}

void *mc_arena_array(mc_arena *arena, size_t count, size_t size) {
    return allocate(arena, count, size, true);
}

void *mc_arena_room(mc_arena *arena, size_t count, size_t size) {
    return allocate(arena, count, size, false);
}

void *mc_arena_copy(mc_arena *arena, const void *source, size_t count, size_t size) {
    void *copy = source ? mc_arena_array(arena, count, size) : NULL;
    return copy ? memcpy(copy, source, count * size) : NULL;
}

const char *mc_arena_text(mc_arena *arena, const char *text) {
    return text ? mc_arena_copy(arena, text, strlen(text) + 1, 1) : NULL;
}

const char *mc_arena_format(mc_arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = NULL;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        arena->failed = true;
        return "";
    }
    const char *copy = mc_arena_text(arena, text);
    free(text);
    return copy ? copy : "";
}

void mc_arena_free(mc_arena *arena) {
    while (arena->blocks) {
        struct mc_arena_block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    arena->failed = false;
}
