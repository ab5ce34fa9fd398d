// Tables that tie the keys of a JSON object to the members of a struct. One table gives parsing,
// defaults, range checks, error messages and the resolved form that logs store.
#pragma once

#include <math.h>
#include <stddef.h>

#include "host/base/json.h"

enum { MC_LIST_MAX = 128, MC_FIELD_TEXT_MAX = 1024 };

typedef struct {
    int count;
    double values[MC_LIST_MAX];
} mc_number_list;

typedef enum {
    MC_FIELD_NUMBER,  // double; NAN when unset
    MC_FIELD_INTEGER, // int
    MC_FIELD_BOOL,    // bool
    MC_FIELD_CHOICE,  // int or enum: an index into `choices`
    MC_FIELD_TEXT,    // char[MC_FIELD_TEXT_MAX]; empty when unset
    MC_FIELD_LIST,    // mc_number_list, empty when unset; a lone number is a list of one
    MC_FIELD_NESTED,  // a known key that the caller reads and writes itself
} mc_field_kind;

typedef struct {
    const char *key; // NULL ends a table
    mc_field_kind kind;
    bool required;
    bool above_min; // `min` itself is not allowed
    size_t offset;
    double min, max;
    double fallback;
    const char *const *choices; // NULL-terminated
    const char *infinity_word;  // text that stands for an infinite value
    const char *alternative;    // a key that says the same thing another way
} mc_field;

#define MC_FIELD(type, member, field_kind)                                                         \
    .key = #member, .kind = (field_kind), .offset = offsetof(type, member)

// A table, and where its struct lies within the target. NULL `fields` ends a list of groups.
typedef struct {
    const mc_field *fields;
    size_t offset;
} mc_field_group;

// A key's entry, and where its member lies within the target. `field` is NULL for an unknown key.
typedef struct {
    const mc_field *field;
    size_t offset;
} mc_field_slot;

mc_field_slot mc_fields_find(const mc_field_group *groups, const char *key);
// Gives every key its fallback.
void mc_fields_reset(const mc_field_group *groups, void *target);

// Absent keys get their fallback. `section` ("stimulus") goes before keys in messages.
bool mc_fields_read(const cJSON *object, const char *section, const mc_field_group *groups,
                    void *target, mc_error *error);
// Changes only what the object names, and unsets the alternatives of those keys.
bool mc_fields_override(const cJSON *object, const char *section, const mc_field_group *groups,
                        void *target, mc_error *error);
// Adds every key that is set. False means out of memory.
bool mc_fields_write(cJSON *object, const mc_field_group *groups, const void *source);

// The value of a numeric key, or NAN if it is unset or there is no such key.
double mc_fields_number(const mc_field_group *groups, const void *source, const char *key);
// Whether two structs agree in all the numeric keys of one table.
bool mc_fields_same_numbers(const mc_field *fields, const void *a, const void *b);
// Sets a numeric key as mc_fields_override would, without allocating.
bool mc_fields_set_number(const mc_field_group *groups, void *target, const char *section,
                          const char *key, double value, mc_error *error);
