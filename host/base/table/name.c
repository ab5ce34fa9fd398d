// Telling whether a header's cell names a column.
#include <stdlib.h>
#include <string.h>

#include "host/base/table/internal.h"

typedef struct {
    const char *at, *end;
} name_reader;

// Skips the "#" that NumPy puts before a header.
static name_reader read_name(const char *name, size_t length) {
    name_reader reader = {name + (length > 1 && name[0] == '#'), name + length};
    while (reader.at < reader.end && mc_table_blank_size(reader.at)) {
        reader.at += mc_table_blank_size(reader.at);
    }
    return reader;
}

// The next character of the name's normal form; NUL at its end.
static char next_in_name(name_reader *reader) {
    const char *start = reader->at;
    while (reader->at < reader->end && mc_table_blank_size(reader->at)) {
        reader->at += mc_table_blank_size(reader->at);
    }
    if (reader->at >= reader->end) {
        return '\0';
    }
    if (reader->at != start) {
        return '_';
    }
    char character = *reader->at++;
    return character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character;
}

static bool is_same(const char *name, size_t length, const char *other) {
    name_reader first = read_name(name, length), second = read_name(other, strlen(other));
    for (char character = next_in_name(&first); character == next_in_name(&second);
         character = next_in_name(&first)) {
        if (!character) {
            return true;
        }
    }
    return false;
}

void mc_table_normalise_name(char *name) {
    name_reader reader = read_name(name, strlen(name));
    do {
        *name = next_in_name(&reader);
    } while (*name++);
}

size_t mc_table_length_without_unit(const char *name, size_t length) {
    size_t last_word = length;
    for (size_t i = 1; i < length; i++) {
        if ((name[i] == '(' || name[i] == '[') && strchr(")]", name[length - 1])) {
            return i;
        }
        last_word = strchr(" _", name[i]) ? i : last_word;
    }
    // "luminance cd/m2"
    return memchr(name + last_word, '/', length - last_word) ? last_word : length;
}

// Digits keep their order, and a mark between two of them counts: "x1.5" is not "x15".
static char next_letter(name_reader *reader, char previous) {
    for (bool gap = false; reader->at < reader->end; reader->at++, gap = true) {
        char character = *reader->at;
        bool digit = character >= '0' && character <= '9';
        if (digit && gap && previous >= '0' && previous <= '9') {
            return '.';
        }
        if (digit || (character & 0x80) || ((character | 32) >= 'a' && (character | 32) <= 'z')) {
            return next_in_name(reader);
        }
    }
    return '\0';
}

static bool is_alike(const char *name, size_t length, const char *other) {
    name_reader first = read_name(name, mc_table_length_without_unit(name, length));
    name_reader second = read_name(other, strlen(other));
    for (char previous = '\0';;) {
        char letter = next_letter(&first, previous);
        if (letter != next_letter(&second, previous)) {
            return false;
        }
        if (!letter) {
            return previous != '\0';
        }
        previous = letter;
    }
}

mc_name_match mc_table_match_name(const char *name, size_t length, const char *wanted) {
    if (is_same(name, length, wanted)) {
        return MC_NAME_SAME;
    }
    // "-1" is no spelling of "1".
    bool alike = !mc_table_column_number(wanted) && is_alike(name, length, wanted);
    return alike ? MC_NAME_ALIKE : MC_NAME_DIFFERS;
}

int mc_table_column_number(const char *name) {
    size_t digits = strspn(name, "0123456789");
    long number = !name[digits] && digits <= 4 ? strtol(name, NULL, 10) : 0;
    return number <= MC_TABLE_MAX_COLUMNS ? (int)number : 0;
}
