// Which variable of a MATLAB file is the table, and which way round it lies.
#include <stdlib.h>
#include <string.h>

#include "host/base/table/internal.h"
#include "host/base/table/matlab.h"
#include "host/base/text.h"

enum { MOST_VARIABLES = 4096, MOST_CHOICES = 256, DEEPEST = 4, LONGEST_PATH = 256 };

#define GATHER "Named columns must be vectors in one struct, as after t.x = stim.x(:)"

// The name that --variable has for vectors that were saved side by side.
static const char workspace[] = "workspace";

typedef struct {
    char path[LONGEST_PATH]; // "exp.trials"
    matvar_t *value;         // NULL for the workspace
    size_t top;              // the variable that it lies in
    size_t steps[DEEPEST];   // the fields that lead to it
    int depth;
} choice;

typedef struct {
    const mc_matio *matio;
    const mc_table_request *request;
    const char *path;
    mat_t *file;
    char *names[MOST_VARIABLES];
    matvar_t *variables[MOST_VARIABLES]; // only described, until they are loaded
    size_t variable_count, choice_count;
    choice choices[MOST_CHOICES];
    int last_place; // the highest number of a required column
    bool by_name;   // some required column has a name
    mc_error *error;
} contents;

static mc_matlab_record record_of(contents *self, matvar_t *value) {
    if (!value) {
        return (mc_matlab_record){self->names, self->variables, self->variable_count, 1};
    }
    mc_matlab_record record = {
        self->matio->Mat_VarGetStructFieldnames(value), (matvar_t **)value->data,
        self->matio->Mat_VarGetNumberOfFields(value), mc_matlab_elements(value)};
    bool whole = record.names && record.values && record.fields &&
                 record.count <= value->nbytes / sizeof(matvar_t *) / record.fields;
    return whole ? record : (mc_matlab_record){0};
}

static bool is_record(const matvar_t *value) {
    return !value || value->class_type == MAT_C_STRUCT;
}

// NULL if there is no such field.
static matvar_t **field_named(const mc_matlab_record *record, const char *wanted) {
    matvar_t **found = NULL;
    mc_name_match best = MC_NAME_DIFFERS;
    for (size_t i = 0; i < record->fields; i++) {
        mc_name_match match =
            mc_table_match_name(record->names[i], strlen(record->names[i]), wanted);
        found = match > best ? &record->values[i] : found;
        best = match > best ? match : best;
    }
    return found;
}

// Whether the name is that of the column which numbers a struct array's blocks.
static bool is_block_number(const mc_matlab_record *record, const char *name) {
    return record->count > 1 && strcmp(name, MC_MATLAB_BLOCK) == 0 && !field_named(record, name);
}

// The length of the first required field, or else of the longest.
static size_t rows_of(const contents *self, const mc_matlab_record *record) {
    const char *first = self->request->required[0];
    matvar_t **field = first ? field_named(record, first) : NULL;
    size_t rows = field ? mc_matlab_length(*field) : 0;
    for (size_t i = 0; !field && i < record->fields; i++) {
        size_t length = mc_matlab_length(record->values[i]);
        rows = length > rows ? length : rows;
    }
    return record->count > 1 ? record->count : rows;
}

static void collect(contents *self, choice place) {
    matvar_t *value = place.value;
    mc_matlab_record record = is_record(value) ? record_of(self, value) : (mc_matlab_record){0};
    bool matrix = value && mc_matlab_elements(value) && value->dims[0] > 1 && value->dims[1] > 1 &&
                  (mc_matlab_is_numeric(value) || value->class_type == MAT_C_CELL);
    if ((matrix || (record.fields > 1 && rows_of(self, &record) > 1)) &&
        self->choice_count < MOST_CHOICES) {
        self->choices[self->choice_count++] = place;
    }
    for (size_t i = 0; record.count == 1 && i < record.fields && place.depth < DEEPEST; i++) {
        choice inner = place;
        inner.value = record.values[i];
        if (value) {
            inner.steps[inner.depth++] = i;
            mc_text_append(inner.path, sizeof inner.path, ".%s", record.names[i]);
        } else {
            inner.top = i;
            snprintf(inner.path, sizeof inner.path, "%s", record.names[i]);
        }
        if (inner.value) {
            collect(self, inner);
        }
    }
}

// 2 if it has the required columns, 1 if it may have, else 0.
static int fitness(contents *self, const choice *place) {
    const matvar_t *value = place->value;
    if (!is_record(value)) {
        return self->by_name ? value->class_type == MAT_C_CELL
                             : 2 * (value->dims[0] >= (size_t)self->last_place &&
                                    value->dims[1] >= (size_t)self->last_place);
    }
    mc_matlab_record record = record_of(self, place->value);
    for (const char *const *name = self->request->required; *name; name++) {
        if (!field_named(&record, *name) && !is_block_number(&record, *name)) {
            return 0;
        }
    }
    return 2;
}

static void describe(contents *self, const choice *place, char *text, size_t size) {
    const matvar_t *value = place->value;
    if (!is_record(value)) {
        mc_text_append(text, size, "%s (%zu x %zu %s)", place->path, value->dims[0], value->dims[1],
                       value->class_type == MAT_C_CELL ? "cells" : "matrix");
        return;
    }
    mc_matlab_record record = record_of(self, place->value);
    char fields[200] = "";
    for (size_t i = 0; i < record.fields; i++) {
        mc_text_append(fields, sizeof fields, "%s%s", i ? ", " : "", record.names[i]);
    }
    mc_text_append(text, size, "%s (%zu rows of %s)", place->path, rows_of(self, &record), fields);
}

// Lists the choices that are at least that fit.
static bool reject_choices(contents *self, int least, const char *cause, const char *advice) {
    char list[1200] = "";
    for (size_t i = 0; i < self->choice_count; i++) {
        if (fitness(self, &self->choices[i]) >= least) {
            mc_text_append(list, sizeof list, "%s", *list ? "; " : "");
            describe(self, &self->choices[i], list, sizeof list);
        }
    }
    if (!*list) {
        return mc_reject(self->error,
                         "%s has no matrix, struct of vectors or struct array. Save a MATLAB table "
                         "with writetable, or as table2struct gives it. " GATHER,
                         self->path);
    }
    return mc_reject(self->error, "%s %s; it has %s%s%s", self->path, cause, list,
                     advice ? ". " : "", advice ? advice : "");
}

// Whether the needed columns are all there, but as matrices or in different structs.
static bool has_fields_apart(contents *self) {
    for (const char *const *name = self->request->required; *name; name++) {
        bool found = false;
        for (size_t i = 0; i <= self->variable_count && !found; i++) {
            matvar_t *value = i < self->variable_count ? self->variables[i] : NULL;
            mc_matlab_record record =
                is_record(value) ? record_of(self, value) : (mc_matlab_record){0};
            found = field_named(&record, *name) != NULL;
        }
        if (!found) {
            return false;
        }
    }
    return true;
}

static const choice *choose(contents *self) {
    const char *wanted = self->request->variable;
    const choice *best = NULL;
    int best_fitness = 0, ties = 0;
    for (const choice *place = self->choices; place < self->choices + self->choice_count; place++) {
        size_t length = strlen(place->path);
        int fit = !wanted ? fitness(self, place)
                          : strncmp(wanted, place->path, length) == 0 &&
                                (!wanted[length] || wanted[length] == ':');
        ties = fit > best_fitness ? 0 : ties + (fit == best_fitness);
        best = fit > best_fitness ? place : best;
        best_fitness = fit > best_fitness ? fit : best_fitness;
    }
    if (!best && wanted) {
        reject_choices(self, 0, "has no table under the name that --variable gives", NULL);
    } else if (!best) {
        reject_choices(self, 0, "has no variable with all the columns needed",
                       self->by_name && has_fields_apart(self) ? GATHER : self->request->advice);
    } else if (ties) {
        reject_choices(self, best_fitness, "has several variables that could be the table",
                       "Choose one with --variable NAME");
    }
    return ties ? NULL : best;
}

// As doubles, which is how the limit on a file's size applies to what it unpacks to.
static double unpacked_bytes(contents *self, matvar_t *value) {
    double count = 1, bytes = 0;
    for (int i = 0; value->dims && i < value->rank; i++) {
        count *= (double)value->dims[i];
    }
    if (value->class_type != MAT_C_STRUCT && value->class_type != MAT_C_CELL) {
        return count * (value->class_type == MAT_C_DOUBLE   ? 8
                        : value->class_type == MAT_C_SINGLE ? 4
                                                            : 1);
    }
    matvar_t **parts = (matvar_t **)value->data;
    for (size_t i = 0; parts && i < value->nbytes / sizeof(matvar_t *); i++) {
        bytes += parts[i] ? unpacked_bytes(self, parts[i]) : 0;
    }
    return bytes;
}

static bool load(contents *self, size_t index) {
    if (unpacked_bytes(self, self->variables[index]) > (double)self->request->limit) {
        return mc_reject(self->error, "%s: unpacked, %s is larger than the limit of %zu MiB",
                         self->path, self->names[index], self->request->limit >> 20);
    }
    self->variables[index] = self->matio->Mat_VarRead(self->file, self->names[index]);
    return (self->variables[index] && self->variables[index]->data) ||
           mc_reject(self->error, "%s is damaged: %s cannot be read", self->path,
                     self->names[index]);
}

// Loads what the choice lies in, and finds it again there.
static bool load_choice(contents *self, choice *place) {
    if (!place->value) {
        mc_matlab_record record = record_of(self, NULL);
        size_t rows = rows_of(self, &record);
        for (size_t i = 0; i < self->variable_count; i++) {
            size_t length = mc_matlab_length(self->variables[i]);
            if ((length == rows || length == 1) && !load(self, i)) {
                return false;
            }
        }
        return true;
    }
    if (!load(self, place->top)) {
        return false;
    }
    place->value = self->variables[place->top];
    for (int i = 0; place->value && i < place->depth; i++) {
        mc_matlab_record record = record_of(self, place->value);
        place->value = place->steps[i] < record.fields ? record.values[place->steps[i]] : NULL;
    }
    return (place->value && mc_matlab_elements(place->value) && place->value->data) ||
           mc_reject(self->error, "%s is damaged: %s cannot be read", self->path, place->path);
}

// A wide matrix is a table on its side if it is much wider, or if each of its rows is asked for.
static bool find_way(contents *self, const choice *place, bool *transposed) {
    const char *way = self->request->variable ? strchr(self->request->variable, ':') : NULL;
    size_t rows = place->value->dims[0], columns = place->value->dims[1];
    if (way) {
        *transposed = strcmp(way, ":columns") == 0;
        return *transposed || strcmp(way, ":rows") == 0 ||
               mc_reject(self->error, "--variable may end in :rows or :columns, not in %s", way);
    }
    *transposed = columns > rows && place->value->class_type != MAT_C_CELL;
    return !*transposed || columns >= 3 * rows || rows == (size_t)self->last_place ||
           mc_reject(self->error,
                     "%s: %s is %zu x %zu, and could lie either way round. Say --variable %s:rows "
                     "if each row is a trial or level, or --variable %s:columns",
                     self->path, place->path, rows, columns, place->path, place->path);
}

static bool write_matrix(contents *self, const choice *place, FILE *stream,
                         mc_matlab_text *result) {
    bool transposed = false, cells = place->value->class_type == MAT_C_CELL;
    if (self->by_name && !cells) {
        return mc_reject(self->error, "%s: %s is a matrix, so give its columns by number",
                         self->path, place->path);
    }
    if (!find_way(self, place, &transposed)) {
        return false;
    }
    if (place->value->dims[!transposed] > MC_TABLE_MAX_COLUMNS) {
        return mc_reject(self->error, "%s: %s has more than the limit of %d columns", self->path,
                         place->path, MC_TABLE_MAX_COLUMNS);
    }
    mc_text_append(result->form, sizeof result->form, ", each %s a trial or level",
                   transposed ? "column" : "row");
    result->has_names = !cells;
    mc_matlab_write_matrix(stream, place->value, transposed, !cells);
    return true;
}

// Whether each element of a struct array is a block of trials, with the needed fields as vectors of
// one length. Elements that are still empty pass.
static bool holds_blocks(const contents *self, const mc_matlab_record *record) {
    const char *const *required = self->request->required;
    matvar_t **first = required[0] && record->count > 1 ? field_named(record, required[0]) : NULL;
    size_t longest = 0;
    for (size_t i = 0; first && i < record->count; i++) {
        size_t rows = mc_matlab_length(first[i * record->fields]);
        longest = rows > longest ? rows : longest;
        for (const char *const *name = required; *name; name++) {
            matvar_t **field = field_named(record, *name);
            size_t length = field ? mc_matlab_length(field[i * record->fields]) : rows;
            // The third and later may name the block or count its trials.
            if (length != rows && (length != 1 || name < required + 2)) {
                return false;
            }
        }
    }
    return longest > 1;
}

static bool write_record(contents *self, const choice *place, FILE *stream,
                         mc_matlab_text *result) {
    mc_matlab_record record = record_of(self, place->value);
    size_t rows = rows_of(self, &record);
    bool blocks = holds_blocks(self, &record);
    for (const char *const *name = self->request->required; *name; name++) {
        matvar_t **field = field_named(&record, *name);
        if (blocks && is_block_number(&record, *name)) {
            continue;
        }
        if (!field) {
            return mc_reject(self->error, "%s: %s has no field \"%s\"", self->path, result->form,
                             *name);
        }
        size_t length = mc_matlab_length(*field);
        if (record.count == 1 && length != rows && length != 1) {
            return mc_reject(self->error,
                             "%s: in %s, \"%s\" is no vector of %zu values, as \"%s\" is",
                             self->path, place->path, *name, rows, self->request->required[0]);
        }
    }
    result->has_names = true;
    if (blocks) {
        snprintf(result->form, sizeof result->form,
                 "%s (%zu blocks of trials, numbered in the column \"" MC_MATLAB_BLOCK "\")",
                 place->path, rows);
        mc_matlab_write_blocks(stream, &record,
                               field_named(&record, self->request->required[0]) - record.values);
    } else {
        mc_matlab_write_record(stream, &record, rows);
    }
    return true;
}

bool mc_matlab_convert(const mc_matio *matio, const char *path, const mc_table_request *request,
                       FILE *stream, mc_matlab_text *result, mc_error *error) {
    static contents self; // too large for the stack; the child converts one file
    self.matio = matio;
    self.request = request;
    self.path = path;
    self.error = error;
    for (const char *const *name = request->required; *name; name++) {
        int number = mc_table_column_number(*name);
        self.by_name |= number == 0;
        self.last_place = number > self.last_place ? number : self.last_place;
    }
    self.file = matio->Mat_Open(path, MAT_ACC_RDONLY);
    if (!self.file) {
        return mc_reject(
            error, "%s is damaged, or is no regular file: it cannot be opened as a MATLAB file",
            path);
    }
    for (matvar_t *next; (next = matio->Mat_VarReadNextInfo(self.file));) {
        if (self.variable_count == MOST_VARIABLES) {
            return mc_reject(error, "%s has more than the limit of %d variables", path,
                             MOST_VARIABLES);
        }
        self.names[self.variable_count] = next->name;
        self.variables[self.variable_count] = next;
        self.variable_count += next->name && *next->name;
    }
    choice place = {0};
    memcpy(place.path, workspace, sizeof workspace);
    collect(&self, place);
    const choice *chosen = choose(&self);
    if (!chosen) {
        return false;
    }
    place = *chosen;
    describe(&self, &place, result->form, sizeof result->form);
    return load_choice(&self, &place) &&
           (is_record(place.value) ? write_record : write_matrix)(&self, &place, stream, result);
}
