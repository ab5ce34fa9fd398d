// A grid of values as a PNG within the SVG.
#include <math.h>
#include <png.h>
#include <stdlib.h>

#include "analysis/plot/internal.h"

enum { STOPS = 5, SHADES = 255, TRANSPARENT = SHADES };

static void fill_palette(mc_colour_map map, unsigned char palette[][4]) {
    static const unsigned stops[][STOPS] = {
        [MC_MAP_SEQUENTIAL] = {0x440154, 0x3B528B, 0x21918C, 0x5EC962, 0xFDE725},
        [MC_MAP_GREY] = {0x000000, 0x404040, 0x808080, 0xBFBFBF, 0xFFFFFF},
        [MC_MAP_DIVERGING] = {0x004B7A, 0x56B4E9, 0xFFFFFF, 0xF0A060, 0x8F3400},
    };
    for (int shade = 0; shade < SHADES; shade++) {
        double place = shade * (STOPS - 1.0) / (SHADES - 1);
        int stop = (int)fmin(place, STOPS - 2);
        for (int channel = 0; channel < 3; channel++) {
            double from = stops[map][stop] >> (16 - 8 * channel) & 0xFF;
            double to = stops[map][stop + 1] >> (16 - 8 * channel) & 0xFF;
            palette[shade][channel] = (unsigned char)lround(from + (place - stop) * (to - from));
        }
        palette[shade][3] = 0xFF;
    }
}

static void write_base64(FILE *stream, const unsigned char *bytes, size_t size) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < size; i += 3) {
        unsigned group = 0;
        for (size_t j = 0; j < 3; j++) {
            group = group << 8 | (i + j < size ? bytes[i + j] : 0U);
        }
        for (size_t j = 0; j < 4; j++) {
            fputc(i + j <= size ? digits[group >> (18 - 6 * j) & 63] : '=', stream);
        }
    }
}

// Viewers blur an image that they enlarge, so sharp cells are enlarged here.
static int enlargement(const mc_heat_map *map, int cells, double size_px) {
    return map->smooth ? 1 : (int)ceil(size_px / cells);
}

bool mc_draw_heat_map(FILE *stream, const mc_heat_map *map, double x_px, double y_px,
                      double width_px, double height_px) {
    int across = enlargement(map, map->width, width_px);
    int down = enlargement(map, map->height, height_px);
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = map->width * across,
                       .height = map->height * down,
                       .format = PNG_FORMAT_RGBA_COLORMAP,
                       .colormap_entries = SHADES + 1};
    unsigned char palette[SHADES + 1][4] = {{0}};
    fill_palette(map->map, palette);
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    unsigned char *shades = malloc((size_t)image.width * image.height), *png = malloc(size);
    for (size_t row = 0; shades && row < image.height; row++) {
        for (size_t column = 0; column < image.width; column++) {
            double value = map->values[row / down * map->width + column / across];
            double share = fmax(0, fmin(1, (value - map->min) / (map->max - map->min)));
            shades[row * image.width + column] =
                isfinite(value) ? (unsigned char)lround(share * (SHADES - 1)) : TRANSPARENT;
        }
    }
    bool ok = shades && png && png_image_write_to_memory(&image, png, &size, 0, shades, 0, palette);
    if (ok) {
        fprintf(stream,
                "<image x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" "
                "preserveAspectRatio=\"none\" xlink:href=\"data:image/png;base64,",
                x_px, y_px, width_px, height_px);
        write_base64(stream, png, size);
        fputs("\"/>\n", stream);
    }
    free(shades);
    free(png);
    return ok;
}
