/* libmcrig: endless Motion Clouds and the other stimuli of mcrig, a frame at a time.
 *
 * Build with `pkg-config --cflags --libs mcrig`. The library needs no display, never prints and
 * never exits. A stream is for one thread at a time, and does not survive a fork; separate streams
 * are independent. Parameters are JSON text in UTF-8, with the keys of mcrig's config files.
 *
 * While the soname stays the same, functions and JSON keys are only ever added. */
#ifndef MCRIG_H
#define MCRIG_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    MCRIG_OK = 0,
    MCRIG_FAILED = 1,   /* the machine let us down: no memory, say, or no GPU */
    MCRIG_BAD_INPUT = 2 /* the caller can mend it */
};

/* Filled in when a call fails. Pass NULL to do without. */
typedef struct mcrig_error {
    int status;
    char message[1020]; /* names the cause; ends with a NUL */
} mcrig_error;

typedef struct mcrig_stream mcrig_stream;

/* "MAJOR.MINOR.PATCH" of the library that is running. */
const char *mcrig_version(void);

/* Opens a stream at frame 0 of the movie that `seed` gives, or returns NULL.
 *
 * config:  a config with "rig" and "stimulus".
 * options: NULL, or {"backend": "auto" | "cuda" | "cpu", "threads": N}, each optional. */
mcrig_stream *mcrig_open(const char *config, uint32_t seed, const char *options,
                         mcrig_error *error);

/* Frees the stream. Safe on NULL. */
void mcrig_close(mcrig_stream *stream);

/* Begins another movie, in up to tens of milliseconds: call it between trials. Returns a status.
 *
 * changes: NULL, or stimulus keys such as {"speed_deg_s": 7}. They apply to the stimulus that the
 *          stream was opened with, so they do not add up. Its size cannot change.
 *
 * After a failure the stream gives no frames until a restart succeeds. */
int mcrig_restart(mcrig_stream *stream, const char *changes, uint32_t seed, mcrig_error *error);

/* Writes the next frame, as mcrig_height rows of mcrig_width values, top row first. Returns a
 * status.
 *
 * count: how many floats `pixels` has room for.
 *
 * Values are contrast, L / L_mean - 1, before any aperture, clipping or gamma. */
int mcrig_next(mcrig_stream *stream, float *pixels, size_t count, mcrig_error *error);

/* Changes the drift, with no jump in the texture. The next frame already lies this velocity's step
 * from the last. Costs next to nothing, so it may be called before every frame. Returns a status.
 *
 * x_deg_s, y_deg_s: right and up. They stand in for "speed_deg_s" and "direction_deg" until the
 *                   next restart. Orientation stays, and the parts of a mixture keep their
 *                   velocities relative to each other. A mixture that leaves "speed_deg_s" to
 *                   its components counts as still, so this velocity is added to theirs.
 *
 * A failure changes nothing. mcrig_describe does not record these calls. */
int mcrig_set_velocity(mcrig_stream *stream, double x_deg_s, double y_deg_s, mcrig_error *error);

/* Of a frame, in pixels; 0 for NULL. */
int mcrig_width(const mcrig_stream *stream);
int mcrig_height(const mcrig_stream *stream);

/* The current movie as JSON, in the form that `mcrig render` saves and reads: "config" with every
 * default filled in, "seed", "backend" and "mcrig_version". The stream owns the text, which lasts
 * until the next restart. NULL if there is no current movie. */
const char *mcrig_describe(const mcrig_stream *stream);

#ifdef __cplusplus
}
#endif

#endif
