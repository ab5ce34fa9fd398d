// The formats that hold contrast as float32, after a header.
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "host/base/movie/writer.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "floats are written as they lie");

typedef struct {
    mc_movie movie;
    mc_output output;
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
    if (!(strcmp(movie->path.text, "-") == 0 ? open_standard_output(output, error)
                                             : mc_output_open(output, movie->path.text, error))) {
        return false;
    }
    if (movie->setup.format == MC_MOVIE_NPY) {
        write_npy_header(output->stream, &movie->setup);
    }
    return true;
}

static bool write_array(mc_movie *movie, const float *pixels, mc_error *error) {
    mc_output *output = &((array_movie *)movie)->output;
    size_t count = (size_t)movie->setup.width_px * movie->setup.height_px;
    return fwrite(pixels, sizeof *pixels, count, output->stream) == count ||
           mc_fail(error, "cannot write %s: %s", output->path.text, strerror(errno));
}

static bool commit_array(mc_movie *movie, mc_error *error) {
    return mc_output_commit(&((array_movie *)movie)->output, error);
}

static void close_array(mc_movie *movie) {
    mc_output_discard(&((array_movie *)movie)->output);
}

const mc_movie_writer mc_array_writer = {sizeof(array_movie), open_array, write_array, commit_array,
                                         close_array};
