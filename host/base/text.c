#include "host/base/text.h"

#include <ctype.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/file.h"

// Skips the byte-order mark. NULL means that nothing marks the encoding.
static const char *marked_encoding(const char **bytes, size_t *size) {
    static const struct {
        const char *mark, *encoding;
    } marks[] = {{"\xEF\xBB\xBF", "UTF-8"}, {"\xFF\xFE", "UTF-16LE"}, {"\xFE\xFF", "UTF-16BE"}};
    for (size_t i = 0; i < MC_COUNT(marks); i++) {
        size_t length = strlen(marks[i].mark);
        if (*size >= length && memcmp(*bytes, marks[i].mark, length) == 0) {
            *bytes += length;
            *size -= length;
            return marks[i].encoding;
        }
    }
    if (*size >= 4 && !(*bytes)[0] != !(*bytes)[1] && !(*bytes)[2] != !(*bytes)[3]) {
        return (*bytes)[0] ? "UTF-16LE" : "UTF-16BE";
    }
    return NULL;
}

// On failure `text` still holds `length` bytes: all that came before the fault.
static bool convert(const char *encoding, const char *bytes, size_t size, char *text, size_t room,
                    size_t *length) {
    *length = 0;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((long)converter == -1) {
        return false;
    }
    char *input = (char *)bytes;
    char *output = text;
    bool whole = iconv(converter, &input, &size, &output, &room) != (size_t)-1;
    iconv_close(converter);
    *length = (size_t)(output - text);
    return whole;
}

// The length of the UTF-8 character of several bytes that starts here; 0 if none does.
static size_t sequence_length(const char *at, size_t size) {
    unsigned char lead = (unsigned char)at[0];
    size_t length = lead < 0xC2 || lead > 0xF4 ? 0 : 2 + (lead >= 0xE0) + (lead >= 0xF0);
    for (size_t i = 1; i < length; i++) {
        if (i == size || (at[i] & 0xC0) != 0x80) {
            return 0;
        }
    }
    return length;
}

// Windows-1252 text hardly ever looks like UTF-8, so such a file is UTF-8 that something damaged.
// Reading it as Windows-1252 would garble every accent.
static bool is_mostly_utf8(const char *bytes, size_t size) {
    size_t sequences = 0, strays = 0;
    for (size_t i = 0; i < size;) {
        size_t length = sequence_length(bytes + i, size - i);
        sequences += length > 0;
        strays += length == 0 && bytes[i] & 0x80;
        i += length ? length : 1;
    }
    return sequences > strays;
}

static void unify_line_endings(char *text) {
    char *kept = text;
    for (const char *at = text; *at; at++) {
        char character = *at == '\r' ? '\n' : *at;
        // Windows programs that write "\r\n" in text mode produce "\r\r\n".
        if (at[0] == '\r' && at[1] == '\r' && at[2] == '\n') {
            at += 2;
        } else if (at[0] == '\r' && at[1] == '\n') {
            at++;
        }
        *kept++ = character;
    }
    *kept = '\0';
}

char *mc_text_decode(const char *bytes, size_t size, const char *name, mc_error *error) {
    const char *encoding = marked_encoding(&bytes, &size);
    size_t room = size;
    for (size_t i = 0; i < size; i++) {
        room += bytes[i] & 0x80 ? 2 : encoding && encoding[4] == '1' && i % 2;
    }
    char *text = malloc(room + 1);
    if (!text) {
        mc_fail(error, "out of memory while reading %s", name);
        return NULL;
    }
    size_t length = 0;
    bool whole = convert(encoding ? encoding : "UTF-8", bytes, size, text, room, &length);
    if (!whole && !encoding) {
        encoding = is_mostly_utf8(bytes, size) ? "UTF-8" : NULL;
        whole = !encoding && convert("WINDOWS-1252", bytes, size, text, room, &length);
    }
    text[length] = '\0';
    whole = whole && strlen(text) == length;
    unify_line_endings(text);
    if (whole) {
        return text;
    }
    size_t line = 1;
    for (const char *at = text; *at; at++) {
        line += *at == '\n';
    }
    free(text);
    mc_reject(error, "%s, line %zu: this is not %s text; save the file as plain text in UTF-8",
              name, line, encoding ? encoding : "UTF-8, UTF-16 or Windows-1252");
    return NULL;
}

char *mc_text_read(const char *path, size_t limit, mc_error *error) {
    size_t size = 0;
    char *bytes = mc_file_read(path, limit, &size, error);
    char *text = bytes ? mc_text_decode(bytes, size, path, error) : NULL;
    free(bytes);
    return text;
}

bool mc_text_ends_with(const char *text, const char *ending) {
    return strlen(text) >= strlen(ending) &&
           strcmp(text + strlen(text) - strlen(ending), ending) == 0;
}

int mc_text_excerpt(const char *text, size_t length, int most) {
    if (length <= (size_t)most) {
        return (int)length;
    }
    while (most > 0 && (text[most] & 0xC0) == 0x80) {
        most--;
    }
    return most;
}

void mc_text_append(char *buffer, size_t size, const char *format, ...) {
    size_t used = strlen(buffer);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(buffer + used, size - used, format, arguments);
    va_end(arguments);
}

enum { LONGEST_NAME = 64 };

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static int least(int a, int b) {
    return a < b ? a : b;
}

// Edits that turn `typed` into `known`. Leaving off the start or end of `known` is cheap, since
// people drop units: "lifetime" means "lifetime_s", and "contrast" means "rms_contrast".
static int edit_cost(const char *typed, const char *known) {
    enum { EDIT = 4, OMISSION = 1 };
    int rows = (int)strnlen(typed, LONGEST_NAME);
    int columns = (int)strnlen(known, LONGEST_NAME);
    int costs[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (int i = 0; i <= rows; i++) {
        for (int j = 0; j <= columns; j++) {
            int cost = i * EDIT + j * OMISSION;
            if (i > 0 && j > 0) {
                cost = costs[i - 1][j - 1] + (same_letter(typed[i - 1], known[j - 1]) ? 0 : EDIT);
                cost = least(cost, costs[i - 1][j] + EDIT);
                cost = least(cost, costs[i][j - 1] + (i < rows ? EDIT : OMISSION));
            }
            if (i > 1 && j > 1 && same_letter(typed[i - 1], known[j - 2]) &&
                same_letter(typed[i - 2], known[j - 1])) {
                cost = least(cost, costs[i - 2][j - 2] + EDIT);
            }
            costs[i][j] = cost;
        }
    }
    return costs[rows][columns];
}

void mc_nearest_offer(mc_nearest *nearest, const char *known) {
    int cost = edit_cost(nearest->unknown, known);
    if (!nearest->best || cost < nearest->cost) {
        nearest->best = known;
        nearest->cost = cost;
    }
}
