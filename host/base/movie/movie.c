#include <stdlib.h>
#include <strings.h>

#include "host/base/movie/writer.h"

const char *const mc_movie_format_names[] = {"npy", "f32", NULL};

bool mc_movie_format_of(const char *path, mc_movie_format *format) {
    const char *extension = mc_path_extension(path);
    for (int i = 0; extension[0] && mc_movie_format_names[i]; i++) {
        if (strcasecmp(extension + 1, mc_movie_format_names[i]) == 0) {
            *format = (mc_movie_format)i;
            return true;
        }
    }
    return false;
}

mc_movie *mc_movie_open(const char *path, const mc_movie_setup *setup, mc_error *error) {
    const mc_movie_writer *writer = &mc_array_writer;
    mc_movie *movie = calloc(1, writer->size);
    if (!movie) {
        mc_fail_memory(error);
        return NULL;
    }
    movie->writer = writer;
    movie->setup = *setup;
    if (!mc_path_format(&movie->path, error, "%s", path) || !writer->open(movie, error)) {
        mc_movie_close(movie);
        return NULL;
    }
    return movie;
}

bool mc_movie_write(mc_movie *movie, const float *pixels, mc_error *error) {
    if (movie->written == movie->setup.frames) {
        return mc_fail(error, "%s already has its %d frames", movie->path.text, movie->written);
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

void mc_movie_close(mc_movie *movie) {
    if (movie) {
        movie->writer->close(movie);
        free(movie);
    }
}
