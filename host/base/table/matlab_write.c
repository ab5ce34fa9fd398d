// MATLAB's values as cells of text.
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/number.h"
#include "host/base/table/matlab.h"

size_t mc_matlab_elements(const matvar_t *value) {
    size_t count = 0;
    if (!value || value->rank != 2 || !value->dims) {
        return 0;
    }
    return __builtin_mul_overflow(value->dims[0], value->dims[1], &count) ? SIZE_MAX : count;
}

bool mc_matlab_is_numeric(const matvar_t *value) {
    return value && value->class_type >= MAT_C_DOUBLE && value->class_type <= MAT_C_UINT64 &&
           !value->isComplex;
}

size_t mc_matlab_length(const matvar_t *value) {
    size_t count = mc_matlab_elements(value);
    if (count && value->class_type == MAT_C_CHAR) {
        return value->dims[0];
    }
    bool vector = count && (value->dims[0] == 1 || value->dims[1] == 1);
    return vector && (mc_matlab_is_numeric(value) || value->class_type == MAT_C_CELL) ? count : 0;
}

// NULL if the file holds less than it promised.
static const void *element(const matvar_t *value, size_t index, size_t size) {
    return value->data && index < value->nbytes / size ? (const char *)value->data + index * size
                                                       : NULL;
}

static double number_at(const matvar_t *value, size_t index) {
#define READ(class, type)                                                                          \
    case class: {                                                                                  \
        const type *at = element(value, index, sizeof *at);                                        \
        return at ? (double)*at : NAN;                                                             \
    }
    switch (value->class_type) {
        READ(MAT_C_DOUBLE, double)
        READ(MAT_C_SINGLE, float)
        READ(MAT_C_INT8, int8_t)
        READ(MAT_C_UINT8, uint8_t)
        READ(MAT_C_INT16, int16_t)
        READ(MAT_C_UINT16, uint16_t)
        READ(MAT_C_INT32, int32_t)
        READ(MAT_C_UINT32, uint32_t)
        READ(MAT_C_INT64, int64_t)
        READ(MAT_C_UINT64, uint64_t)
    default:
        return NAN;
    }
#undef READ
}

// A single-precision 0.1 is written as 0.1.
static double shortest_single(double number) {
    for (int digits = 1; digits < 9 && number != 0; digits++) {
        double scale = pow(10, digits - 1 - floor(log10(fabs(number))));
        double rounded =
            scale < 1 ? round(number * scale) * round(1 / scale) : round(number * scale) / scale;
        if ((float)rounded == (float)number) {
            return rounded;
        }
    }
    return number;
}

static void write_number(FILE *stream, const matvar_t *value, size_t index) {
    double number = number_at(value, index);
    if (isinf(number)) {
        fputs(number > 0 ? "Inf" : "-Inf", stream);
    } else if (!isnan(number)) {
        number = value->class_type == MAT_C_SINGLE ? shortest_single(number) : number;
        fputs(mc_number_format(number).text, stream);
    }
}

static void write_character(FILE *stream, unsigned code, bool encoded) {
    if (code < ' ' || code == '"') {
        fputs(code == '"' ? "\"\"" : " ", stream);
    } else if (code < 0x80 || encoded) {
        fputc((int)code, stream);
    } else if (code < 0x800) {
        fprintf(stream, "%c%c", 0xC0 | code >> 6, 0x80 | (code & 63));
    } else {
        code = code >= 0xD800 && code < 0xE000 ? 0xFFFD : code;
        fprintf(stream, "%c%c%c", 0xE0 | code >> 12, 0x80 | (code >> 6 & 63), 0x80 | (code & 63));
    }
}

// The characters from `first` on, `step` apart.
static void write_text(FILE *stream, const matvar_t *value, size_t first, size_t step) {
    bool wide = value->data_type == MAT_T_UINT16 || value->data_type == MAT_T_UTF16;
    fputc('"', stream);
    for (const void *at; (at = element(value, first, wide ? 2 : 1)); first += step) {
        write_character(stream, wide ? *(const uint16_t *)at : *(const uint8_t *)at,
                        value->data_type == MAT_T_UTF8);
    }
    fputc('"', stream);
}

static const matvar_t *cell_at(const matvar_t *cells, size_t index) {
    matvar_t *const *at = (matvar_t *const *)element(cells, index, sizeof(matvar_t *));
    return at ? *at : NULL;
}

// One number or one line of text. Anything larger is named, so that it is not taken for missing.
static void write_single(FILE *stream, const matvar_t *value) {
    while (mc_matlab_elements(value) == 1 && value->class_type == MAT_C_CELL) {
        value = cell_at(value, 0);
    }
    if (mc_matlab_length(value) == 1 && value->class_type == MAT_C_CHAR) {
        write_text(stream, value, 0, 1);
    } else if (mc_matlab_length(value) == 1) {
        write_number(stream, value, 0);
    } else if (mc_matlab_elements(value)) {
        fputs("[array]", stream);
    }
}

static void write_element(FILE *stream, const matvar_t *value, size_t index) {
    if (value->class_type == MAT_C_CELL) {
        write_single(stream, cell_at(value, index));
    } else if (value->class_type == MAT_C_CHAR) {
        write_text(stream, value, index, value->dims[0]);
    } else {
        write_number(stream, value, index);
    }
}

void mc_matlab_write_matrix(FILE *stream, const matvar_t *matrix, bool transposed, bool numbered) {
    size_t rows = matrix->dims[transposed], columns = matrix->dims[!transposed];
    for (size_t column = 0; numbered && column < columns; column++) {
        fprintf(stream, "%zu%c", column + 1, column + 1 < columns ? '\t' : '\n');
    }
    for (size_t row = 0; row < rows; row++) {
        for (size_t column = 0; column < columns; column++) {
            write_element(stream, matrix,
                          transposed ? row * columns + column : column * rows + row);
            fputc(column + 1 < columns ? '\t' : '\n', stream);
        }
    }
}

// Answers such as 'LRRL' are a letter for each trial; a short text of that length is a name.
static bool has_letter_for_each(const matvar_t *value, size_t rows) {
    enum { LONGEST_NAME = 16 };
    return mc_matlab_length(value) == 1 && mc_matlab_elements(value) == rows && rows > LONGEST_NAME;
}

static void write_field(FILE *stream, const matvar_t *value, size_t row, size_t rows) {
    if (has_letter_for_each(value, rows)) {
        write_text(stream, value, row, rows);
    } else if (mc_matlab_length(value) == rows) {
        write_element(stream, value, row);
    } else {
        write_single(stream, value);
    }
}

static bool is_column(const mc_matlab_record *record, size_t field, size_t rows) {
    size_t length = mc_matlab_length(record->values[field]);
    return record->count > 1 || length == rows || length == 1;
}

void mc_matlab_write_record(FILE *stream, const mc_matlab_record *record, size_t rows) {
    for (size_t field = 0; field < record->fields; field++) {
        if (is_column(record, field, rows)) {
            fprintf(stream, "%s\t", record->names[field]);
        }
    }
    fputc('\n', stream);
    for (size_t row = 0; row < rows; row++) {
        for (size_t field = 0; field < record->fields; field++) {
            const matvar_t *value =
                record->values[(record->count > 1 ? row : 0) * record->fields + field];
            if (!is_column(record, field, rows)) {
                continue;
            }
            if (record->count == 1) {
                write_field(stream, value, row, rows);
            } else {
                write_single(stream, value);
            }
            fputc('\t', stream);
        }
        fputc('\n', stream);
    }
}

void mc_matlab_write_blocks(FILE *stream, const mc_matlab_record *record, size_t leading) {
    for (size_t field = 0; field < record->fields; field++) {
        fprintf(stream, "%s\t", record->names[field]);
    }
    fputs(MC_MATLAB_BLOCK "\n", stream);
    for (size_t block = 0; block < record->count; block++) {
        matvar_t *const *values = record->values + block * record->fields;
        size_t rows = mc_matlab_length(values[leading]);
        for (size_t row = 0; row < rows; row++) {
            for (size_t field = 0; field < record->fields; field++) {
                write_field(stream, values[field], row, rows);
                fputc('\t', stream);
            }
            fprintf(stream, "%zu\n", block + 1);
        }
    }
}
