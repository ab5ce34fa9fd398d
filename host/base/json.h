// Strict JSON on cJSON: errors give line and column; duplicate keys, numbers that are not finite
// and deep nesting are refused. The caller frees results with cJSON_Delete.
#pragma once

#include <cJSON.h>

#include "host/base/error.h"

enum { MC_JSON_MAX_BYTES = 16 << 20, MC_JSON_MAX_DEPTH = 32, MC_JSON_MAX_KEYS = 1000 };

// The top level must be an object. `name` is for messages.
cJSON *mc_json_parse(const char *text, const char *name, mc_error *error);
cJSON *mc_json_read(const char *path, mc_error *error);
// As a file holds it, with every digit of its numbers. The caller frees it. NULL if out of memory.
char *mc_json_text_of(const cJSON *json);
// Replaces the file in one step. NULL, from a failed allocation, is reported as such.
bool mc_json_write(const char *path, const cJSON *json, mc_error *error);

// Lookups are case-sensitive and accept a NULL object.
cJSON *mc_json_get(const cJSON *object, const char *key);
double mc_json_number(const cJSON *object, const char *key, double fallback);
const char *mc_json_text(const cJSON *object, const char *key, const char *fallback);

// Takes `item` over, even on failure, which means out of memory. `key` must be a literal.
bool mc_json_add(cJSON *object, const char *key, cJSON *item);

// Checks the "format" and "format_version" of a stored file, and refuses a newer one by name.
bool mc_json_check_format(const cJSON *object, const char *format, int newest_version,
                          mc_error *error);
// Adds those two keys and "mcrig_version".
bool mc_json_add_format(cJSON *object, const char *format, int version);
