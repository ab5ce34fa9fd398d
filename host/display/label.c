#include "host/display/label.h"

#include <SDL_ttf.h>

#include "host/base/file.h"
#include "host/display/gl_objects.h"

struct mc_font {
    TTF_Font *handle;
    int wrap_px;
};

static const char *find_font(void) {
    static const char *const places[] = {
        "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
        "/usr/share/fonts/dejavu-sans-fonts/DejaVuSans.ttf", "/usr/share/fonts/TTF/DejaVuSans.ttf",
        "/usr/share/fonts/truetype/DejaVuSans.ttf", "/usr/share/fonts/dejavu/DejaVuSans.ttf"};
    const char *chosen = getenv("MCRIG_FONT");
    for (size_t i = 0; !chosen && i < MC_COUNT(places); i++) {
        chosen = mc_path_exists(places[i]) ? places[i] : NULL;
    }
    return chosen ? chosen : places[0];
}

mc_font *mc_font_open(int window_width_px, int window_height_px, mc_error *error) {
    mc_font *font = calloc(1, sizeof *font);
    if (!font || TTF_Init() != 0) {
        free(font);
        mc_fail_memory(error);
        return NULL;
    }
    int size_px = SDL_max(9, SDL_min(window_height_px / 36, window_width_px / 48));
    font->wrap_px = SDL_max(size_px, window_width_px * 9 / 10);
    font->handle = TTF_OpenFont(find_font(), size_px);
    if (!font->handle) {
        mc_fail(
            error,
            "cannot open the font %s; install fonts-dejavu-core, or set MCRIG_FONT to a .ttf file",
            find_font());
        mc_font_close(font);
        return NULL;
    }
    return font;
}

void mc_font_close(mc_font *font) {
    if (font) {
        TTF_CloseFont(font->handle);
        TTF_Quit();
        free(font);
    }
}

// SDL_ttf pads wrapped text to the full width, which would spoil centring.
static int inked_width(const SDL_Surface *rgba) {
    int width = 1;
    for (int y = 0; y < rgba->h; y++) {
        const Uint8 *row = (const Uint8 *)rgba->pixels + y * rgba->pitch;
        for (int x = width; x < rgba->w; x++) {
            width = row[4 * x + 3] ? x + 1 : width;
        }
    }
    return width;
}

bool mc_label_set(mc_label *label, const mc_font *font, const char *text, mc_error *error) {
    mc_label_release(label);
    SDL_Color black = {0, 0, 0, 255};
    SDL_Surface *drawn =
        TTF_RenderUTF8_Blended_Wrapped(font->handle, text, black, (Uint32)font->wrap_px);
    SDL_Surface *rgba = drawn ? SDL_ConvertSurfaceFormat(drawn, SDL_PIXELFORMAT_RGBA32, 0) : NULL;
    SDL_FreeSurface(drawn);
    if (!rgba) {
        return mc_fail(error, "cannot draw the text \"%.60s\": %s", text, SDL_GetError());
    }
    int width = inked_width(rgba);
    *label = (mc_label){mc_gl_rgba_texture(width, rgba->h, rgba->pitch / 4, rgba->pixels), width,
                        rgba->h};
    SDL_FreeSurface(rgba);
    return mc_gl_check("drawing text", error);
}

void mc_label_release(mc_label *label) {
    if (label->texture) {
        glDeleteTextures(1, &label->texture);
    }
    *label = (mc_label){0};
}
