#include "analysis/trials/names.h"

#include <math.h>
#include <string.h>

#include "host/base/number.h"
#include "host/base/text.h"

bool mc_names_have(const mc_names *names, const char *name) {
    for (int i = 0; i < names->count; i++) {
        if (strcasecmp(names->items[i], name) == 0) {
            return true;
        }
    }
    return false;
}

bool mc_has_ending(const char *text, const char *ending) {
    size_t length = strlen(text), wanted = strlen(ending);
    return length >= wanted && strcasecmp(text + length - wanted, ending) == 0;
}

bool mc_same_label(const char *a, const char *b) {
    double first, second;
    return strcmp(a, b) == 0 ||
           (mc_number_parse(a, &first) && mc_number_parse(b, &second) && first == second);
}

bool mc_same_number(double a, double b) {
    bool whole = a == floor(a) && b == floor(b);
    return a == b || (!whole && fabs(a - b) <= 1e-7 * fmax(fabs(a), fabs(b)));
}

static bool parse(const char *text, double *value) {
    char plain[64];
    size_t length = strnlen(text, sizeof plain);
    if (length == sizeof plain || !strchr("0123456789+-.,", *text)) {
        return false;
    }
    memcpy(plain, text, length + 1);
    char *comma = strchr(plain, ',');
    if (comma) {
        *comma = '.';
    }
    return mc_number_parse(plain, value);
}

bool mc_same_value(const char *a, const char *b) {
    double first, second;
    return strcasecmp(a, b) == 0 ||
           (parse(a, &first) && parse(b, &second) && mc_same_number(first, second));
}

static bool is_letter(char character) {
    return (character & 0x80) || ((character | 32) >= 'a' && (character | 32) <= 'z');
}

static const char *next_word(const char *word) {
    word += strcspn(word, " ");
    return word + (*word == ' ');
}

bool mc_spells_one_of(const char *name, size_t length, const char *words) {
    char letters[64];
    size_t count = 0;
    for (size_t i = 0; i < length && count < sizeof letters; i++) {
        letters[count] = name[i];
        count += is_letter(name[i]);
    }
    for (; *words; words = next_word(words)) {
        if (strcspn(words, " ") == count && strncasecmp(letters, words, count) == 0) {
            return true;
        }
    }
    return false;
}

bool mc_mentions(const char *name, const char *words) {
    for (; *words; words = next_word(words)) {
        size_t length = strcspn(words, " ");
        for (const char *at = name; *at; at++) {
            if ((*at | 32) == (*words | 32) && strncasecmp(at, words, length) == 0 &&
                (length >= 6 || ((at == name || !is_letter(at[-1])) && !is_letter(at[length])))) {
                return true;
            }
        }
    }
    return false;
}

int mc_tally_add(mc_tally *tally, const char *text, size_t row) {
    int index = 0;
    while (index < tally->count && strcmp(tally->texts[index], text) != 0) {
        index++;
    }
    for (int i = 0; index == tally->count && i < tally->count; i++) {
        index = mc_same_value(tally->texts[i], text) ? i : index;
    }
    if (index == MC_MOST_TALLIED) {
        tally->more = true;
        return -1;
    }
    if (index == tally->count) {
        tally->texts[tally->count] = text;
        tally->first_rows[tally->count++] = row;
    }
    tally->counts[index]++;
    return index;
}

mc_tally_text mc_tally_list(const mc_tally *tally) {
    mc_tally_text list = {""};
    for (int i = 0; i < tally->count; i++) {
        mc_text_append(list.text, sizeof list.text, "%s\"%.*s\"", i ? ", " : "",
                       mc_text_excerpt(tally->texts[i], strlen(tally->texts[i]), 40),
                       tally->texts[i]);
    }
    mc_text_append(list.text, sizeof list.text, "%s", tally->more ? ", ..." : "");
    return list;
}
