// Collects what a figure holds.
#include <math.h>
#include <stdlib.h>

#include "analysis/plot/internal.h"

unsigned mc_plot_colour(size_t index) {
    static const unsigned colours[MC_PLOT_COLOURS] = {MC_BLUE,   MC_VERMILION, MC_GREEN, MC_ORANGE,
                                                      MC_PURPLE, MC_SKY,       MC_BLACK, MC_YELLOW};
    return colours[index % MC_PLOT_COLOURS];
}

mc_figure *mc_figure_create(mc_figure_layout layout) {
    mc_figure *figure = calloc(1, sizeof *figure);
    if (!figure) {
        return NULL;
    }
    layout.title = mc_arena_text(&figure->arena, layout.title);
    layout.columns = layout.columns > 0 ? layout.columns : 1;
    layout.panel_width_px = layout.panel_width_px > 0 ? layout.panel_width_px : 300;
    layout.panel_height_px = layout.panel_height_px > 0 ? layout.panel_height_px : 220;
    figure->layout = layout;
    return figure;
}

void mc_figure_destroy(mc_figure *figure) {
    if (figure) {
        mc_arena_free(&figure->arena);
        free(figure);
    }
}

static mc_axis copy_axis(mc_arena *arena, mc_axis axis) {
    size_t count = axis.ticks && axis.tick_count > 0 ? axis.tick_count : 0;
    axis.label = mc_arena_text(arena, axis.label);
    axis.tick_count = (int)count;
    axis.ticks = mc_arena_copy(arena, axis.ticks, count, sizeof *axis.ticks);
    const char **labels = mc_arena_copy(arena, axis.tick_labels, count, sizeof *labels);
    for (size_t i = 0; labels && i < count; i++) {
        labels[i] = mc_arena_text(arena, labels[i]);
    }
    axis.tick_labels = labels;
    return axis;
}

mc_panel *mc_figure_add_panel(mc_figure *figure, const char *title, mc_axis x, mc_axis y) {
    mc_panel *panel = figure ? mc_arena_array(&figure->arena, 1, sizeof *panel) : NULL;
    if (!panel) {
        return NULL;
    }
    panel->figure = figure;
    panel->title = mc_arena_text(&figure->arena, title);
    panel->x = copy_axis(&figure->arena, x);
    panel->y = copy_axis(&figure->arena, y);
    *(figure->last ? &figure->last->next : &figure->first) = panel;
    figure->last = panel;
    figure->panel_count++;
    return panel;
}

void mc_panel_add(mc_panel *panel, mc_series series) {
    mc_series_node *node = panel ? mc_arena_array(&panel->figure->arena, 1, sizeof *node) : NULL;
    if (!node) {
        return;
    }
    mc_arena *arena = &panel->figure->arena;
    const double **arrays[] = {&series.x, &series.y, &series.low, &series.high, &series.sizes};
    for (size_t i = 0; i < MC_COUNT(arrays); i++) {
        *arrays[i] = mc_arena_copy(arena, *arrays[i], series.count, sizeof(double));
    }
    series.label = mc_arena_text(arena, series.label);
    node->series = series;
    *(panel->last ? &panel->last->next : &panel->first) = node;
    panel->last = node;
}

static void choose_colour_range(mc_heat_map *map, size_t cells) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < cells; i++) {
        if (isfinite(map->values[i])) {
            low = fmin(low, map->values[i]);
            high = fmax(high, map->values[i]);
        }
    }
    if (low > high) {
        low = high = 0;
    }
    if (map->map == MC_MAP_DIVERGING) {
        high = fmax(fabs(low), fabs(high));
        low = -high;
    }
    double margin = low < high ? 0 : low != 0 ? 0.05 * fabs(low) : 1;
    map->min = low - margin;
    map->max = high + margin;
}

void mc_panel_set_heat_map(mc_panel *panel, mc_heat_map map) {
    if (!panel || !map.values || map.width < 1 || map.height < 1) {
        return;
    }
    size_t cells = (size_t)map.width * map.height;
    if (!(map.min < map.max)) {
        choose_colour_range(&map, cells);
    }
    if (!(map.left < map.right && map.bottom < map.top)) {
        map.left = map.bottom = 0;
        map.right = map.width;
        map.top = map.height;
    }
    map.values = mc_arena_copy(&panel->figure->arena, map.values, cells, sizeof *map.values);
    map.label = mc_arena_text(&panel->figure->arena, map.label);
    panel->heat = map;
    panel->x.min = map.left;
    panel->x.max = map.right;
    panel->y.min = map.bottom;
    panel->y.max = map.top;
}
