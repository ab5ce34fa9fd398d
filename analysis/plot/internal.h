// What the files of the plotting module share.
#pragma once

#include "analysis/arena.h"
#include "analysis/plot/plot.h"

typedef struct mc_series_node {
    mc_series series;
    struct mc_series_node *next;
} mc_series_node;

struct mc_panel {
    mc_figure *figure;
    const char *title;
    mc_axis x, y;
    mc_series_node *first, *last;
    mc_heat_map heat; // no values if there is none
    mc_panel *next;
};

struct mc_figure {
    mc_arena arena;
    mc_figure_layout layout;
    mc_panel *first, *last;
    int panel_count;
};

enum { MC_MAX_TICKS = 64, MC_FONT_PX = 12 };

// An axis with its range settled. `from_px` is where `min` lies.
typedef struct {
    bool log;
    double min, max, from_px, to_px;
    int tick_count;
    double ticks[MC_MAX_TICKS];
    char tick_labels[MC_MAX_TICKS][64]; // empty for a minor tick
} mc_scale;

// `low` to `high` is the data's range; `spacing_px` the least distance between labels.
mc_scale mc_scale_make(const mc_axis *axis, double low, double high, double from_px, double to_px,
                       double spacing_px);
mc_scale mc_scale_of_panel(const mc_panel *panel, bool upright, double from_px, double to_px);
// NAN for a gap; infinite values give a place far outside the panel.
double mc_scale_px(const mc_scale *scale, double value);
double mc_bar_width(const mc_series *series);

void mc_draw_series(FILE *stream, const mc_series *series, const mc_scale *x, const mc_scale *y);
// A sample 20 px wide that starts at x_px.
void mc_draw_legend_key(FILE *stream, const mc_series *series, double x_px, double y_px);
bool mc_draw_heat_map(FILE *stream, const mc_heat_map *map, double x_px, double y_px,
                      double width_px, double height_px);

// An estimate, for layout.
double mc_text_width_px(const char *text, double font_px);
