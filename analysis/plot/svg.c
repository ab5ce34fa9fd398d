// Lays a figure out and writes it.
#include <locale.h>
#include <math.h>
#include <string.h>

#include "analysis/plot/internal.h"
#include "host/base/file.h"

enum { LINE_PX = 17, BAR_PX = 12, BAR_GAP_PX = 10, BAR_SHADES = 128, MAX_LEGEND_ENTRIES = 64 };

// The room around the axes of every panel.
typedef struct {
    double left, right, top, bottom, legend;
} margins;

// Text wider than `room_px` is set smaller.
static void draw_text(FILE *stream, const char *text, double x, double y, const char *attributes,
                      double font_px, double room_px) {
    if (!text || !*text) {
        return;
    }
    double boldness = strstr(attributes, "bold") ? 1.2 : 1;
    font_px *= fmin(1, room_px / (boldness * mc_text_width_px(text, font_px)));
    fprintf(stream, "<text x=\"%.1f\" y=\"%.1f\"%s", x, y, attributes);
    if (font_px != MC_FONT_PX) {
        fprintf(stream, " font-size=\"%.1f\"", font_px);
    }
    fputc('>', stream);
    mc_xml_write_text(stream, text);
    fputs("</text>\n", stream);
}

static double widest_label_px(const mc_scale *scale) {
    double widest = 0;
    for (int i = 0; i < scale->tick_count; i++) {
        widest = fmax(widest, mc_text_width_px(scale->tick_labels[i], MC_FONT_PX - 1));
    }
    return widest;
}

// `side` is -1 for labels on the left and 1 for the right.
static void draw_upright_axis(FILE *stream, const mc_scale *scale, const char *label, double x,
                              int side) {
    fputs("<path stroke=\"#333\" d=\"", stream);
    for (int i = 0; i < scale->tick_count; i++) {
        fprintf(stream, "M%.1f %.1fh%d", x, mc_scale_px(scale, scale->ticks[i]),
                side * (scale->tick_labels[i][0] ? 4 : 2));
    }
    fputs("\"/>\n", stream);
    for (int i = 0; i < scale->tick_count; i++) {
        draw_text(
            stream, scale->tick_labels[i], x + side * 7, mc_scale_px(scale, scale->ticks[i]) + 4,
            side < 0 ? " text-anchor=\"end\"" : " text-anchor=\"start\"", MC_FONT_PX - 1, INFINITY);
    }
    double label_x = x + side * (widest_label_px(scale) + 19) + 4;
    draw_text(stream, label, -(scale->from_px + scale->to_px) / 2, label_x,
              " transform=\"rotate(-90)\"", MC_FONT_PX, scale->from_px - scale->to_px + 40);
}

static void draw_level_axis(FILE *stream, const mc_scale *scale, const char *label, double y) {
    fputs("<path stroke=\"#333\" d=\"", stream);
    for (int i = 0; i < scale->tick_count; i++) {
        fprintf(stream, "M%.1f %.1fv%d", mc_scale_px(scale, scale->ticks[i]), y,
                scale->tick_labels[i][0] ? 4 : 2);
    }
    fputs("\"/>\n", stream);
    double taken_px = -INFINITY;
    for (int i = 0; i < scale->tick_count; i++) {
        double x = mc_scale_px(scale, scale->ticks[i]);
        double half = mc_text_width_px(scale->tick_labels[i], MC_FONT_PX - 1) / 2;
        if (half > 0 && x - half > taken_px + 2) {
            draw_text(stream, scale->tick_labels[i], x, y + 16, "", MC_FONT_PX - 1, INFINITY);
            taken_px = x + half;
        }
    }
    draw_text(stream, label, (scale->from_px + scale->to_px) / 2, y + 33, "", MC_FONT_PX,
              scale->to_px - scale->from_px + 40);
}

// The labelled series of the panels from `first` to before `end`, in rows. Returns its height; a
// NULL stream only measures.
static double draw_legend(FILE *stream, const mc_panel *first, const mc_panel *end, double left,
                          double top, double width_px) {
    const char *listed[MAX_LEGEND_ENTRIES];
    int count = 0, rows = 0;
    double used_px = INFINITY;
    for (const mc_panel *panel = first; panel != end; panel = panel->next) {
        for (const mc_series_node *node = panel->first; node; node = node->next) {
            const char *label = node->series.label;
            bool fresh = label && count < MAX_LEGEND_ENTRIES;
            for (int i = 0; fresh && i < count; i++) {
                fresh = strcmp(listed[i], label) != 0;
            }
            if (!fresh) {
                continue;
            }
            listed[count++] = label;
            double entry_px = 25 + mc_text_width_px(label, MC_FONT_PX - 1);
            if (used_px + entry_px > width_px) {
                used_px = 0;
                rows++;
            }
            double y = top + (rows - 0.5) * LINE_PX;
            if (stream) {
                mc_draw_legend_key(stream, &node->series, left + used_px, y);
                draw_text(stream, label, left + used_px + 25, y + 4, " text-anchor=\"start\"",
                          MC_FONT_PX - 1, width_px - 25);
            }
            used_px += entry_px + 14;
        }
    }
    return rows * LINE_PX;
}

static mc_scale colour_scale(const mc_heat_map *map, double from_px, double to_px) {
    return mc_scale_make(&(mc_axis){.min = map->min, .max = map->max}, 0, 0, from_px, to_px, 28);
}

static void draw_frame(FILE *stream, double left, double top, double width, double height) {
    fprintf(stream,
            "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"none\" "
            "stroke=\"#333\"/>\n",
            left, top, width, height);
}

static bool draw_colour_bar(FILE *stream, const mc_heat_map *map, double left, double top,
                            double height) {
    float ramp[BAR_SHADES];
    for (int i = 0; i < BAR_SHADES; i++) {
        ramp[i] = 1 - (i + 0.5F) / BAR_SHADES;
    }
    mc_heat_map bar = {.values = ramp, .width = 1, .height = BAR_SHADES, .max = 1, .map = map->map};
    bool ok = mc_draw_heat_map(stream, &bar, left, top, BAR_PX, height);
    draw_frame(stream, left, top, BAR_PX, height);
    mc_scale scale = colour_scale(map, top + height, top);
    draw_upright_axis(stream, &scale, map->label, left + BAR_PX, 1);
    return ok;
}

static bool draw_panel(FILE *stream, const mc_panel *panel, double left, double top) {
    const mc_figure_layout *layout = &panel->figure->layout;
    double width = layout->panel_width_px, height = layout->panel_height_px;
    mc_scale x = mc_scale_of_panel(panel, false, left, left + width);
    mc_scale y = mc_scale_of_panel(panel, true, top + height, top);
    bool ok = true;
    if (panel->heat.values) {
        ok = mc_draw_heat_map(stream, &panel->heat, left, top, width, height) &&
             (!panel->heat.label ||
              draw_colour_bar(stream, &panel->heat, left + width + BAR_GAP_PX, top, height));
        draw_frame(stream, left, top, width, height);
    } else {
        fprintf(stream, "<path fill=\"none\" stroke=\"#333\" d=\"M%.1f %.1fv%.1fh%.1f\"/>\n", left,
                top, height, width);
    }
    for (const mc_series_node *node = panel->first; node; node = node->next) {
        mc_draw_series(stream, &node->series, &x, &y);
    }
    draw_level_axis(stream, &x, panel->x.label, top + height);
    draw_upright_axis(stream, &y, panel->y.label, left, -1);
    draw_text(stream, panel->title, left + width / 2, top - 9, " font-weight=\"bold\"", MC_FONT_PX,
              width + 50);
    if (layout->legend_per_panel) {
        draw_legend(stream, panel, panel->next, left, top + height + 41, width);
    }
    return ok;
}

static margins measure_margins(const mc_figure *figure) {
    const mc_figure_layout *layout = &figure->layout;
    margins room = {.right = 18, .top = 12, .bottom = 43};
    for (const mc_panel *panel = figure->first; panel; panel = panel->next) {
        mc_scale y = mc_scale_of_panel(panel, true, layout->panel_height_px, 0);
        // Long labels need the tenth more that a fallback font such as DejaVu Sans takes.
        double labels_px = widest_label_px(&y);
        room.left = fmax(room.left, ceil(labels_px) + (panel->y.label ? 31 : 14 + labels_px / 10));
        room.top = panel->title ? 28 : room.top;
        if (panel->heat.label) {
            mc_scale bar = colour_scale(&panel->heat, layout->panel_height_px, 0);
            room.right = fmax(room.right, BAR_GAP_PX + BAR_PX + ceil(widest_label_px(&bar)) + 36);
        }
        if (layout->legend_per_panel) {
            room.legend = fmax(room.legend,
                               draw_legend(NULL, panel, panel->next, 0, 0, layout->panel_width_px));
        }
    }
    return room;
}

static bool draw_figure(FILE *stream, const mc_figure *figure) {
    const mc_figure_layout *layout = &figure->layout;
    margins room = measure_margins(figure);
    int columns = (int)fmax(1, fmin(layout->columns, figure->panel_count));
    int rows = (figure->panel_count + columns - 1) / columns;
    double cell_width = room.left + layout->panel_width_px + room.right;
    double cell_height = room.top + layout->panel_height_px + room.bottom + room.legend;
    double width = columns * cell_width, top = layout->title ? 26 : 0;
    double foot = top + rows * cell_height, legend_width = width - room.left - 4;
    const mc_panel *shared = layout->legend_per_panel ? NULL : figure->first;
    double height = foot + draw_legend(NULL, shared, NULL, 0, 0, legend_width) + 4;
    fprintf(stream,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" "
            "xmlns:xlink=\"http://www.w3.org/1999/xlink\" role=\"img\" width=\"%.0f\" "
            "height=\"%.0f\" viewBox=\"0 0 %.0f %.0f\" font-size=\"%d\" text-anchor=\"middle\" "
            "font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\">\n",
            width, height, width, height, MC_FONT_PX);
    if (layout->title) {
        fputs("<title>", stream);
        mc_xml_write_text(stream, layout->title);
        fputs("</title>\n", stream);
    }
    fprintf(stream, "<rect width=\"%.0f\" height=\"%.0f\" fill=\"#fff\"/>\n", width, height);
    draw_text(stream, layout->title, width / 2, 18, " font-weight=\"bold\"", 14, width * 0.95);
    bool ok = true;
    int index = 0;
    for (const mc_panel *panel = figure->first; ok && panel; panel = panel->next, index++) {
        int row = index / columns;
        ok = draw_panel(stream, panel, index % columns * cell_width + room.left + 0.5,
                        top + row * cell_height + room.top + 0.5);
    }
    draw_legend(stream, shared, NULL, room.left, foot, legend_width);
    fputs("</svg>\n", stream);
    return ok;
}

bool mc_figure_write(const mc_figure *figure, FILE *stream, mc_error *error) {
    if (!figure || figure->arena.failed) {
        return mc_fail_memory(error);
    }
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    locale_t previous = uselocale(plain);
    bool ok = draw_figure(stream, figure);
    uselocale(previous);
    freelocale(plain);
    return ok || mc_fail(error, "cannot encode a heat map as PNG");
}

bool mc_figure_save(const mc_figure *figure, const char *path, mc_error *error) {
    mc_output output = {0};
    if (!mc_output_open(&output, path, error)) {
        return false;
    }
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", output.stream);
    bool ok = mc_figure_write(figure, output.stream, error) && mc_output_commit(&output, error);
    mc_output_discard(&output);
    return ok;
}
