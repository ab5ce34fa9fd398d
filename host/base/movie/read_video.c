// Takes frames from ffmpeg as 16-bit PGM or PPM pictures, each of which states its size.
#include <stdlib.h>
#include <string.h>

#include "host/base/movie/reader.h"

static bool restart(mc_video *video, mc_error *error) {
    mc_ffmpeg_stop(&video->decoder);
    video->next = 0;
    const char *format = video->is_grey ? "gray16be" : "rgb48be";
    const char *codec = video->is_grey ? "pgm" : "ppm";
    // Frames are put a second apart, or ffmpeg would repeat and drop some to even out the rate.
    char filter[sizeof video->filter + 32];
    snprintf(filter, sizeof filter, "settb=1,setpts=N,%s", video->filter);
    const char *options[] = {"-nostdin", "-xerror", "-map",     "0:V:0",      "-vf",    filter,
                             "-r",       "1",       "-pix_fmt", format,       "-c:v",   codec,
                             "-threads", "1",       "-f",       "image2pipe", "pipe:1", NULL};
    return mc_ffmpeg_start(&video->decoder, "ffmpeg", video->input, options, error);
}

static bool ended_early(mc_video *video, mc_error *error) {
    return mc_ffmpeg_finish(&video->decoder, error) &&
           mc_reject(error, "it is damaged: ffmpeg gave no frame %d", video->next);
}

static bool read_next(mc_video *video, mc_picture *picture, mc_error *error) {
    FILE *stream = video->decoder.output;
    char lines[3][32];
    for (int i = 0; i < 3; i++) {
        if (!fgets(lines[i], sizeof lines[i], stream)) {
            return ended_early(video, error);
        }
    }
    char *rest = NULL;
    long width = strtol(lines[1], &rest, 10);
    long height = strtol(rest, NULL, 10);
    if (width < 1 || height < 1 || width > MC_PICTURE_MAX_SIDE_PX ||
        height > MC_PICTURE_MAX_SIDE_PX || strcmp(lines[2], "65535\n") != 0) {
        return mc_reject(error, "its frames are %ldx%ld; shrink them", width, height);
    }
    int channels = video->is_grey ? 1 : 3;
    size_t bytes = 2 * (size_t)width * height * channels;
    if (width != picture->width_px || height != picture->height_px) {
        free(picture->samples);
        *picture = (mc_picture){(int)width, (int)height, channels, 16, false, NULL};
        picture->samples = malloc(bytes);
    }
    if (!picture->samples) {
        return mc_fail_memory(error);
    }
    return fread(picture->samples, 1, bytes, stream) == bytes || ended_early(video, error);
}

bool mc_video_read(mc_video *video, int frame, mc_picture *picture, mc_error *error) {
    // The frame just before `next` is the one that `picture` holds.
    if ((!video->decoder.output || frame + 1 < video->next) && !restart(video, error)) {
        return false;
    }
    for (; video->next <= frame; video->next++) {
        if (!read_next(video, picture, error)) {
            return false;
        }
    }
    return true;
}
