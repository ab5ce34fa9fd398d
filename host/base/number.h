// Numbers as text, the same in every locale.
#pragma once

#include <stdbool.h>

typedef struct {
    char text[40];
} mc_number_text;

// The whole of `text` must be a finite decimal number with a decimal point: no hex, inf or nan.
bool mc_number_parse(const char *text, double *value);
// The shortest text that parses back to the same finite value.
mc_number_text mc_number_format(double value);
// The value that text with this many decimals would give.
double mc_number_round(double value, int decimals);
// The same for this many significant digits.
double mc_number_significant(double value, int digits);
