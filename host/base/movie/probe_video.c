// Asks ffprobe how a video is stored and when each frame comes, and notes what must be assumed.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/movie/reader.h"
#include "host/base/number.h"
#include "host/base/text.h"

// Lines of key=value, with a newline before each.
typedef struct {
    char text[4096];
} facts;

typedef struct {
    char text[64];
} word;

// Empty if the file does not say.
static word fact(const facts *stream, const char *key) {
    word value;
    snprintf(value.text, sizeof value.text, "\n%s=", key);
    const char *line = strstr(stream->text, value.text);
    const char *start = line ? line + strlen(value.text) : "";
    snprintf(value.text, sizeof value.text, "%.*s", (int)strcspn(start, "\n"), start);
    return strcmp(value.text, "unknown") == 0 || strcmp(value.text, "N/A") == 0 ? (word){0} : value;
}

static bool says(const facts *stream, const char *key, const char *start) {
    return strncmp(fact(stream, key).text, start, strlen(start)) == 0;
}

// Takes a ratio too, as 30000/1001 or 16:15. NAN if there is none.
static double number(const facts *stream, const char *key) {
    word value = fact(stream, key);
    char *divider = strpbrk(value.text, "/:");
    double top = NAN;
    double bottom = 1;
    if (divider) {
        *divider = '\0';
    }
    bool ok =
        mc_number_parse(value.text, &top) && (!divider || mc_number_parse(divider + 1, &bottom));
    return ok && bottom > 0 ? top / bottom : NAN;
}

static bool start_probe(mc_ffmpeg *probe, const mc_video *video, const char *entries,
                        mc_error *error) {
    const char *options[] = {"-select_streams",
                             "V:0",
                             "-show_entries",
                             entries,
                             "-of",
                             "default=noprint_wrappers=1",
                             NULL};
    return mc_ffmpeg_start(probe, "ffprobe", video->input, options, error);
}

static bool read_facts(const mc_video *video, facts *stream, mc_error *error) {
    mc_ffmpeg probe;
    if (!start_probe(&probe, video,
                     "stream=codec_name,width,height,pix_fmt,color_range,color_space,"
                     "color_transfer,field_order,sample_aspect_ratio,avg_frame_rate,r_frame_rate,"
                     "bits_per_raw_sample,"
                     "time_base:stream_side_data=rotation:format=format_name,duration",
                     error)) {
        return false;
    }
    *stream = (facts){"\n"};
    size_t size = fread(stream->text + 1, 1, sizeof stream->text - 2, probe.output);
    stream->text[size + 1] = '\0';
    // ffmpeg would draw a text file as a terminal does.
    return mc_ffmpeg_finish(&probe, error) &&
           ((fact(stream, "pix_fmt").text[0] && !says(stream, "format_name", "tty")) ||
            mc_reject(error, "it holds no video or picture"));
}

// For YUV. Players take a file that does not say for Rec. 709 if it is larger than old television.
static const char *choose_matrix(const facts *stream) {
    bool is_large = number(stream, "width") >= 1280 || number(stream, "height") > 576;
    return fact(stream, "color_space").text[0] ? "auto" : is_large ? "bt709" : "bt601";
}

static void choose_conversion(mc_video *video, const facts *stream, mc_clip *clip) {
    word format = fact(stream, "pix_fmt");
    bool is_rgb = strstr(format.text, "rgb") || strstr(format.text, "bgr") ||
                  strstr(format.text, "gbr") || says(stream, "pix_fmt", "pal");
    bool is_grey = says(stream, "pix_fmt", "gray") || says(stream, "pix_fmt", "ya") ||
                   says(stream, "pix_fmt", "mono");
    bool is_stated = fact(stream, "color_range").text[0];
    bool is_limited = !is_rgb && (is_stated ? says(stream, "color_range", "tv")
                                            : !is_grey && !says(stream, "pix_fmt", "yuvj"));
    bool is_deep_rgb = is_rgb && mc_text_ends_with(format.text, "e"); // has a byte order
    // ffmpeg widens the range of grey only on its way to colour, where it puts white at 255/256.
    video->is_grey = is_grey && !is_limited;
    video->white = video->is_grey || is_deep_rgb ? 1 : 65280.0 / 65535;
    video->is_linear = says(stream, "color_transfer", "linear");
    snprintf(video->filter, sizeof video->filter,
             "scale=w='round(iw*max(sar,1))':h='round(ih/min(sar,1))':"
             "in_range=%s:out_range=pc:"
             "in_color_matrix=%s:flags=bicubic+accurate_rnd+full_chroma_int",
             is_limited ? "tv" : "pc", choose_matrix(stream));
    if (is_limited) {
        mc_clip_note(clip, "Black is at 16 and white at 235 of 255 (limited range), %s.",
                     is_stated ? "as the file says" : "as is usual where a file does not say");
    }
    if (!is_grey) {
        mc_clip_note(clip, "Any colour became luminance by the weights of Rec. 709.");
    }
}

static void judge_precision(const facts *stream, mc_clip *clip) {
    static const char *const lossless[] = {"ffv1",    "rawvideo", "png",     "apng", "gif",
                                           "tiff",    "bmp",      "pgm",     "ppm",  "targa",
                                           "huffyuv", "ffvhuff",  "utvideo", "qtrle"};
    clip->is_lossy = true;
    for (size_t i = 0; i < MC_COUNT(lossless); i++) {
        clip->is_lossy &= !says(stream, "codec_name", lossless[i]);
    }
    clip->bits = (int)fmin(fmax(number(stream, "bits_per_raw_sample"), 8), 16);
}

static void note_display(const facts *stream, mc_clip *clip) {
    double aspect = number(stream, "sample_aspect_ratio");
    if (aspect > 0 && aspect != 1) {
        mc_clip_note(clip, "Its pixels are not square (%s), so it was stretched to its true shape.",
                     fact(stream, "sample_aspect_ratio").text);
    }
    if (says(stream, "field_order", "t") || says(stream, "field_order", "b")) {
        mc_clip_note(clip, "It is interlaced, and its combed edges count as detail. Deinterlace "
                           "it first, as with ffmpeg's bwdif filter.");
    }
    if (says(stream, "color_transfer", "smpte2084") || says(stream, "color_transfer", "arib")) {
        mc_clip_note(clip,
                     "It has a high dynamic range (%s), which no gamma undoes, so its "
                     "contrast is wrong. Convert it to standard range first.",
                     fact(stream, "color_transfer").text);
    }
}

typedef struct {
    double *ticks; // NAN for a frame with no time
    size_t count, room;
    double rotation_deg;
} frame_list;

static bool add_frame(frame_list *frames, double tick, mc_error *error) {
    if (frames->count == frames->room) {
        frames->room = 2 * frames->room + 256;
        double *ticks = realloc(frames->ticks, frames->room * sizeof *ticks);
        if (!ticks) {
            return mc_fail_memory(error);
        }
        frames->ticks = ticks;
    }
    frames->ticks[frames->count++] = tick;
    return frames->count < INT_MAX || mc_reject(error, "it has too many frames");
}

static bool take_line(const facts *line, const facts *stream, frame_list *frames, mc_error *error) {
    static const char *const fixed[] = {"width", "height"};
    for (size_t i = 0; i < MC_COUNT(fixed); i++) {
        double side = number(line, fixed[i]);
        if (!isnan(side) && side != number(stream, fixed[i])) {
            return mc_reject(error, "frame %zu has a %s of %g, where others have %g",
                             frames->count - 1, fixed[i], side, number(stream, fixed[i]));
        }
    }
    if (!isnan(number(line, "rotation"))) {
        frames->rotation_deg = number(line, "rotation");
    }
    return !strstr(line->text, "\nbest_effort_timestamp=") ||
           add_frame(frames, number(line, "best_effort_timestamp"), error);
}

// Decodes the whole video, and so finds any damage before anything is measured.
static bool list_frames(const mc_video *video, const facts *stream, frame_list *frames,
                        const mc_reporter *reporter, mc_error *error) {
    mc_ffmpeg probe;
    if (!start_probe(&probe, video,
                     "frame=best_effort_timestamp,width,height:frame_side_data=rotation", error)) {
        return false;
    }
    double likely =
        fmin(fmax(number(stream, "duration") * number(stream, "avg_frame_rate"), 0), 1e9);
    bool ok = true;
    facts line = {"\n"};
    while (ok && fgets(line.text + 1, sizeof line.text - 1, probe.output)) {
        ok = take_line(&line, stream, frames, error);
        mc_progress(reporter, "Checking frames", frames->count,
                    (size_t)fmax(round(likely), (double)frames->count + 1));
    }
    ok = ok && mc_ffmpeg_finish(&probe, error);
    mc_ffmpeg_stop(&probe);
    return ok && (frames->count > 0 || mc_reject(error, "it holds no frames"));
}

// For bare pictures, ffmpeg makes up a rate of 25 Hz.
static bool has_rate(const facts *stream) {
    word name = fact(stream, "format_name");
    return !strstr(name.text, "image2") && !strstr(name.text, "_pipe") &&
           !says(stream, "format_name", "mjpeg");
}

bool mc_video_probe(mc_video *video, mc_clip *clip, const mc_reporter *reporter, mc_error *error) {
    facts stream;
    if (!read_facts(video, &stream, error)) {
        return false;
    }
    choose_conversion(video, &stream, clip);
    judge_precision(&stream, clip);
    note_display(&stream, clip);
    frame_list frames = {.rotation_deg = number(&stream, "rotation")};
    bool ok = list_frames(video, &stream, &frames, reporter, error);
    if (ok && video->input.numbered && frames.count != (size_t)clip->frames) {
        ok = mc_reject(error, "ffmpeg read %zu frames from its %d files", frames.count,
                       clip->frames);
    }
    clip->frames = (int)frames.count;
    if (fabs(frames.rotation_deg) > 0) {
        mc_clip_note(clip, "It was turned %g degrees %s, as the file asks.",
                     fabs(frames.rotation_deg),
                     frames.rotation_deg > 0 ? "counter-clockwise" : "clockwise");
    }
    double stated_hz = number(&stream, "avg_frame_rate");
    ok = ok &&
         (clip->frames < 2 || !has_rate(&stream) ||
          mc_clip_set_timing(clip, frames.ticks, number(&stream, "time_base"),
                             stated_hz > 0 ? stated_hz : number(&stream, "r_frame_rate"), error));
    free(frames.ticks);
    return ok;
}
