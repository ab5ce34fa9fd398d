// What the subject reads on the screen.
#pragma once

#include "host/base/fields.h"
#include "host/base/text.h"

typedef enum {
    MC_TEXT_INSTRUCTIONS,
    MC_TEXT_PROMPT,
    MC_TEXT_PRACTICE_OVER,
    MC_TEXT_REST,
    MC_TEXT_PAUSE,
    MC_TEXT_CORRECT,
    MC_TEXT_WRONG,
    MC_TEXT_EQUAL,
    MC_TEXT_TOO_SLOW,
    MC_TEXT_FAREWELL,
    MC_TEXTS
} mc_text_kind;

// The config's own words; empty for the built-in ones.
typedef struct {
    char own[MC_TEXTS][MC_FIELD_TEXT_MAX];
} mc_texts;

const char *mc_text_key(mc_text_kind kind);
// `json` is protocol.texts, or NULL. Rejects an unknown placeholder.
bool mc_texts_parse(const cJSON *json, mc_texts *texts, mc_error *error);
// Adds "texts" unless all are built in. False means out of memory.
bool mc_texts_write(const mc_texts *texts, cJSON *protocol);

typedef struct {
    char text[4 * MC_FIELD_TEXT_MAX];
} mc_message;

#define MC_SAY(message, ...) mc_text_append((message)->text, sizeof(message)->text, __VA_ARGS__)

// What stands for {first}, {second}, {continue}, {pause}, {block} and {blocks}.
enum { MC_PLACEHOLDERS = 6 };

mc_message mc_text_fill(const char *text, const char *const values[MC_PLACEHOLDERS]);
