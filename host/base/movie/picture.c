#include "host/base/movie/picture.h"

#include <assert.h>
#include <errno.h>
#include <math.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>

static void give_up(png_structp png, png_const_charp message) {
    mc_error_set(png_get_error_ptr(png), MC_BAD_INPUT, "it is not a whole PNG file (%s)", message);
    png_longjmp(png, 1);
}

static void keep_quiet(png_structp png, png_const_charp message) {
    (void)png;
    (void)message;
}

static bool read_rows(png_structp png, png_infop info, mc_picture *picture, mc_error *error) {
    png_read_info(png, info);
    png_uint_32 width = png_get_image_width(png, info);
    png_uint_32 height = png_get_image_height(png, info);
    if (width > MC_PICTURE_MAX_SIDE_PX || height > MC_PICTURE_MAX_SIDE_PX) {
        return mc_reject(error, "it is %ux%u; shrink it to sides of at most %d pixels", width,
                         height, MC_PICTURE_MAX_SIDE_PX);
    }
    int type = png_get_color_type(png, info);
    *picture = (mc_picture){
        .width_px = (int)width,
        .height_px = (int)height,
        .channels = type & PNG_COLOR_MASK_COLOR ? 3 : 1,
        .bits = type == PNG_COLOR_TYPE_PALETTE ? 8 : png_get_bit_depth(png, info),
        .has_alpha = type & PNG_COLOR_MASK_ALPHA || png_get_valid(png, info, PNG_INFO_tRNS)};
    png_set_expand_16(png);
    png_set_strip_alpha(png);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    size_t row_bytes = png_get_rowbytes(png, info);
    assert(row_bytes == 2 * (size_t)width * picture->channels);
    picture->samples = calloc(height, row_bytes);
    if (!picture->samples) {
        return mc_fail_memory(error);
    }
    for (size_t row = 0; row < (size_t)passes * height; row++) {
        png_read_row(png, picture->samples + row % height * row_bytes, NULL);
    }
    png_read_end(png, NULL);
    return true;
}

static bool decode(png_structp png, png_infop info, mc_picture *picture, mc_error *error) {
    if (setjmp(png_jmpbuf(png))) {
        return false;
    }
    return read_rows(png, info, picture, error);
}

bool mc_png_read(const char *path, mc_picture *picture, mc_error *error) {
    *picture = (mc_picture){0};
    FILE *stream = fopen(path, "rbe");
    if (!stream) {
        return mc_reject(error, "cannot read %s: %s", path, strerror(errno));
    }
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, error, give_up, keep_quiet);
    png_infop info = png_create_info_struct(png);
    png_init_io(png, stream);
    bool ok = info ? decode(png, info, picture, error) : mc_fail_memory(error);
    png_destroy_read_struct(&png, &info, NULL);
    fclose(stream);
    return ok || mc_error_within(error, "%s", path);
}

float *mc_gamma_curve(double gamma) {
    float *curve = malloc(MC_PICTURE_LEVELS * sizeof *curve);
    for (int i = 0; curve && i < MC_PICTURE_LEVELS; i++) {
        curve[i] = (float)pow(i / (MC_PICTURE_LEVELS - 1.0), gamma);
    }
    return curve;
}

void mc_picture_luminance(const mc_picture *picture, const float *curve, float *pixels) {
    const uint8_t *at = picture->samples;
    size_t count = (size_t)picture->width_px * picture->height_px;
    for (size_t i = 0; i < count; i++, at += 2 * picture->channels) {
        pixels[i] = curve[at[0] << 8 | at[1]];
        if (picture->channels == 3) {
            // About green, so that a grey pixel keeps its value exactly.
            float green = curve[at[2] << 8 | at[3]];
            float blue = curve[at[4] << 8 | at[5]];
            pixels[i] = green + 0.2126F * (pixels[i] - green) + 0.0722F * (blue - green);
        }
    }
}

float *mc_png_read_luminance(const char *path, double gamma, int *width_px, int *height_px,
                             mc_error *error) {
    mc_picture picture;
    float *pixels = NULL;
    if (mc_png_read(path, &picture, error)) {
        float *curve = mc_gamma_curve(gamma);
        size_t count = (size_t)picture.width_px * picture.height_px;
        pixels = curve ? malloc(count * sizeof *pixels) : NULL;
        if (pixels || mc_fail_memory(error)) {
            mc_picture_luminance(&picture, curve, pixels);
            *width_px = picture.width_px;
            *height_px = picture.height_px;
        }
        free(curve);
    }
    free(picture.samples);
    return pixels;
}
