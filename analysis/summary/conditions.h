// What --compare names, and which curves are compared with which.
#pragma once

#include "analysis/summary/facets.h"

enum { MC_MAX_COMPARED = 12 };
// What tells a group's curves apart: the reference's judged value, and the two levels.
enum { MC_AT_REFERENCE, MC_AT_REFERENCE_LEVEL, MC_AT_COMPARISON_LEVEL, MC_PLACES };

typedef struct {
    size_t group, curve;
    int condition;
} mc_compared_curve;

// Curves that differ only in their condition and observer.
typedef struct {
    // As from mc_shared_part. Sets that differ only in `place` are neighbours, with the same
    // pointer.
    const mc_group *shared;
    double place[MC_PLACES];         // NAN where there is none, or it goes with the condition
    const mc_compared_curve *curves; // by condition, then by observer
    size_t count;
} mc_curve_set;

typedef struct {
    const char *column;
    const char *names[MC_MAX_COMPARED]; // the baseline if there is one, then in rising order
    int count;
    bool has_baseline;     // then only it is compared with the others
    const char *confounds; // the other keys that go with the condition, as a list; may be ""
    mc_curve_set *sets;    // each has two conditions or more
    size_t set_count;
} mc_conditions;

// Adds the column to `reading->by`, unless the trials are fitted apart by it anyway, which takes a
// look at them.
bool mc_prepare_reading(const char *column, const char *const *paths, int path_count,
                        mc_study_options *reading, mc_error *error);

// Also gives the role MC_OF_CONDITION to the facets that have it. Rejects a column that leaves
// nothing to compare. `baseline` may be NULL.
bool mc_find_conditions(const char *column, const char *baseline, mc_study *study,
                        mc_facets *facets, mc_conditions *conditions, mc_error *error);

double mc_curve_place(const mc_curve_data *curve, int which);
// NAN comes first, and equals itself.
int mc_order_places(const double *a, const double *b, int count);
