// A trace: values at uneven times, from two columns of a table.
#pragma once

#include "host/base/reporter.h"

typedef enum { MC_TIME_S, MC_TIME_MS, MC_TIME_US, MC_TIME_NS, MC_TIME_BY_NAME } mc_time_unit;
// In the order above, NULL-terminated; the last has no name.
extern const char *const mc_time_unit_names[];

typedef struct {
    const char *column, *value;
} mc_row_filter;

typedef struct {
    const char *time_column, *value_column; // by name or number
    mc_time_unit unit;
    const char *variable;         // as in mc_table_request
    const mc_row_filter *filters; // a row must pass them all
    int filter_count;
    double missing_value; // marks a lost sample; NAN if none does
} mc_samples_request;

typedef struct {
    size_t count;
    double start_s;
    double *times_s; // since the start, and never falling
    double *values;
    size_t missing; // rows that lack a time or a value
    double median_step_s, largest_step_s;
} mc_samples;

// Gives at least four samples, not all at one time. Free them even on failure.
bool mc_samples_read(const char *path, const mc_samples_request *request,
                     const mc_reporter *reporter, mc_samples *samples, mc_error *error);
void mc_samples_free(mc_samples *samples);
// The range of the times and one mean step more, so that the ends fall on different phases.
double mc_samples_duration_s(const mc_samples *samples);
