#include "analysis/inspect/source.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "host/base/file.h"
#include "host/stimulus/stimulus.h"

const char *const mc_values_names[] = {"auto", "contrast", "luminance", NULL};
const char *const mc_axis_orders[] = {"tyx", "txy", "yxt", "xyt", NULL};

static bool set_size(mc_source *source, size_t frames, size_t width, size_t height,
                     mc_error *error) {
    if (frames < 1 || frames > INT_MAX || width < MC_MIN_SIDE_PX || width > MC_MAX_SIDE_PX ||
        height < MC_MIN_SIDE_PX || height > MC_MAX_SIDE_PX) {
        return mc_reject(error,
                         "it has %zu frames of %zux%zu; it needs at least one, with sides from %d "
                         "to %d pixels%s",
                         frames, width, height, MC_MIN_SIDE_PX, MC_MAX_SIDE_PX,
                         source->array ? " (see --axes)" : "");
    }
    source->frames = (int)frames;
    source->width_px = (int)width;
    source->height_px = (int)height;
    return true;
}

static bool find_axes(mc_source *source, const char *order, mc_error *error) {
    const mc_npy *array = source->array;
    if (array->rank != 2 && array->rank != 3) {
        return mc_reject(error, "the array has %d ax%cs; a movie has 3 (time and two of space)%s",
                         array->rank, array->rank == 1 ? 'i' : 'e',
                         array->rank == 4 ? ", so save one colour channel" : "");
    }
    size_t frames = 1;
    size_t width = 0;
    size_t height = 0;
    for (int axis = 0; *order; order++) {
        if (*order == 'x') {
            width = array->shape[axis];
            source->column_stride = array->strides[axis++];
        } else if (*order == 'y') {
            height = array->shape[axis];
            source->row_stride = array->strides[axis++];
        } else if (array->rank == 3) {
            frames = array->shape[axis];
            source->frame_stride = array->strides[axis++];
        }
    }
    return set_size(source, frames, width, height, error);
}

bool mc_source_is_array(const char *path) {
    static const char magic[] = "\x93NUMPY";
    char head[sizeof magic] = "";
    struct stat info;
    FILE *stream = stat(path, &info) == 0 && S_ISREG(info.st_mode) ? fopen(path, "rbe") : NULL;
    if (stream) {
        head[fread(head, 1, sizeof head - 1, stream)] = '\0';
        fclose(stream);
    }
    return strcmp(head, magic) == 0 || strcasecmp(mc_path_extension(path), ".npy") == 0;
}

static bool open_clip(mc_source *source, const char *path, const mc_reporter *reporter,
                      mc_error *error) {
    const char *extension = mc_path_extension(path);
    if (strcasecmp(extension, ".mat") == 0 || strcasecmp(extension, ".f32") == 0 ||
        strcasecmp(extension, ".npz") == 0) {
        return mc_reject(error, "of arrays, only .npy files are read");
    }
    mc_clip *clip = source->clip = calloc(1, sizeof *clip);
    if (!(clip || mc_fail_memory(error)) ||
        !mc_clip_open(clip, path, source->gamma, reporter, error)) {
        return false;
    }
    source->values = MC_VALUES_LUMINANCE;
    source->gamma = clip->gamma;
    return set_size(source, (size_t)clip->frames, (size_t)clip->width_px, (size_t)clip->height_px,
                    error);
}

bool mc_source_open(mc_source *source, const char *path, const mc_source_options *options,
                    const mc_reporter *reporter, mc_error *error) {
    *source = (mc_source){.values = options->values, .gamma = options->gamma};
    if (!mc_source_is_array(path)) {
        return open_clip(source, path, reporter, error) || mc_error_within(error, "%s", path);
    }
    source->gamma = isnan(source->gamma) ? 1 : source->gamma;
    source->array = calloc(1, sizeof *source->array);
    return (source->array || mc_fail_memory(error)) && mc_npy_open(path, source->array, error) &&
           (find_axes(source, options->axis_order, error) || mc_error_within(error, "%s", path));
}

void mc_source_close(mc_source *source) {
    if (source->array) {
        mc_npy_close(source->array);
    }
    if (source->clip) {
        mc_clip_close(source->clip);
    }
    free(source->array);
    free(source->clip);
    *source = (mc_source){0};
}

mc_source mc_source_part(const mc_source *source, int first, int frames) {
    assert(first >= 0 && frames > 0 && first + frames <= source->frames);
    mc_source part = *source;
    part.first_frame += first;
    part.frames = frames;
    return part;
}

// `whole` is the clip's frame, or NULL for an array.
static void read_row(const mc_source *source, const float *whole, int frame, int y, double *row) {
    size_t start = (size_t)(source->first_frame + frame) * source->frame_stride +
                   (size_t)y * source->row_stride;
    for (int x = 0; x < source->width_px; x++) {
        row[x] = whole ? whole[(size_t)y * source->width_px + x]
                       : mc_npy_at(source->array, start + x * source->column_stride);
    }
    for (int x = 0; !whole && source->gamma != 1 && x < source->width_px; x++) {
        row[x] = row[x] > 0 ? pow(row[x], source->gamma) : row[x];
    }
}

// Sums are taken about the first value, so a large mean costs no precision.
typedef struct {
    double first, least, sum, squares;
    double by_place; // tells a frame from itself shifted
    size_t clipped;
} levels;

// Leaves in `seen` the sums of this frame alone, and the least value so far.
static bool measure_frame(const mc_source *source, int frame, levels *seen, mc_error *error) {
    const float *whole =
        source->clip ? mc_clip_frame(source->clip, source->first_frame + frame, error) : NULL;
    if (source->clip && !whole) {
        return false;
    }
    levels own = {.first = seen->first, .least = seen->least};
    double row[MC_MAX_SIDE_PX];
    for (int y = 0; y < source->height_px; y++) {
        read_row(source, whole, frame, y, row);
        for (int x = 0; x < source->width_px; x++) {
            double value = row[x];
            if (!(fabs(value) < 1e100)) {
                return mc_reject(error, "frame %d holds %g; every value must be an ordinary number",
                                 source->first_frame + frame, value);
            }
            own.first = frame || y || x ? own.first : value;
            own.least = value < own.least ? value : own.least;
            own.sum += value - own.first;
            own.squares += (value - own.first) * (value - own.first);
            own.by_place += value * (y * source->width_px + x);
            own.clipped += value <= 0 || value > 0.9999;
        }
    }
    *seen = own;
    return true;
}

static bool measure_levels(mc_source *source, double *least, const mc_reporter *reporter,
                           mc_error *error) {
    levels seen = {.least = INFINITY};
    levels total = {0};
    double pixels = (double)source->width_px * source->height_px;
    double mean_squares = 0;
    source->repeated_frames = 0;
    for (int frame = 0; frame < source->frames; frame++) {
        levels last = seen;
        if (!measure_frame(source, frame, &seen, error)) {
            return false;
        }
        total.sum += seen.sum;
        total.squares += seen.squares;
        mean_squares += pow(seen.sum / pixels, 2) / source->frames;
        total.clipped += seen.clipped;
        source->repeated_frames += source->clip && frame > 0 && seen.squares == last.squares &&
                                   seen.by_place == last.by_place;
        mc_progress(reporter, "Reading frames", (size_t)frame + 1, (size_t)source->frames);
    }
    double count = source->frames * pixels;
    double offset = total.sum / count;
    *least = seen.least;
    source->mean = seen.first + offset;
    source->sd = sqrt(fmax(0, total.squares / count - offset * offset));
    source->flicker_share =
        source->sd > 0 ? (mean_squares - offset * offset) / (source->sd * source->sd) : 0;
    source->clipped_share = source->clip ? (double)total.clipped / count : 0;
    return source->sd > 0 ||
           mc_reject(error, "every pixel is %g, so it has no contrast", seen.first);
}

static double noise_share(const mc_source *source) {
    const double least_compression = 0.01, most = 0.5;
    if (!source->clip) {
        return 0;
    }
    double slope = source->gamma * pow(source->mean, 1 - 1 / source->gamma);
    double level = pow(slope / (exp2(source->clip->bits) - 1) / source->sd, 2);
    // However faint the picture, a codec errs by about one grey level.
    return fmin(source->clip->is_lossy ? fmax(level, least_compression) : level / 12, most);
}

double mc_source_codec_noise(const mc_source *source) {
    return source->clip && source->clip->is_lossy ? source->noise_share : 0;
}

bool mc_source_measure(mc_source *source, const mc_reporter *reporter, mc_error *error) {
    double least = 0;
    if (!measure_levels(source, &least, reporter, error)) {
        return false;
    }
    if (source->values == MC_VALUES_AUTO) {
        source->values = least < 0 ? MC_VALUES_CONTRAST : MC_VALUES_LUMINANCE;
    }
    bool is_luminance = source->values == MC_VALUES_LUMINANCE;
    if (source->gamma != 1 && (!is_luminance || least < 0)) {
        return mc_reject(error, "--gamma is for grey levels, but this array holds %s",
                         least < 0 ? "negative values" : "contrast");
    }
    if (is_luminance && source->mean <= -least) {
        return mc_reject(error,
                         "it cannot be luminance: its values go down to %g, about a mean of %g",
                         least, source->mean);
    }
    source->noise_share = noise_share(source);
    source->rms_contrast = is_luminance ? source->sd / source->mean : source->sd;
    return true;
}

void mc_source_frame(const mc_source *source, int frame, float *pixels) {
    assert(frame >= 0 && frame < source->frames && source->sd > 0);
    mc_error kept_by_clip;
    const float *whole =
        source->clip ? mc_clip_frame(source->clip, source->first_frame + frame, &kept_by_clip)
                     : NULL;
    if (source->clip && !whole) {
        memset(pixels, 0, (size_t)source->width_px * source->height_px * sizeof *pixels);
        return;
    }
    double scale = 1 / source->sd;
    double row[MC_MAX_SIDE_PX];
    for (int y = 0; y < source->height_px; y++) {
        read_row(source, whole, frame, y, row);
        for (int x = 0; x < source->width_px; x++) {
            *pixels++ = (float)((row[x] - source->mean) * scale);
        }
    }
}

bool mc_source_check(const mc_source *source, mc_error *error) {
    return !source->clip || mc_clip_check(source->clip, error);
}

bool mc_source_follows_on(const mc_source *source, int frame) {
    const bool *is_off_beat = source->clip ? source->clip->is_off_beat : NULL;
    return frame > 0 && !(is_off_beat && is_off_beat[source->first_frame + frame]);
}

// Each value becomes the mean of three, with weights 1, 2, 1.
static void smooth_row(float *row, int width) {
    float first = row[0];
    float before = row[width - 1];
    for (int x = 0; x < width; x++) {
        float own = row[x];
        row[x] = (before + 2 * own + (x + 1 < width ? row[x + 1] : first)) / 4;
        before = own;
    }
}

// Each row becomes the mean of itself and the next one in the direction of `step`.
static void blend_rows(float *start, ptrdiff_t step, int width, int height) {
    float first[MC_MAX_SIDE_PX];
    memcpy(first, start, width * sizeof *first);
    for (int y = 0; y < height; y++) {
        float *row = start + y * step;
        const float *next = y + 1 < height ? row + step : first;
        for (int x = 0; x < width; x++) {
            row[x] = (row[x] + next[x]) / 2;
        }
    }
}

void mc_source_smooth(const mc_source *source, float *pixels) {
    enum { PASSES = 8 }; // each adds half a square pixel of variance
    int width = source->width_px;
    int height = source->height_px;
    for (int pass = 0; pass < PASSES; pass++) {
        for (int y = 0; y < height; y++) {
            smooth_row(pixels + y * width, width);
        }
        blend_rows(pixels, width, width, height);
        blend_rows(pixels + (height - 1) * width, -width, width, height);
    }
}
