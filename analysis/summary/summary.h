// Results that span groups: means over observers, and differences between conditions.
#pragma once

#include "analysis/fit/reading.h"
#include "analysis/statistics/inference.h"
#include "analysis/summary/conditions.h"

typedef enum {
    MC_MEASURE_MU,
    MC_MEASURE_SIGMA,
    MC_MEASURE_POSITION,  // the midpoint or the bias, in the stimulus's units
    MC_MEASURE_SPREAD,    // the JND, likewise
    MC_MEASURE_THRESHOLD, // the first of those that --threshold names
    MC_CURVE_MEASURES = MC_MEASURE_THRESHOLD + MC_MOST_THRESHOLDS,
    MC_MEASURE_WIDTH = MC_CURVE_MEASURES, // this and the next are of the chosen observer model
    MC_MEASURE_SLOPE,
    MC_MEASURE_RELATIVE_SLOPE,
    MC_MEASURE_PSI,
    MC_MEASURES,
} mc_measure;

// One observer's estimate.
typedef struct {
    size_t group, family;
    mc_measure measure;
    double place[MC_PLACES]; // NAN where there is none; a scale's value stands for the reference's
    mc_estimate estimate;
    unsigned warnings;
    bool counts; // in the mean
} mc_point;

typedef struct {
    const mc_point *points; // by observer
    size_t count;
    mc_running_mean sample;
    mc_estimate estimate;
} mc_mean;

typedef enum { MC_WITHIN_OBSERVER, MC_PAIRED, MC_UNPAIRED, MC_TWO_OBSERVERS } mc_pairing;

// The second condition less the first.
typedef struct {
    const mc_curve_set *set;
    mc_measure measure;
    int conditions[2];
    mc_pairing design;
    size_t group; // the observer's in the first condition; for a test over several, the first's
    double values[2], observers[2];
    double curves; // that an observer's average is over; NAN for the group's
    // A test over observers had this many pairs to use, or without pairs this many estimates.
    double offered;
    mc_test test;
    // Over all of this measure's tests of that observer or of the group, with the averages apart.
    double p_holm;
    unsigned warnings;
} mc_difference;

typedef struct mc_summary {
    mc_facets facets;
    // For each group. Those of one topic ask the same question; those of one family differ only in
    // their observer.
    const size_t *people, *topics, *families;
    const mc_group *shared;   // for each family that has means, as from mc_shared_part
    mc_conditions conditions; // none without --compare
    mc_mean *means;           // by family, measure and place; of families with several observers
    size_t mean_count;
    // For each measure and pair of conditions: the sets, then their average. Each of those has
    // a row for each observer, then one over them all.
    mc_difference *differences;
    size_t difference_count;
} mc_summary;

static inline bool mc_is_average(const mc_difference *row) {
    return row->set->count == 0;
}

// Whether the group's task and the options give that measure of a curve. True of the others.
bool mc_has_measure(const mc_fit *fit, const mc_group *group, mc_measure measure);
// NAN unless it is one of the thresholds.
double mc_measure_proportion(const mc_fit *fit, mc_measure measure);
// The name of the table that has the measure, without ".csv".
const char *mc_measure_table(mc_measure measure);
// Its column there.
const char *mc_measure_column(const mc_group *group, mc_measure measure);
mc_reading mc_measure_curve(const mc_group_fit *fit, size_t curve, mc_measure measure);
// Whether an estimate counts in a mean or a test over observers.
bool mc_is_usable(mc_estimate estimate, unsigned warnings);
// Those warnings of a usable estimate that concern its value, and so hold for a mean of it too.
unsigned mc_caveats(mc_measure measure, unsigned warnings);

// Sets `fit->summary`. It needs only the study, so a wrong --compare is refused before any fit.
bool mc_plan_summary(mc_fit *fit, mc_error *error);
// Once every group is fitted, these fill in their parts.
bool mc_find_means(mc_fit *fit, mc_error *error);
bool mc_find_differences(mc_fit *fit, mc_error *error);
