// Comparing the names, labels and numbers that users give.
#pragma once

#include <stdbool.h>
#include <stddef.h>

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
// Equal but for the rounding of single precision. Whole numbers must be equal.
bool mc_same_number(double a, double b);
// The same text in any case, or the same number, with a decimal point or comma.
bool mc_same_value(const char *a, const char *b);

// `words` are in lower case, with a space between them.

// Whether the letters of `name`, without its other characters, spell one of the words.
bool mc_spells_one_of(const char *name, size_t length, const char *words);
// Whether a run of letters in `name` is one of the words, or holds one that has six or more
// letters.
bool mc_mentions(const char *name, const char *words);

// The first few different values of a column. Starts zeroed; the texts are not copied.
enum { MC_MOST_TALLIED = 16 };

typedef struct {
    const char *texts[MC_MOST_TALLIED];
    size_t counts[MC_MOST_TALLIED], first_rows[MC_MOST_TALLIED];
    int count;
    bool more; // there were others
} mc_tally;

// The value's index, by mc_same_value; -1 if there is no room for it.
int mc_tally_add(mc_tally *tally, const char *text, size_t row);

typedef struct {
    char text[800];
} mc_tally_text;

// "left", "right"
mc_tally_text mc_tally_list(const mc_tally *tally);
