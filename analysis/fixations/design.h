// The log intensity of a model, as columns that have a value at each cell, and their moments.
#pragma once

#include "analysis/fixations/points.h"

enum {
    MC_MAX_SPLINE_INTERVALS = 24,
    MC_MAX_SPLINES = MC_MAX_SPLINE_INTERVALS + 3,
    MC_MAX_LINEAR = MC_MAX_MAP_LAYERS + 2,
    MC_MAX_DESIGN_COLUMNS = MC_MAX_LINEAR + MC_MAX_SPLINES + MC_MAX_SPLINES * MC_MAX_SPLINES,
    MC_MAX_SHARED = MC_MAX_DESIGN_COLUMNS + MC_MAX_CATEGORIES,
};

typedef enum { MC_NO_MAP, MC_ONE_SLOPE, MC_FREE_SLOPES, MC_POOLED_SLOPES, MC_MAP_CURVE } mc_map_use;

typedef struct {
    const char *name; // NULL ends the list
    mc_map_use map;
    bool categories;
    bool centre, start; // the distances to the centre, and to the viewing's first fixation
    bool bias;
    int curve_intervals;     // 0 for 10
    mc_cells bias_intervals; // zero for 8 on the longer side
} mc_point_model;

extern const mc_point_model mc_point_models[];

// Columns are the layers, the two distances, the curve's splines and the bias's. The parameters
// that images share are the columns' coefficients, then what each category adds to the first.
typedef struct {
    const mc_point_set *set;
    mc_point_model model;
    int centre, start;          // their columns, or -1
    int curve, bias;            // where those splines begin
    int columns, shared;        // counts
    size_t most_cells;          // of any image
    int most_across;            // the same for a row of cells
    double unit[MC_MAX_LINEAR]; // a column is its term times this, so that it spans about 1,
    double shift[MC_MAX_DESIGN_COLUMNS]; // less this; splines, as reported, have a mean of 0
    bool pinned[MC_MAX_SHARED];          // held at 0
} mc_point_design;

// The weights of four neighbouring cubic B-splines.
typedef struct {
    int first;
    double weights[4];
} mc_spline_row;

// One thread's room.
typedef struct {
    double *eta;           // for each cell
    mc_spline_row *across; // for each column of cells
    double *products;      // columns x columns
} mc_point_scratch;

bool mc_point_design_make(mc_point_design *design, const mc_point_set *set,
                          const mc_point_model *model, mc_error *error);
// False if out of memory.
bool mc_point_scratch_make(const mc_point_design *design, mc_arena *arena,
                           mc_point_scratch *scratch);
const char *mc_shared_name(const mc_point_design *design, int parameter);

// Fills `eta` with the log intensity up to a constant, and returns its maximum. `slope` stands for
// the first coefficient.
double mc_log_intensity(const mc_point_design *design, const mc_point_pattern *pattern,
                        const double *coefficients, double slope, mc_point_scratch *scratch);
// After that: the log of the sum of exp(eta), the columns' means under it, and in `products` the
// upper triangle of the means of their products.
double mc_column_moments(const mc_point_design *design, const mc_point_pattern *pattern,
                         double most, mc_point_scratch *scratch, double *means);
// Adds the columns at a cell to `sums`.
void mc_add_cell(const mc_point_design *design, const mc_point_pattern *pattern, size_t cell,
                 double *sums);
// These set `shared` weights that give the curve, or the bias, at places from 0 to 1.
void mc_curve_weights(const mc_point_design *design, double map, double *weights);
void mc_bias_weights(const mc_point_design *design, double x, double y, double *weights);
// Adds to a shared x shared matrix the squared second differences of the splines, times these.
void mc_add_roughness(const mc_point_design *design, double curve, double bias, double *matrix);
