// SVG figures: a grid of panels, each with series or a heat map.
//
//     mc_figure *figure = mc_figure_create((mc_figure_layout){.title = "Gamma", .columns = 2});
//     mc_panel *panel = mc_figure_add_panel(figure, NULL, (mc_axis){.label = "Drive"},
//                                           (mc_axis){.label = "Luminance (cd/m²)", .log = true});
//     mc_panel_add(panel, (mc_series){.kind = MC_POINTS, .count = n, .x = x, .y = y,
//                                     .colour = MC_BLUE, .label = "readings"});
//     bool ok = mc_figure_save(figure, "gamma.svg", error);
//     mc_figure_destroy(figure);
//
// Everything passed in is copied, and zeroed members mean the default. Building never fails: NULL
// figures and panels are accepted, and a failed allocation is reported by write or save. Text is
// UTF-8 and is escaped here. The SVG has no ids, scripts or links, so many can share one page.
#pragma once

#include <stddef.h>
#include <stdio.h>

#include "host/base/error.h"

// 0xRRGGBB. Okabe and Ito's colour-blind-safe set, and a grey for guides.
enum {
    MC_BLACK = 0x000000,
    MC_BLUE = 0x0072B2,
    MC_VERMILION = 0xD55E00,
    MC_GREEN = 0x009E73,
    MC_ORANGE = 0xE69F00,
    MC_PURPLE = 0xCC79A7,
    MC_SKY = 0x56B4E9,
    MC_YELLOW = 0xF0E442,
    MC_GREY = 0x999999,
};

// The set in an order that reads well on white; it repeats after MC_PLOT_COLOURS.
enum { MC_PLOT_COLOURS = 8 };
unsigned mc_plot_colour(size_t index);

typedef struct {
    const char *title;
    int columns;                         // 1
    int panel_width_px, panel_height_px; // of the area inside the axes; 300 by 220
    bool legend_per_panel;               // else one for the figure; a label is listed once
} mc_figure_layout;

typedef struct {
    const char *label; // with its unit
    bool log;          // values that are not positive are then gaps
    double min, max;   // taken from the data unless min < max
    // Optional: ticks at these values, with these texts (for categories) or else as numbers.
    int tick_count;
    const double *ticks;
    const char *const *tick_labels;
} mc_axis;

typedef enum {
    MC_LINE,       // x, y
    MC_DASHED,     // x, y
    MC_POINTS,     // x, y, and optionally sizes
    MC_ERROR_BARS, // x, low, high; an end beyond the axis has no cap
    MC_BAND,       // rising x, low, high
    MC_BARS,       // x (centres), y; from 0, or from the foot of a log axis
    MC_HORIZONTAL, // y: dashed guides across the panel
    MC_VERTICAL,   // x: the same, upright
} mc_series_kind;

typedef enum { MC_CIRCLE, MC_SQUARE, MC_DIAMOND, MC_TRIANGLE, MC_MARKERS } mc_marker;

// Series are drawn in the order added and cut at the axes. NAN leaves a gap.
typedef struct {
    mc_series_kind kind;
    size_t count;
    const double *x, *y, *low, *high;
    const double *sizes; // radius of each point, px
    double size; // line width (1.5 px), point radius (3 px), or bar width in x (the least spacing)
    unsigned colour;
    mc_marker marker;
    bool hollow;       // points
    const char *label; // NULL keeps it out of the legend
} mc_series;

typedef enum {
    MC_MAP_SEQUENTIAL, // dark blue through green to yellow, rising in lightness
    MC_MAP_GREY,
    MC_MAP_DIVERGING, // blue, white, vermilion; an automatic range is centred on 0
} mc_colour_map;

// It lies under the series and is stretched evenly over its extent, which is then the panel's
// range whatever the axes ask. Cells that are not finite are transparent.
typedef struct {
    const float *values; // row by row; row 0 is the top
    int width, height;
    double left, right, bottom, top; // outer edges, left < right, bottom < top; else cell counts
    double min, max;                 // ends of the colour scale; from the data unless min < max
    mc_colour_map map;
    const char *label; // of the colour bar; NULL for no bar
    bool smooth;       // interpolate between cells
} mc_heat_map;

typedef struct mc_figure mc_figure;
typedef struct mc_panel mc_panel; // owned by its figure

mc_figure *mc_figure_create(mc_figure_layout layout);
void mc_figure_destroy(mc_figure *figure);
// Panels fill the grid row by row. `title` may be NULL.
mc_panel *mc_figure_add_panel(mc_figure *figure, const char *title, mc_axis x, mc_axis y);
void mc_panel_add(mc_panel *panel, mc_series series);
void mc_panel_set_heat_map(mc_panel *panel, mc_heat_map map);

// One <svg> element, fit for the body of an HTML page.
bool mc_figure_write(const mc_figure *figure, FILE *stream, mc_error *error);
// A stand-alone file, through mc_output.
bool mc_figure_save(const mc_figure *figure, const char *path, mc_error *error);

// Writes text for an XML or HTML element or quoted attribute. Control characters and bytes that
// are not UTF-8 become U+FFFD; tabs and line breaks become spaces.
void mc_xml_write_text(FILE *stream, const char *text);
