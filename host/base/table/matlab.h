// MATLAB files, turned into delimited text through libmatio.
//
// libmatio brings HDF5 and some thirty other libraries, which would double the time that every
// command takes to start, so it is loaded on first use. It trusts the sizes that a file states, so
// it runs in a child process whose memory and time are limited.
#pragma once

#include <matio.h>

#include "host/base/table.h"

typedef struct {
    char *text;     // cells between tabs; the caller frees it
    bool has_names; // the first line is the header; otherwise it is yet to be found
    char form[360]; // which variable, and which way round
} mc_matlab_text;

// matlab_check.c, for bytes that pass mc_table_is_matlab.
bool mc_matlab_check(const char *bytes, size_t size, const char *path, size_t limit,
                     mc_error *error);

// matlab_process.c. The request has its defaults filled in.
bool mc_matlab_read(const char *path, const mc_table_request *request, mc_matlab_text *result,
                    mc_error *error);

#define MC_MATIO_FUNCTIONS(each)                                                                   \
    each(Mat_LogInitFunc) each(Mat_Open) each(Mat_VarReadNextInfo) each(Mat_VarRead)               \
        each(Mat_VarGetNumberOfFields) each(Mat_VarGetStructFieldnames)

typedef struct {
#define MC_MEMBER(name) __typeof__ (&(name))(name);
    MC_MATIO_FUNCTIONS(MC_MEMBER)
#undef MC_MEMBER
} mc_matio;

// The rest runs in the child, and leaves its memory to the child's end.

// A struct's fields, or the file's variables, for each of `count` elements.
typedef struct {
    char *const *names;
    matvar_t **values; // `fields` of them for each element; any may be NULL
    size_t fields, count;
} mc_matlab_record;

// matlab_choose.c: finds the variable that holds the table, and writes it.
bool mc_matlab_convert(const mc_matio *matio, const char *path, const mc_table_request *request,
                       FILE *stream, mc_matlab_text *result, mc_error *error);

// matlab_write.c

// Of a matrix, or 0 for more dimensions; SIZE_MAX if it overflows.
size_t mc_matlab_elements(const matvar_t *value);
bool mc_matlab_is_numeric(const matvar_t *value);
// The rows that a field would give as a column: its length as a vector, or its lines of text.
size_t mc_matlab_length(const matvar_t *value);
// Of numbers or cells. `numbered` puts the columns' numbers above them.
void mc_matlab_write_matrix(FILE *stream, const matvar_t *matrix, bool transposed, bool numbered);
// A row for each element of a struct array. Of a single struct, `rows` rows from the fields of that
// length, with single values repeated.
void mc_matlab_write_record(FILE *stream, const mc_matlab_record *record, size_t rows);
// For each element of a struct array, as many rows as its field `leading` has values. A last column
// numbers the elements.
#define MC_MATLAB_BLOCK "element"
void mc_matlab_write_blocks(FILE *stream, const mc_matlab_record *record, size_t leading);
