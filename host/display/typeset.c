#include "host/display/typeset.h"

#include <pango/pangocairo.h>
#include <pango/pangofc-fontmap.h>
#include <stdlib.h>
#include <string.h>

enum { READABLE_PX = 9, TINIEST_PX = 2, LEAST_WINDOW_WIDTH_PX = 320, LEAST_WINDOW_HEIGHT_PX = 240 };

struct mc_font {
    PangoFontMap *map;
    PangoContext *context;
    int size_px;             // of the em, unless the text must shrink
    int width_px, height_px; // the room for text
};

// Fontconfig ranks a file's name above all else, so even a font of the same family cannot win.
static void prefer_file(FcPattern *pattern, gpointer path) {
    FcPatternAddString(pattern, FC_FILE, path);
}

static bool is_added(const FcFontSet *fonts, const char *path) {
    for (int i = 0; fonts && i < fonts->nfont; i++) {
        FcChar8 *file = NULL;
        if (FcPatternGetString(fonts->fonts[i], FC_FILE, 0, &file) == FcResultMatch &&
            strcmp((const char *)file, path) == 0) {
            return true;
        }
    }
    return false;
}

static bool find_fonts(const char *path, mc_error *error) {
    if (path) {
        return is_added(FcConfigGetFonts(NULL, FcSetApplication), path) ||
               (g_file_test(path, G_FILE_TEST_IS_REGULAR) &&
                FcConfigAppFontAddFile(NULL, (const FcChar8 *)path) &&
                is_added(FcConfigGetFonts(NULL, FcSetApplication), path)) ||
               mc_fail(
                   error,
                   "cannot open the font %s; set MCRIG_FONT to a .ttf or .otf file, or unset it",
                   path);
    }
    const FcFontSet *installed = FcConfigGetFonts(NULL, FcSetSystem);
    return (installed && installed->nfont > 0) ||
           mc_fail(error,
                   "there is no font; install fonts-dejavu-core, or set MCRIG_FONT to a .ttf file");
}

mc_font *mc_font_open(int window_width_px, int window_height_px, mc_error *error) {
    const char *path = getenv("MCRIG_FONT");
    path = path && path[0] ? path : NULL;
    if (!find_fonts(path, error)) {
        return NULL;
    }
    mc_font *font = g_new(mc_font, 1);
    *font = (mc_font){.map = pango_cairo_font_map_new_for_font_type(CAIRO_FONT_TYPE_FT),
                      .size_px = MAX(READABLE_PX, MIN(window_height_px / 36, window_width_px / 48)),
                      .width_px = window_width_px * 9 / 10,
                      .height_px = window_height_px * 24 / 25};
    if (path) {
        pango_fc_font_map_set_default_substitute(PANGO_FC_FONT_MAP(font->map), prefer_file,
                                                 g_strdup(path), g_free);
    }
    font->context = pango_font_map_create_context(font->map);
    // Whatever the desktop prefers: the text is grey, and crisp when small.
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_SLIGHT);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    pango_cairo_context_set_font_options(font->context, options);
    pango_context_set_round_glyph_positions(font->context, FALSE);
    cairo_font_options_destroy(options);
    return font;
}

void mc_font_close(mc_font *font) {
    if (font) {
        g_object_unref(font->context);
        g_object_unref(font->map);
        g_free(font);
    }
}

static PangoLayout *create_layout(const mc_font *font, const char *text) {
    PangoLayout *layout = pango_layout_new(font->context);
    char *valid = g_utf8_make_valid(text, -1);
    pango_layout_set_text(layout, valid, -1);
    g_free(valid);
    pango_layout_set_wrap(layout, PANGO_WRAP_WORD_CHAR);
    pango_layout_set_width(layout, font->width_px * PANGO_SCALE);
    return layout;
}

// Returns the height that the text then has.
static int set_size(PangoLayout *layout, int size_px) {
    PangoFontDescription *description = pango_font_description_new();
    pango_font_description_set_family_static(description, "DejaVu Sans");
    pango_font_description_set_absolute_size(description, size_px * PANGO_SCALE);
    pango_layout_set_font_description(layout, description);
    pango_font_description_free(description);
    int height_px = 0;
    pango_layout_get_pixel_size(layout, NULL, &height_px);
    return height_px;
}

static void shrink_to_fit(const mc_font *font, PangoLayout *layout) {
    int fits = TINIEST_PX;
    int too_big = font->size_px + 1;
    for (int size_px = font->size_px; too_big - fits > 1; size_px = (fits + too_big) / 2) {
        *(set_size(layout, size_px) <= font->height_px ? &fits : &too_big) = size_px;
    }
    set_size(layout, fits);
}

// Paragraphs of opposite directions would otherwise lie at opposite edges of the window.
static void narrow_to_longest_line(PangoLayout *layout) {
    int longest = 0;
    for (GSList *line = pango_layout_get_lines_readonly(layout); line; line = line->next) {
        PangoRectangle extent;
        pango_layout_line_get_extents(line->data, NULL, &extent);
        longest = MAX(longest, extent.width);
    }
    int lines = pango_layout_get_line_count(layout);
    int room = pango_layout_get_width(layout);
    pango_layout_set_width(layout, MIN(room, longest + PANGO_SCALE));
    if (pango_layout_get_line_count(layout) != lines) {
        pango_layout_set_width(layout, room);
    }
}

// As wide as the ink, so that it centres; as high as the lines, so that it keeps its place.
static PangoRectangle bounds_of(PangoLayout *layout) {
    PangoRectangle ink;
    PangoRectangle lines;
    pango_layout_get_pixel_extents(layout, &ink, &lines);
    int top = MIN(ink.y, lines.y);
    int bottom = MAX(ink.y + ink.height, lines.y + lines.height);
    // Smoothing can reach a pixel further.
    return (PangoRectangle){ink.x - 1, top, ink.width + 2, MAX(bottom - top, 1)};
}

// Black on white, whose darkness is then the ink: a coloured emoji keeps its features.
static bool paint(PangoLayout *layout, PangoRectangle bounds, unsigned char *pixels) {
    size_t size = (size_t)bounds.width * bounds.height * 4;
    memset(pixels, 255, size);
    cairo_surface_t *surface = cairo_image_surface_create_for_data(
        pixels, CAIRO_FORMAT_RGB24, bounds.width, bounds.height, 4 * bounds.width);
    cairo_t *pen = cairo_create(surface);
    cairo_move_to(pen, -bounds.x, -bounds.y);
    pango_cairo_show_layout(pen, layout);
    bool ok = cairo_status(pen) == CAIRO_STATUS_SUCCESS;
    cairo_destroy(pen);
    cairo_surface_destroy(surface);
    for (size_t i = 0; i < size; i += 4) {
        pixels[i + 3] = 255 - pixels[i + 1];
    }
    return ok;
}

bool mc_typeset(const mc_font *font, const char *text, mc_text_picture *picture, mc_error *error) {
    PangoLayout *layout = create_layout(font, text);
    shrink_to_fit(font, layout);
    narrow_to_longest_line(layout);
    PangoRectangle bounds = bounds_of(layout);
    *picture = (mc_text_picture){bounds.width, bounds.height,
                                 malloc((size_t)bounds.width * bounds.height * 4)};
    bool ok = picture->rgba && paint(layout, bounds, picture->rgba);
    g_object_unref(layout);
    if (!ok) {
        free(picture->rgba);
        *picture = (mc_text_picture){0};
    }
    return ok || mc_fail(error, "cannot draw the text \"%.60s\"", text);
}

// 0 if the fonts have them all.
static gunichar find_missing_character(PangoLayout *layout) {
    for (GSList *line = pango_layout_get_lines_readonly(layout); line; line = line->next) {
        for (GSList *run = ((PangoLayoutLine *)line->data)->runs; run; run = run->next) {
            const PangoGlyphString *glyphs = ((PangoLayoutRun *)run->data)->glyphs;
            for (int i = 0; i < glyphs->num_glyphs; i++) {
                if (glyphs->glyphs[i].glyph & PANGO_GLYPH_UNKNOWN_FLAG) {
                    return glyphs->glyphs[i].glyph & ~PANGO_GLYPH_UNKNOWN_FLAG;
                }
            }
        }
    }
    return 0;
}

static const char *package_for(gunichar character) {
    if (character >= 0x1F300 && character <= 0x1FAFF) {
        return "fonts-noto-color-emoji";
    }
    return g_unichar_iswide(character) ? "fonts-noto-cjk" : "fonts-noto-core";
}

static bool reject_character(gunichar character, mc_error *error) {
    if (!g_unichar_isgraph(character) || g_unichar_type(character) == G_UNICODE_PRIVATE_USE) {
        return mc_reject(error, "no font can show the character U+%04X; remove it", character);
    }
    char bytes[8] = "";
    g_unichar_to_utf8(character, bytes);
    return mc_reject(error,
                     "no installed font has the character \"%s\" (U+%04X); install %s, or set "
                     "MCRIG_FONT to a font file that has it",
                     bytes, character, package_for(character));
}

bool mc_text_check(const char *text, int window_width_px, int window_height_px, mc_error *error) {
    if (!g_utf8_validate(text, -1, NULL)) {
        return mc_reject(error, "the text is not valid UTF-8");
    }
    mc_font *font = mc_font_open(MAX(window_width_px, LEAST_WINDOW_WIDTH_PX),
                                 MAX(window_height_px, LEAST_WINDOW_HEIGHT_PX), error);
    if (!font) {
        return false;
    }
    PangoLayout *layout = create_layout(font, text);
    int height_px = set_size(layout, MAX(READABLE_PX, font->size_px / 2));
    int lines = pango_layout_get_line_count(layout);
    gunichar missing = find_missing_character(layout);
    bool ok =
        (!missing || reject_character(missing, error)) &&
        (height_px <= font->height_px ||
         mc_reject(error,
                   "the text is too long for a screen of %dx%d: at the smallest readable "
                   "size it takes %d lines, and %d fit; shorten it, or remove line breaks",
                   window_width_px, window_height_px, lines, lines * font->height_px / height_px));
    g_object_unref(layout);
    mc_font_close(font);
    return ok;
}
