// The formats that hold contrast as float32, after a header.
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/base/movie/writer.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "floats are written as they lie");

typedef struct {
    mc_movie movie;
    mc_output output;
    float *transposed; // MATLAB stores columns
} array_movie;

// Version 1.0, padded so that the data start on a multiple of 64 bytes.
static void write_npy_header(FILE *stream, const mc_movie_setup *setup) {
    enum { PREAMBLE_BYTES = 10, TEXT_BYTES = 128 - PREAMBLE_BYTES };
    const unsigned char preamble[] = {0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, TEXT_BYTES, 0};
    fwrite(preamble, 1, sizeof preamble, stream);
    char text[TEXT_BYTES];
    snprintf(text, sizeof text, "{'descr': '<f4', 'fortran_order': False, 'shape': (%d, %d, %d), }",
             setup->frames, setup->height_px, setup->width_px);
    fprintf(stream, "%-*s\n", TEXT_BYTES - 1, text);
}

// Level 5 MAT-files: tagged elements, each padded to 8 bytes.
enum {
    MAT_INT8 = 1,
    MAT_INT32 = 5,
    MAT_UINT32 = 6,
    MAT_SINGLE = 7,
    MAT_DOUBLE = 9,
    MAT_MATRIX = 14
};
enum { MAT_DOUBLE_CLASS = 6, MAT_SINGLE_CLASS = 7, MAT_MAX_BYTES = INT32_MAX - 255 };

static uint32_t padded(size_t bytes) {
    return (uint32_t)(bytes + 7) / 8 * 8;
}

static void write_mat_padding(FILE *stream, size_t bytes) {
    fwrite(&(uint64_t){0}, 1, padded(bytes) - bytes, stream);
}

// With no `data`, only the tag.
static void write_mat_element(FILE *stream, uint32_t type, const void *data, size_t bytes) {
    fwrite((uint32_t[]){type, (uint32_t)bytes}, sizeof(uint32_t), 2, stream);
    if (data) {
        fwrite(data, 1, bytes, stream);
        write_mat_padding(stream, bytes);
    }
}

// All of a variable but its values, which will take `bytes`.
static void begin_mat_variable(FILE *stream, const char *name, uint32_t class, const int32_t *shape,
                               size_t rank, size_t bytes) {
    const uint32_t flags[] = {class, 0};
    const size_t four_tags = 32;
    write_mat_element(stream, MAT_MATRIX, NULL,
                      four_tags + sizeof flags + padded(rank * sizeof *shape) +
                          padded(strlen(name)) + padded(bytes));
    write_mat_element(stream, MAT_UINT32, flags, sizeof flags);
    write_mat_element(stream, MAT_INT32, shape, rank * sizeof *shape);
    write_mat_element(stream, MAT_INT8, name, strlen(name));
}

static void write_mat_number(FILE *stream, const char *name, double value) {
    begin_mat_variable(stream, name, MAT_DOUBLE_CLASS, (int32_t[]){1, 1}, 2, sizeof value);
    write_mat_element(stream, MAT_DOUBLE, &value, sizeof value);
}

static size_t frame_bytes(const mc_movie_setup *setup) {
    return sizeof(float) * setup->width_px * setup->height_px;
}

static void write_mat_header(FILE *stream, const mc_movie_setup *setup) {
    const unsigned char version_and_byte_order[12] = {[9] = 1, [10] = 'I', [11] = 'M'};
    fprintf(stream, "%-116s", "MATLAB 5.0 MAT-file, written by mcrig " MC_VERSION);
    fwrite(version_and_byte_order, 1, sizeof version_and_byte_order, stream);
    write_mat_number(stream, "refresh_hz", 1 / setup->frame_period_s);
    write_mat_number(stream, "pixels_per_degree", setup->pixels_per_degree);
    size_t bytes = frame_bytes(setup) * setup->frames;
    begin_mat_variable(stream, "frames", MAT_SINGLE_CLASS,
                       (int32_t[]){setup->height_px, setup->width_px, setup->frames}, 3, bytes);
    write_mat_element(stream, MAT_SINGLE, NULL, bytes);
}

static bool prepare_mat(array_movie *self, mc_error *error) {
    const mc_movie_setup *setup = &self->movie.setup;
    size_t most_frames = MAT_MAX_BYTES / frame_bytes(setup);
    if ((size_t)setup->frames > most_frames) {
        return mc_reject(error,
                         "a .mat variable holds 2 GiB, which is %zu frames of %dx%d, not %d; "
                         "write f32, which MATLAB reads with fread",
                         most_frames, setup->width_px, setup->height_px, setup->frames);
    }
    self->transposed = malloc(frame_bytes(setup));
    return self->transposed || mc_fail_memory(error);
}

static bool open_standard_output(mc_output *output, mc_error *error) {
    int descriptor = dup(STDOUT_FILENO);
    output->stream = descriptor < 0 ? NULL : fdopen(descriptor, "wb");
    if (!output->stream) {
        return mc_fail(error, "cannot write to standard output: %s", strerror(errno));
    }
    return mc_path_format(&output->path, error, "to standard output");
}

static bool open_array(mc_movie *movie, mc_error *error) {
    mc_output *output = &((array_movie *)movie)->output;
    if (movie->setup.format == MC_MOVIE_MAT && !prepare_mat((array_movie *)movie, error)) {
        return false;
    }
    if (!(strcmp(movie->path.text, "-") == 0 ? open_standard_output(output, error)
                                             : mc_output_open(output, movie->path.text, error))) {
        return false;
    }
    // A pipe holds 64 kB by default, and wakes its reader fifty times a frame. Files refuse this.
    fcntl(fileno(output->stream), F_SETPIPE_SZ, 1 << 20);
    if (movie->setup.format == MC_MOVIE_NPY) {
        write_npy_header(output->stream, &movie->setup);
    } else if (movie->setup.format == MC_MOVIE_MAT) {
        write_mat_header(output->stream, &movie->setup);
    }
    return true;
}

static bool write_array(mc_movie *movie, const float *pixels, mc_error *error) {
    array_movie *self = (array_movie *)movie;
    size_t width = (size_t)movie->setup.width_px;
    size_t height = (size_t)movie->setup.height_px;
    for (size_t x = 0; self->transposed && x < width; x++) {
        for (size_t y = 0; y < height; y++) {
            self->transposed[x * height + y] = pixels[y * width + x];
        }
    }
    const float *values = self->transposed ? self->transposed : pixels;
    return fwrite(values, frame_bytes(&movie->setup), 1, self->output.stream) == 1 ||
           mc_fail(error, "cannot write %s: %s", self->output.path.text, strerror(errno));
}

static bool commit_array(mc_movie *movie, mc_error *error) {
    array_movie *self = (array_movie *)movie;
    if (movie->setup.format == MC_MOVIE_MAT) {
        write_mat_padding(self->output.stream, frame_bytes(&movie->setup) * movie->setup.frames);
    }
    return mc_output_commit(&self->output, error);
}

static void close_array(mc_movie *movie) {
    array_movie *self = (array_movie *)movie;
    mc_output_discard(&self->output);
    free(self->transposed);
}

const mc_movie_writer mc_array_writer = {sizeof(array_movie), open_array, write_array, commit_array,
                                         close_array};
