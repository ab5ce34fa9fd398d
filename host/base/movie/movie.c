#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "host/base/movie/writer.h"

const char *const mc_movie_format_names[] = {"npy", "f32", "mat", "png", "png16",
                                             "mkv", "mp4", "gif", NULL};

static const struct {
    const mc_movie_writer *writer;
    int grey_bits;
} formats[] = {
    [MC_MOVIE_NPY] = {&mc_array_writer, 0},  [MC_MOVIE_F32] = {&mc_array_writer, 0},
    [MC_MOVIE_MAT] = {&mc_array_writer, 0},  [MC_MOVIE_PNG] = {&mc_png_writer, 8},
    [MC_MOVIE_PNG16] = {&mc_png_writer, 16}, [MC_MOVIE_MKV] = {&mc_video_writer, 16},
    [MC_MOVIE_MP4] = {&mc_video_writer, 8},  [MC_MOVIE_GIF] = {&mc_video_writer, 8},
};

bool mc_movie_format_of(const char *path, mc_movie_format *format) {
    const char *extension = mc_path_extension(path);
    for (int i = 0; extension[0] && mc_movie_format_names[i]; i++) {
        if (i != MC_MOVIE_PNG16 && strcasecmp(extension + 1, mc_movie_format_names[i]) == 0) {
            *format = (mc_movie_format)i;
            return true;
        }
    }
    return false;
}

int mc_movie_grey_bits(mc_movie_format format) {
    return formats[format].grey_bits;
}

size_t mc_movie_grey_row_bytes(const mc_movie_setup *setup) {
    return (size_t)setup->width_px * mc_movie_grey_bits(setup->format) / 8;
}

int mc_movie_frame_stride(const mc_movie_setup *setup) {
    // Browsers show a GIF frame for 100 ms if it asks for less than this.
    const double shortest_gif_frame_s = 0.02;
    double stride = ceil(shortest_gif_frame_s / setup->frame_period_s - 1e-9);
    return setup->format == MC_MOVIE_GIF ? (int)fmax(1, fmin(stride, setup->frames)) : 1;
}

bool mc_movie_is_folder(const char *path, mc_movie_format format) {
    return formats[format].writer == &mc_png_writer &&
           strcasecmp(mc_path_extension(path), ".png") != 0;
}

static bool check_destination(const char *path, mc_movie_format format, mc_error *error) {
    struct stat info;
    bool is_stream = strcmp(path, "-") == 0 ||
                     (stat(path, &info) == 0 && !S_ISREG(info.st_mode) && !S_ISDIR(info.st_mode));
    if (!path[0]) {
        return mc_reject(error, "the movie's name is empty");
    }
    return !is_stream || !mc_movie_grey_bits(format) ||
           mc_reject(error, "%s needs a file; only npy, f32 and mat can go to a pipe or device",
                     mc_movie_format_names[format]);
}

mc_movie *mc_movie_open(const char *path, const mc_movie_setup *setup, mc_error *error) {
    if (!check_destination(path, setup->format, error)) {
        return NULL;
    }
    const mc_movie_writer *writer = formats[setup->format].writer;
    mc_movie *movie = calloc(1, writer->size);
    if (!movie) {
        mc_fail_memory(error);
        return NULL;
    }
    movie->writer = writer;
    movie->setup = *setup;
    movie->grey = malloc(mc_movie_grey_row_bytes(setup) * setup->height_px + 1);
    if (!(movie->grey || mc_fail_memory(error)) ||
        !mc_path_format(&movie->path, error, "%s", path) || !writer->open(movie, error)) {
        mc_movie_close(movie);
        return NULL;
    }
    return movie;
}

static void convert_to_grey(mc_movie *movie, const float *pixels, size_t count, int bits) {
    double white = (1 << bits) - 1;
    double exponent = 1 / movie->setup.gamma;
    uint8_t *next = movie->grey;
    for (size_t i = 0; i < count; i++) {
        movie->out_of_range += fabsf(pixels[i]) > 1;
        double luminance = pixels[i] > 1 ? 1 : pixels[i] > -1 ? (1.0 + pixels[i]) / 2 : 0;
        long grey = lrint(white * (exponent == 1 ? luminance : pow(luminance, exponent)));
        if (bits == 16) {
            *next++ = (uint8_t)(grey >> 8);
        }
        *next++ = (uint8_t)grey;
    }
}

bool mc_movie_write(mc_movie *movie, const float *pixels, mc_error *error) {
    if (movie->written == movie->setup.frames) {
        return mc_fail(error, "%s already has its %d frames", movie->path.text, movie->written);
    }
    size_t count = (size_t)movie->setup.width_px * movie->setup.height_px;
    if (mc_movie_grey_bits(movie->setup.format)) {
        convert_to_grey(movie, pixels, count, mc_movie_grey_bits(movie->setup.format));
    }
    bool ok = movie->writer->write(movie, pixels, error);
    movie->written += ok;
    return ok;
}

bool mc_movie_commit(mc_movie *movie, mc_error *error) {
    if (movie->written != movie->setup.frames) {
        return mc_fail(error, "%s has only %d of its %d frames", movie->path.text, movie->written,
                       movie->setup.frames);
    }
    return movie->writer->commit(movie, error);
}

double mc_movie_out_of_range(const mc_movie *movie) {
    double pixels = (double)movie->written * movie->setup.width_px * movie->setup.height_px;
    return pixels > 0 ? (double)movie->out_of_range / pixels : 0;
}

void mc_movie_close(mc_movie *movie) {
    if (movie) {
        movie->writer->close(movie);
        free(movie->grey);
        free(movie);
    }
}
