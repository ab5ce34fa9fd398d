// Fixations on images, and what is known of each place in each image. Places are in pixels from the
// top left. Everything lives in the set's arena.
#pragma once

#include "analysis/arena.h"
#include "host/base/reporter.h"

// Layer 0 is the map; the others are covariates.
enum { MC_MAX_MAP_LAYERS = 9, MC_MAX_CATEGORIES = 32 };

typedef struct {
    int columns, rows;
} mc_cells;

typedef struct {
    double x_px, y_px; // NAN if lost
    double order;
    const char *image, *subject, *trial, *category; // "" if unknown
    size_t line;
    bool held_out; // by the user
} mc_point;

// Points that share an intercept: those of an image, or of one viewing of it.
typedef struct {
    size_t first, count;
    int image;
    double start_x_px, start_y_px; // a viewing's first fixation, which is not among its points
} mc_point_pattern;

typedef struct {
    const char *name;
    size_t first, count; // its points
    size_t first_pattern, pattern_count;
    int category;
    mc_cells cells;
    const float *layers[MC_MAX_MAP_LAYERS]; // a value for each cell, top row first
} mc_viewed_image;

// Starts zeroed but for its size.
typedef struct {
    mc_arena arena;
    int width_px, height_px;
    const char *source; // for messages
    mc_point *points;
    size_t point_count;
    mc_point_pattern *patterns;
    size_t pattern_count;
    mc_viewed_image *images;
    int image_count;
    bool by_viewing;
    bool of_frames; // each image is the frame that one fixation began on
    int category_count;
    const char *categories[MC_MAX_CATEGORIES];
    int layer_count;
    const char *layer_names[MC_MAX_MAP_LAYERS]; // the first is NULL if there is no map
    // The values of the maps that are 0 and 1 in layer 0. If equal, each image's least and most.
    double map_zero, map_one;
    size_t rows, unselected, lost, outside, starts; // all rows, and those that are not points
    const char *notes;                              // lines that the user has been told, or NULL
} mc_point_set;

enum {
    MC_POINT_X,
    MC_POINT_Y,
    MC_POINT_IMAGE,
    MC_POINT_SUBJECT,
    MC_POINT_ORDER,
    MC_POINT_TRIAL,
    MC_POINT_CATEGORY,
    MC_POINT_ROLES
};
// Ended by NULL.
extern const char *const mc_point_roles[];

typedef struct {
    const char *columns[MC_POINT_ROLES]; // NULL for the role's own name
    const char *where, *hold_out;        // COLUMN=VALUE[,VALUE...], or NULL
    bool needs_image, needs_category, needs_order;
} mc_point_reading;

// Fills in `points`. A MATLAB file is read in a child process: call this before starting threads.
bool mc_points_read(mc_point_set *set, const char *path, const mc_point_reading *reading,
                    const mc_reporter *reporter, mc_error *error);
// Sorts the points into images and patterns, and counts out those that are lost or off the screen.
bool mc_points_arrange(mc_point_set *set, const mc_reporter *reporter, mc_error *error);
// Tells the user now, and keeps the text for the report.
void mc_points_note(mc_point_set *set, const mc_reporter *reporter, const char *format, ...)
    MC_PRINTF(3, 4);

static inline size_t mc_cell_count(mc_cells cells) {
    return (size_t)cells.columns * cells.rows;
}

// A value of layer 0 in the units of --map-range, if that was given.
static inline double mc_map_value(const mc_point_set *set, double scaled) {
    return set->map_zero == set->map_one ? scaled
                                         : set->map_zero + scaled * (set->map_one - set->map_zero);
}

size_t mc_cell_of(const mc_point_set *set, mc_cells cells, const mc_point *point);
// Nearly square cells, `along` of them on the longer side.
mc_cells mc_square_cells(const mc_point_set *set, int along);
