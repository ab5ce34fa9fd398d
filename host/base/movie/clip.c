#include <assert.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "host/base/movie/reader.h"

// For the opening frames, which measurements go back to.
enum { KEPT_BYTES = 64 << 20 };

struct mc_clip_reader {
    mc_path path;
    mc_numbered numbered; // its count is 0 for a single file
    bool is_png;
    mc_video video;
    mc_picture picture;
    float *curve;
    float *frames; // room for `room` opening frames, and one more
    int room, kept;
    mc_error failure;
};

static bool path_of(const mc_clip_reader *reader, int frame, mc_path *path, mc_error *error) {
    *path = reader->path;
    return !reader->numbered.count || mc_numbered_path(&reader->numbered, frame, path, error);
}

// Goes by the first file's content. An animated PNG says so before its pixels, and needs ffmpeg.
static bool choose_decoder(mc_clip_reader *reader, mc_error *error) {
    mc_path path;
    struct stat info;
    if (!path_of(reader, 0, &path, error)) {
        return false;
    }
    if (stat(path.text, &info) == 0 && !S_ISREG(info.st_mode)) {
        return mc_reject(error, "it is a pipe or device; save the movie as a file first");
    }
    FILE *stream = fopen(path.text, "rbe");
    if (!stream) {
        return mc_reject(error, "cannot read it: %s", strerror(errno));
    }
    char head[4096];
    size_t size = fread(head, 1, sizeof head, stream);
    fclose(stream);
    const char *pixels = memmem(head, size, "IDAT", 4);
    reader->is_png = size >= 4 && memcmp(head, "\x89PNG", 4) == 0 &&
                     !memmem(head, pixels ? (size_t)(pixels - head) : size, "acTL", 4);
    return size > 0 || mc_reject(error, "the file is empty");
}

static bool read_picture(mc_clip_reader *reader, int frame, mc_error *error) {
    if (!reader->is_png) {
        return mc_video_read(&reader->video, frame, &reader->picture, error);
    }
    mc_path path;
    free(reader->picture.samples);
    reader->picture.samples = NULL;
    return path_of(reader, frame, &path, error) && mc_png_read(path.text, &reader->picture, error);
}

static bool find_frames(mc_clip *clip, const char *path, const mc_reporter *reporter,
                        mc_error *error) {
    mc_clip_reader *reader = clip->reader;
    struct stat info;
    bool is_numbered = stat(path, &info) != 0 || S_ISDIR(info.st_mode);
    if (!mc_path_format(&reader->path, error, "%s", path) ||
        (is_numbered && !mc_numbered_find(&reader->numbered, path, error)) ||
        !choose_decoder(reader, error)) {
        return false;
    }
    clip->frames = is_numbered ? reader->numbered.count : 1;
    reader->video = (mc_video){.input = {reader->path.text, is_numbered ? &reader->numbered : NULL},
                               .white = 1};
    return reader->is_png || mc_video_probe(&reader->video, clip, reporter, error);
}

static bool make_curve(mc_clip *clip, mc_error *error) {
    mc_clip_reader *reader = clip->reader;
    if (isnan(clip->gamma) && reader->video.is_linear) {
        clip->gamma = 1;
        mc_clip_note(clip, "The file says that its grey levels are linear in luminance.");
    } else if (isnan(clip->gamma)) {
        clip->gamma = MC_USUAL_GAMMA;
        mc_clip_note(clip,
                     "A gamma of %g was assumed, as for an ordinary screen; the contrast depends "
                     "on it. Give --gamma 1 if the grey levels are linear in luminance.",
                     clip->gamma);
    }
    reader->curve = mc_gamma_curve(clip->gamma);
    float gain = (float)pow(reader->video.white, -clip->gamma);
    for (int i = 0; reader->curve && i < MC_PICTURE_LEVELS; i++) {
        reader->curve[i] = fminf(gain * reader->curve[i], 1);
    }
    return reader->curve || mc_fail_memory(error);
}

bool mc_clip_open(mc_clip *clip, const char *path, double gamma, const mc_reporter *reporter,
                  mc_error *error) {
    mc_clip_reader *reader = calloc(1, sizeof *reader);
    *clip = (mc_clip){.refresh_hz = NAN, .gamma = gamma, .reader = reader};
    if (!(reader || mc_fail_memory(error)) || !find_frames(clip, path, reporter, error) ||
        !make_curve(clip, error) || !read_picture(reader, 0, error)) {
        return false;
    }
    clip->width_px = reader->picture.width_px;
    clip->height_px = reader->picture.height_px;
    clip->bits = reader->is_png ? reader->picture.bits : clip->bits;
    if (reader->is_png && reader->picture.channels == 3) {
        mc_clip_note(clip, "Colour became luminance by the weights of Rec. 709.");
    }
    if (reader->picture.has_alpha) {
        mc_clip_note(clip, "Transparency was ignored.");
    }
    size_t frame_bytes = (size_t)clip->width_px * clip->height_px * sizeof(float);
    size_t room = KEPT_BYTES / frame_bytes;
    reader->room = room < (size_t)clip->frames ? (int)room : clip->frames;
    reader->frames = malloc(((size_t)reader->room + 1) * frame_bytes);
    if (!reader->frames) {
        return mc_fail_memory(error);
    }
    mc_picture_luminance(&reader->picture, reader->curve, reader->frames);
    reader->kept = reader->room > 0;
    return true;
}

void mc_clip_close(mc_clip *clip) {
    mc_clip_reader *reader = clip->reader;
    if (reader) {
        mc_ffmpeg_stop(&reader->video.decoder);
        free(reader->picture.samples);
        free(reader->curve);
        free(reader->frames);
        free(reader);
    }
    free(clip->is_off_beat);
    *clip = (mc_clip){0};
}

static bool load(const mc_clip *clip, int frame, float *pixels, mc_error *error) {
    mc_clip_reader *reader = clip->reader;
    const mc_picture *picture = &reader->picture;
    if (!read_picture(reader, frame, error)) {
        return false;
    }
    if (picture->width_px != clip->width_px || picture->height_px != clip->height_px) {
        return mc_reject(error, "frame %d is %dx%d, but the first is %dx%d", frame,
                         picture->width_px, picture->height_px, clip->width_px, clip->height_px);
    }
    mc_picture_luminance(picture, reader->curve, pixels);
    return true;
}

const float *mc_clip_frame(const mc_clip *clip, int frame, mc_error *error) {
    assert(frame >= 0 && frame < clip->frames);
    mc_clip_reader *reader = clip->reader;
    int slot = frame <= reader->kept && frame < reader->room ? frame : reader->room;
    float *pixels = reader->frames + (size_t)slot * clip->width_px * clip->height_px;
    if (frame >= reader->kept && reader->failure.status == MC_OK &&
        load(clip, frame, pixels, &reader->failure)) {
        reader->kept += slot < reader->room;
    }
    return mc_clip_check(clip, error) ? pixels : NULL;
}

bool mc_clip_check(const mc_clip *clip, mc_error *error) {
    if (clip->reader->failure.status == MC_OK) {
        return true;
    }
    *error = clip->reader->failure;
    return false;
}
