// What each family of formats provides to movie.c.
#pragma once

#include "host/base/movie/movie.h"

typedef struct mc_movie_writer mc_movie_writer;

// The first member of each writer's own struct, which starts zeroed.
struct mc_movie {
    const mc_movie_writer *writer;
    mc_movie_setup setup;
    mc_path path;
    int written;
    uint64_t out_of_range;
    uint8_t *grey; // the frame being written, if the format holds grey; high byte first
};

struct mc_movie_writer {
    size_t size;
    bool (*open)(mc_movie *movie, mc_error *error);
    bool (*write)(mc_movie *movie, const float *pixels, mc_error *error);
    bool (*commit)(mc_movie *movie, mc_error *error);
    // Always called, even after a failed open.
    void (*close)(mc_movie *movie);
};

extern const mc_movie_writer mc_array_writer;
extern const mc_movie_writer mc_png_writer;
extern const mc_movie_writer mc_video_writer;

size_t mc_movie_grey_row_bytes(const mc_movie_setup *setup);
