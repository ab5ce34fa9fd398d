#include "analysis/trials/names.h"

#include <string.h>

#include "host/base/number.h"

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
