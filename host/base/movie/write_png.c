// Numbered grey PNG files. They wait in a hidden folder until the movie is whole.
#include <errno.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/base/movie/writer.h"

typedef struct {
    mc_movie movie;
    mc_path stem;    // of the final names
    mc_path waiting; // empty until it has been made
    bool made_folder;
} png_movie;

static bool waiting_path(const png_movie *self, int frame, mc_path *path, mc_error *error) {
    return mc_path_format(path, error, "%s/%d.png", self->waiting.text, frame);
}

static bool numbered_path(const png_movie *self, int frame, mc_path *path, mc_error *error) {
    return mc_path_format(path, error, "%s_%06d.png", self->stem.text, frame);
}

static bool open_png(mc_movie *movie, mc_error *error) {
    png_movie *self = (png_movie *)movie;
    const char *path = movie->path.text;
    bool is_folder = mc_movie_is_folder(path, movie->setup.format);
    self->made_folder = is_folder && !mc_path_exists(path);
    mc_path waiting;
    if (!(is_folder
              ? mc_make_folder(path, error) && mc_path_format(&self->stem, error, "%s/frame", path)
              : mc_path_with_ending(&self->stem, path, "", error)) ||
        !mc_path_beside(&waiting, self->stem.text, ".frames.part.XXXXXX", error)) {
        return false;
    }
    if (!mkdtemp(waiting.text)) {
        mc_status status = errno == ENOENT || errno == ENOTDIR ? MC_BAD_INPUT : MC_FAILED;
        return mc_error_false(
            mc_error_set(error, status, "cannot write %s: %s", path, strerror(errno)));
    }
    self->waiting = waiting;
    return true;
}

static void leave_quietly(png_structp png, png_const_charp message) {
    (void)message;
    png_longjmp(png, 1);
}

// No gamma or colour chunk is written, so readers leave the values as they are.
static bool encode(png_structp png, png_infop info, const mc_movie *movie, FILE *stream) {
    if (setjmp(png_jmpbuf(png))) {
        return false;
    }
    const mc_movie_setup *setup = &movie->setup;
    png_init_io(png, stream);
    // Noise barely compresses, so more effort would buy nothing.
    png_set_compression_level(png, 1);
    png_set_filter(png, 0, PNG_FILTER_PAETH);
    png_set_IHDR(png, info, (png_uint_32)setup->width_px, (png_uint_32)setup->height_px,
                 mc_movie_grey_bits(setup->format), PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png, info);
    for (int row = 0; row < setup->height_px; row++) {
        png_write_row(png, movie->grey + row * mc_movie_grey_row_bytes(setup));
    }
    png_write_end(png, NULL);
    return true;
}

static bool write_png(mc_movie *movie, const float *pixels, mc_error *error) {
    (void)pixels;
    mc_path path;
    mc_output output;
    if (!waiting_path((png_movie *)movie, movie->written, &path, error) ||
        !mc_output_open(&output, path.text, error)) {
        return false;
    }
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, leave_quietly, NULL);
    png_infop info = png_create_info_struct(png);
    bool ok = (info && encode(png, info, movie, output.stream)) ||
              mc_fail(error, "cannot write frame %d of %s: %s", movie->written, movie->path.text,
                      strerror(errno));
    png_destroy_write_struct(&png, &info);
    ok = ok && mc_output_commit(&output, error);
    mc_output_discard(&output);
    return ok;
}

static bool commit_png(mc_movie *movie, mc_error *error) {
    png_movie *self = (png_movie *)movie;
    bool numbered = movie->written > 1 || mc_movie_is_folder(movie->path.text, movie->setup.format);
    mc_path from;
    mc_path to = movie->path;
    for (int frame = 0; frame < movie->written; frame++) {
        if (!waiting_path(self, frame, &from, error) ||
            (numbered && !numbered_path(self, frame, &to, error))) {
            return false;
        }
        if (rename(from.text, to.text) != 0) {
            return mc_fail(error, "cannot write %s: %s", to.text, strerror(errno));
        }
    }
    // The end of a longer movie of the same name would pass for part of this one.
    for (int frame = movie->written; numbered; frame++) {
        numbered = numbered_path(self, frame, &to, error) && unlink(to.text) == 0;
    }
    mc_sync_folder_of(self->stem.text);
    return true;
}

static void close_png(mc_movie *movie) {
    png_movie *self = (png_movie *)movie;
    mc_path path;
    mc_error ignored;
    for (int frame = 0; frame < movie->written && waiting_path(self, frame, &path, &ignored);
         frame++) {
        unlink(path.text);
    }
    rmdir(self->waiting.text);
    if (self->made_folder) {
        rmdir(movie->path.text); // only if it is empty
    }
}

const mc_movie_writer mc_png_writer = {sizeof(png_movie), open_png, write_png, commit_png,
                                       close_png};
