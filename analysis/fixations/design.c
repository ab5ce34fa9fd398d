#include "analysis/fixations/design.h"

#include <assert.h>
#include <math.h>
#include <string.h>

const mc_point_model mc_point_models[] = {
    {"covariates", .map = MC_ONE_SLOPE},
    {"per-image", .map = MC_FREE_SLOPES},
    {"pooled", .map = MC_POOLED_SLOPES},
    {"categories", .map = MC_POOLED_SLOPES, .categories = true},
    {"smooth", .map = MC_NO_MAP, .bias = true},
    {"shared-bias", .map = MC_FREE_SLOPES, .bias = true},
    {"first-fixation", .map = MC_FREE_SLOPES, .centre = true, .start = true},
    {"non-linear", .map = MC_MAP_CURVE},
    {0},
};

// A row of cells has the columns before the bias, and then one set of splines across.
enum { MOST_IN_ROW = MC_MAX_LINEAR + 2 * MC_MAX_SPLINES };

// The columns that are not 0 at a cell, in rising order.
typedef struct {
    int count;
    int columns[MC_MAX_LINEAR + 8];
    double values[MC_MAX_LINEAR + 8];
} cell_terms;

typedef struct {
    double sums[MOST_IN_ROW], products[MOST_IN_ROW][MOST_IN_ROW];
} row_moments;

// `place` is from 0 to 1.
static inline mc_spline_row spline_at(double place, int intervals) {
    double u = place * intervals;
    int first = u < intervals ? (int)u : intervals - 1;
    double t = u - first, s = 1 - t, sixth = 1.0 / 6;
    return (mc_spline_row){first,
                           {s * s * s * sixth, (3 * t * t * (t - 2) + 4) * sixth,
                            (3 * s * s * (s - 2) + 4) * sixth, t * t * t * sixth}};
}

static int splines_across(const mc_point_design *design) {
    return design->model.bias_intervals.columns + 3;
}

static void add_curve(const mc_point_design *design, double map, double weight, double *sums) {
    mc_spline_row at = spline_at(map, design->model.curve_intervals);
    for (int i = 0; i < 4; i++) {
        sums[design->curve + at.first + i] += weight * at.weights[i];
    }
}

static void add_bias(const mc_point_design *design, double x, double y, double weight,
                     double *sums) {
    mc_spline_row across = spline_at(x, design->model.bias_intervals.columns);
    mc_spline_row down = spline_at(y, design->model.bias_intervals.rows);
    for (int i = 0; i < 4; i++) {
        double *row = sums + design->bias + (down.first + i) * splines_across(design);
        for (int j = 0; j < 4; j++) {
            row[across.first + j] += weight * down.weights[i] * across.weights[j];
        }
    }
}

void mc_curve_weights(const mc_point_design *design, double map, double *weights) {
    for (int i = 0; i < design->shared; i++) {
        weights[i] = i >= design->curve && i < design->bias ? design->shift[i] : 0;
    }
    add_curve(design, map, 1, weights);
}

void mc_bias_weights(const mc_point_design *design, double x, double y, double *weights) {
    for (int i = 0; i < design->shared; i++) {
        weights[i] = i >= design->bias && i < design->columns ? design->shift[i] : 0;
    }
    add_bias(design, x, y, 1, weights);
}

static void measure_layer(mc_point_design *design, int layer, float *least, float *most) {
    const mc_point_set *set = design->set;
    *least = INFINITY;
    *most = -INFINITY;
    for (const mc_viewed_image *image = set->images; image < set->images + set->image_count;
         image++) {
        for (size_t i = 0; i < mc_cell_count(image->cells); i++) {
            float value = image->layers[layer][i];
            *least = value < *least ? value : *least;
            *most = value > *most ? value : *most;
        }
    }
    design->unit[layer] = *most > *least ? 1 / ((double)*most - *least) : 1;
    design->shift[layer] = layer ? ((double)*most + *least) / 2 * design->unit[layer] : 0;
}

// The intercepts take up a constant, so the last spline of each set is pinned.
static void centre_splines(mc_point_design *design) {
    const mc_point_set *set = design->set;
    for (int i = 0; design->model.map == MC_MAP_CURVE && i < set->image_count; i++) {
        size_t count = mc_cell_count(set->images[i].cells);
        for (size_t cell = 0; cell < count; cell++) {
            add_curve(design, set->images[i].layers[0][cell], -1.0 / count / set->image_count,
                      design->shift);
        }
        design->pinned[design->bias - 1] = true;
    }
    mc_cells cells = set->images->cells;
    for (int row = 0; design->model.bias && row < cells.rows; row++) {
        for (int column = 0; column < cells.columns; column++) {
            add_bias(design, (column + 0.5) / cells.columns, (row + 0.5) / cells.rows,
                     -1.0 / mc_cell_count(cells), design->shift);
        }
        design->pinned[design->columns - 1] = true;
    }
}

static void lay_out(mc_point_design *design) {
    mc_point_model *model = &design->model;
    const mc_point_set *set = design->set;
    model->curve_intervals = model->curve_intervals ? model->curve_intervals : 10;
    if (!model->bias_intervals.columns) {
        model->bias_intervals = mc_square_cells(set, 8);
    }
    int next = set->layer_count;
    design->centre = model->centre ? next++ : -1;
    design->start = model->start ? next++ : -1;
    design->curve = next;
    design->bias = next + (model->map == MC_MAP_CURVE ? model->curve_intervals + 3 : 0);
    design->columns = design->bias +
                      (model->bias ? splines_across(design) * (model->bias_intervals.rows + 3) : 0);
    design->shared = design->columns + (model->categories ? set->category_count - 1 : 0);
    design->pinned[0] = model->map != MC_ONE_SLOPE && model->map != MC_POOLED_SLOPES;
    assert(set->layer_count >= 1 && design->columns <= MC_MAX_DESIGN_COLUMNS);
    for (int i = 0; i < MC_MAX_LINEAR; i++) {
        design->unit[i] = 1;
    }
    for (int i = 0; i < set->image_count; i++) {
        mc_cells cells = set->images[i].cells;
        design->most_cells = (size_t)fmax(design->most_cells, mc_cell_count(cells));
        design->most_across = (int)fmax(design->most_across, cells.columns);
    }
}

bool mc_point_design_make(mc_point_design *design, const mc_point_set *set,
                          const mc_point_model *model, mc_error *error) {
    *design = (mc_point_design){.set = set, .model = *model};
    assert(model->map == MC_NO_MAP || set->layer_names[0]);
    lay_out(design);
    for (int layer = model->map == MC_NO_MAP; layer < set->layer_count; layer++) {
        float least = 0, most = 0;
        measure_layer(design, layer, &least, &most);
        if (layer == 0 && model->map == MC_MAP_CURVE && (least < 0 || most > 1)) {
            return mc_reject(error,
                             "the maps run from %.9g to %.9g; widen --map-range to hold that",
                             mc_map_value(set, least), mc_map_value(set, most));
        }
    }
    centre_splines(design);
    return true;
}

bool mc_point_scratch_make(const mc_point_design *design, mc_arena *arena,
                           mc_point_scratch *scratch) {
    scratch->eta = mc_arena_array(arena, design->most_cells, sizeof(double));
    scratch->across = mc_arena_array(arena, design->most_across, sizeof(mc_spline_row));
    scratch->products = mc_arena_array(arena, design->columns, design->columns * sizeof(double));
    return !arena->failed;
}

const char *mc_shared_name(const mc_point_design *design, int parameter) {
    return parameter < design->set->layer_count ? design->set->layer_names[parameter]
           : parameter == design->centre        ? "centre"
           : parameter == design->start         ? "first_fixation"
           : parameter < design->bias           ? "curve"
           : parameter < design->columns        ? "bias"
                                                : "category";
}

static inline void put(cell_terms *terms, int column, double value) {
    terms->columns[terms->count] = column;
    terms->values[terms->count++] = value;
}

// From the middle of a cell, in screen widths.
static inline double distance(const mc_point_set *set, mc_cells cells, int row, int column,
                              double x_px, double y_px) {
    double across = (column + 0.5) * set->width_px / cells.columns - x_px;
    double down = (row + 0.5) * set->height_px / cells.rows - y_px;
    return sqrt(across * across + down * down) / set->width_px;
}

// All but the bias.
static inline __attribute__((always_inline)) void terms_at(const mc_point_design *design,
                                                           const mc_point_pattern *pattern, int row,
                                                           int column, cell_terms *terms) {
    const mc_point_set *set = design->set;
    const mc_viewed_image *image = &set->images[pattern->image];
    size_t cell = (size_t)row * image->cells.columns + column;
    mc_map_use map = design->model.map;
    terms->count = 0;
    for (int i = map == MC_NO_MAP || map == MC_MAP_CURVE; i < set->layer_count; i++) {
        put(terms, i, image->layers[i][cell] * design->unit[i] - design->shift[i]);
    }
    if (design->centre >= 0) {
        put(terms, design->centre,
            distance(set, image->cells, row, column, set->width_px / 2.0, set->height_px / 2.0));
    }
    if (design->start >= 0) {
        put(terms, design->start,
            distance(set, image->cells, row, column, pattern->start_x_px, pattern->start_y_px));
    }
    if (map == MC_MAP_CURVE) {
        mc_spline_row at = spline_at(image->layers[0][cell], design->model.curve_intervals);
        for (int i = 0; i < 4; i++) {
            put(terms, design->curve + at.first + i, at.weights[i]);
        }
    }
}

void mc_add_cell(const mc_point_design *design, const mc_point_pattern *pattern, size_t cell,
                 double *sums) {
    mc_cells cells = design->set->images[pattern->image].cells;
    int row = (int)(cell / cells.columns), column = (int)(cell % cells.columns);
    cell_terms terms;
    terms_at(design, pattern, row, column, &terms);
    for (int i = 0; i < terms.count; i++) {
        sums[terms.columns[i]] += terms.values[i];
    }
    if (design->model.bias) {
        add_bias(design, (column + 0.5) / cells.columns, (row + 0.5) / cells.rows, 1, sums);
    }
}

// Along a row of cells the bias is a curve, whose coefficients these are.
static void bias_along(const mc_point_design *design, const double *coefficients, double y,
                       double *along) {
    mc_spline_row down = spline_at(y, design->model.bias_intervals.rows);
    int across = splines_across(design);
    for (int j = 0; j < across; j++) {
        along[j] = 0;
        for (int i = 0; i < 4; i++) {
            along[j] +=
                down.weights[i] * coefficients[design->bias + (down.first + i) * across + j];
        }
    }
}

double mc_log_intensity(const mc_point_design *design, const mc_point_pattern *pattern,
                        const double *coefficients, double slope, mc_point_scratch *scratch) {
    mc_cells cells = design->set->images[pattern->image].cells;
    bool bias = design->model.bias;
    double most = -INFINITY, *eta = scratch->eta, own[MOST_IN_ROW] = {0};
    memcpy(own, coefficients, design->bias * sizeof *own);
    own[0] = slope;
    for (int column = 0; bias && column < cells.columns; column++) {
        scratch->across[column] =
            spline_at((column + 0.5) / cells.columns, design->model.bias_intervals.columns);
    }
    for (int row = 0; row < cells.rows; row++) {
        if (bias) {
            bias_along(design, coefficients, (row + 0.5) / cells.rows, own + design->bias);
        }
        for (int column = 0; column < cells.columns; column++) {
            cell_terms terms;
            terms_at(design, pattern, row, column, &terms);
            double sum = 0;
            for (int i = 0; i < terms.count; i++) {
                sum += own[terms.columns[i]] * terms.values[i];
            }
            if (bias) {
                const double *weights = scratch->across[column].weights;
                const double *near = own + design->bias + scratch->across[column].first;
                sum += (near[0] * weights[0] + near[1] * weights[1]) +
                       (near[2] * weights[2] + near[3] * weights[3]);
            }
            *eta++ = sum;
            most = sum > most ? sum : most;
        }
    }
    return most;
}

// The products of two splines across depend on the column of cells alone, and are dealt with in
// fours, which compilers turn into vector code.
static inline void add_four(double *restrict sums, const double *restrict values, double weight) {
    for (int i = 0; i < 4; i++) {
        sums[i] += weight * values[i];
    }
}

static double sum_row(const mc_point_design *design, const mc_point_pattern *pattern, int row,
                      double most, const mc_point_scratch *scratch, row_moments *moments) {
    int columns = design->set->images[pattern->image].cells.columns;
    double total = 0;
    for (int column = 0; column < columns; column++) {
        double weight = exp(scratch->eta[(size_t)row * columns + column] - most);
        cell_terms terms;
        terms_at(design, pattern, row, column, &terms);
        total += weight;
        for (int i = 0; i < terms.count; i++) {
            double weighted = weight * terms.values[i];
            double *products = moments->products[terms.columns[i]];
            moments->sums[terms.columns[i]] += weighted;
            for (int j = i; j < terms.count; j++) {
                products[terms.columns[j]] += weighted * terms.values[j];
            }
        }
        if (design->model.bias) {
            const double *splines = scratch->across[column].weights;
            int first = design->bias + scratch->across[column].first;
            add_four(moments->sums + first, splines, weight);
            for (int i = 0; i < terms.count; i++) {
                add_four(moments->products[terms.columns[i]] + first, splines,
                         weight * terms.values[i]);
            }
            for (int i = 0; i < 4; i++) {
                add_four(moments->products[first + i] + first, splines, weight * splines[i]);
            }
        }
    }
    return total;
}

// Multiplies a row's sums by the four splines down that reach it. This is what makes the bias
// cheap: a cell costs 4 splines, not 16.
static void spread_bias(const mc_point_design *design, const row_moments *row, double y,
                        double *sums, double *products) {
    mc_spline_row down = spline_at(y, design->model.bias_intervals.rows);
    int bias = design->bias, across = splines_across(design), size = design->columns;
    for (int a = 0; a < 4; a++) {
        int first = bias + (down.first + a) * across;
        for (int j = 0; j < across; j++) {
            sums[first + j] += down.weights[a] * row->sums[bias + j];
            for (int i = 0; i < bias; i++) {
                products[i * size + first + j] += down.weights[a] * row->products[i][bias + j];
            }
            for (int b = a; b < 4; b++) {
                double weight = down.weights[a] * down.weights[b];
                double *to = products + (first + j) * size + first + (b - a) * across;
                for (int k = j > 3 ? j - 3 : 0; k <= j + 3 && k < across; k++) {
                    to[k] += weight * row->products[bias + j][bias + k];
                }
            }
        }
    }
}

double mc_column_moments(const mc_point_design *design, const mc_point_pattern *pattern,
                         double most, mc_point_scratch *scratch, double *means) {
    int rows = design->set->images[pattern->image].cells.rows, size = design->columns;
    int in_row = design->bias + (design->model.bias ? splines_across(design) : 0);
    double total = 0, *products = scratch->products;
    memset(means, 0, size * sizeof *means);
    memset(products, 0, (size_t)size * size * sizeof *products);
    for (int row = 0; row < rows; row++) {
        row_moments moments;
        memset(moments.sums, 0, sizeof moments.sums);
        for (int i = 0; i < in_row; i++) {
            memset(moments.products[i], 0, in_row * sizeof(double));
        }
        total += sum_row(design, pattern, row, most, scratch, &moments);
        for (int i = 0; i < design->bias; i++) {
            means[i] += moments.sums[i];
            for (int j = i; j < design->bias; j++) {
                products[i * size + j] += moments.products[i][j];
            }
        }
        if (design->model.bias) {
            spread_bias(design, &moments, (row + 0.5) / rows, means, products);
        }
    }
    double share = 1 / total;
    for (int i = 0; i < size; i++) {
        means[i] *= share;
        for (int j = i; j < size; j++) {
            products[i * size + j] *= share;
        }
    }
    return most + log(total);
}

static void add_differences(int first, int count, int step, double weight, int size,
                            double *matrix) {
    static const double second[] = {1, -2, 1};
    for (int at = first; at + 2 * step < first + count * step; at += step) {
        for (int i = 0; i < 3; i++) {
            for (int j = 0; j < 3; j++) {
                matrix[(at + i * step) * size + at + j * step] += weight * second[i] * second[j];
            }
        }
    }
}

void mc_add_roughness(const mc_point_design *design, double curve, double bias, double *matrix) {
    int across = splines_across(design), down = (design->columns - design->bias) / across;
    add_differences(design->curve, design->bias - design->curve, 1, curve, design->shared, matrix);
    for (int i = 0; i < down; i++) {
        add_differences(design->bias + i * across, across, 1, bias, design->shared, matrix);
    }
    for (int j = 0; j < across; j++) {
        add_differences(design->bias + j, down, across, bias, design->shared, matrix);
    }
}
