#include "host/base/number.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool mc_number_parse(const char *text, double *value) {
    if (text[strspn(text, "0123456789+-.eE")] != '\0') {
        return false;
    }
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    char *end = NULL;
    *value = strtod_l(text, &end, plain);
    freelocale(plain);
    return end != text && *end == '\0' && isfinite(*value);
}

mc_number_text mc_number_format(double value) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    locale_t previous = uselocale(plain);
    mc_number_text number;
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(number.text, sizeof number.text, "%.*g", digits, value == 0 ? 0.0 : value);
        if (strtod(number.text, NULL) == value) {
            break;
        }
    }
    uselocale(previous);
    freelocale(plain);
    return number;
}

double mc_number_round(double value, int decimals) {
    double scale = pow(10, decimals);
    return round(value * scale) / scale;
}

double mc_number_significant(double value, int digits) {
    char text[40];
    // Through text, since a power of ten beyond 22 is not exact. Both steps use one locale.
    snprintf(text, sizeof text, "%.*e", digits - 1, value);
    return strtod(text, NULL);
}
