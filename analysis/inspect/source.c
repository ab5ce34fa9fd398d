#include "analysis/inspect/source.h"

#include <limits.h>
#include <string.h>

#include "host/stimulus/stimulus.h"

const char *const mc_values_names[] = {"auto", "contrast", "luminance", NULL};
const char *const mc_axis_orders[] = {"tyx", "txy", "yxt", "xyt", NULL};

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
    if (frames < 1 || frames > INT_MAX || width < MC_MIN_SIDE_PX || width > MC_MAX_SIDE_PX ||
        height < MC_MIN_SIDE_PX || height > MC_MAX_SIDE_PX) {
        return mc_reject(error,
                         "it has %zu frames of %zux%zu; it needs at least one, with sides from %d "
                         "to %d pixels (see --axes)",
                         frames, width, height, MC_MIN_SIDE_PX, MC_MAX_SIDE_PX);
    }
    source->frames = (int)frames;
    source->width_px = (int)width;
    source->height_px = (int)height;
    return true;
}

// Goes in the order of storage. Sums are taken about the first value, so a large mean costs no
// precision.
static bool measure_levels(mc_source *source, double *least, mc_error *error) {
    const mc_npy *array = source->array;
    size_t count = (size_t)source->frames * source->width_px * source->height_px;
    double first = mc_npy_at(array, 0);
    double sum = 0;
    double squares = 0;
    *least = first;
    for (size_t i = 0; i < count; i++) {
        double value = mc_npy_at(array, i * array->item_bytes);
        if (!(fabs(value) < 1e100)) {
            size_t stride = source->frame_stride;
            return mc_reject(error, "frame %zu holds %g; every value must be an ordinary number",
                             stride ? i * array->item_bytes / stride % source->frames : 0, value);
        }
        *least = value < *least ? value : *least;
        sum += value - first;
        squares += (value - first) * (value - first);
    }
    double offset = sum / (double)count;
    source->mean = first + offset;
    source->sd = sqrt(fmax(0, squares / (double)count - offset * offset));
    return source->sd > 0 || mc_reject(error, "every pixel is %g, so it has no contrast", first);
}

bool mc_source_init(mc_source *source, const mc_npy *array, const char *axis_order,
                    mc_values values, mc_error *error) {
    *source = (mc_source){.array = array, .values = values};
    double least = 0;
    if (!find_axes(source, axis_order, error) || !measure_levels(source, &least, error)) {
        return false;
    }
    if (values == MC_VALUES_AUTO) {
        source->values = least < 0 ? MC_VALUES_CONTRAST : MC_VALUES_LUMINANCE;
    }
    bool is_luminance = source->values == MC_VALUES_LUMINANCE;
    if (is_luminance && source->mean <= -least) {
        return mc_reject(error,
                         "it cannot be luminance: its values go down to %g, about a mean of %g",
                         least, source->mean);
    }
    source->rms_contrast = is_luminance ? source->sd / source->mean : source->sd;
    return true;
}

void mc_source_frame(const mc_source *source, int frame, float *pixels) {
    double scale = 1 / source->sd;
    for (int y = 0; y < source->height_px; y++) {
        size_t row = frame * source->frame_stride + y * source->row_stride;
        for (int x = 0; x < source->width_px; x++) {
            double value = mc_npy_at(source->array, row + x * source->column_stride);
            *pixels++ = (float)((value - source->mean) * scale);
        }
    }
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
