#include "analysis/fixations/maps.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/file.h"
#include "host/base/movie/npy.h"
#include "host/base/movie/picture.h"

enum { MOST_VALUES = 1 << 28, MOST_CELLS = 1 << 25, CELLS_WITHOUT_MAP = 64 };

// A line of values, `step` apart.
typedef struct {
    double *at;
    int count;
    size_t step;
} line;

static line line_of(mc_raster raster, bool upright, int index) {
    return upright ? (line){raster.values + index, raster.size.rows, raster.size.columns}
                   : (line){raster.values + (size_t)index * raster.size.columns,
                            raster.size.columns, 1};
}

// Edges are counted in units that both lines share, so that they are exact.
static void average_line(line from, line to) {
    for (long cell = 0; cell < to.count; cell++) {
        long begin = cell * from.count, end = begin + from.count;
        double sum = 0;
        for (long i = begin / to.count; i * to.count < end; i++) {
            long left = i * to.count, right = left + to.count;
            long shared = (right < end ? right : end) - (left > begin ? left : begin);
            sum += from.at[i * from.step] * ((double)shared / from.count);
        }
        to.at[cell * to.step] = sum;
    }
}

bool mc_raster_average(mc_raster from, mc_raster to) {
    if (from.size.columns == to.size.columns && from.size.rows == to.size.rows) {
        memcpy(to.values, from.values, mc_cell_count(to.size) * sizeof *to.values);
        return true;
    }
    mc_raster half = {.size = {to.size.columns, from.size.rows}};
    half.values = calloc(mc_cell_count(half.size), sizeof *half.values);
    if (!half.values) {
        return false;
    }
    for (int row = 0; row < from.size.rows; row++) {
        average_line(line_of(from, false, row), line_of(half, false, row));
    }
    for (int column = 0; column < to.size.columns; column++) {
        average_line(line_of(half, true, column), line_of(to, true, column));
    }
    free(half.values);
    return true;
}

// Near an edge, the weights that remain are scaled to sum to 1.
static bool blur(mc_raster raster, bool upright, double sd_cells) {
    int count = line_of(raster, upright, 0).count, reach = (int)fmin(count - 1, ceil(4 * sd_cells));
    double *copy = calloc(2 * (size_t)count, sizeof *copy);
    if (!copy) {
        return false;
    }
    double *weights = copy + count;
    for (int i = 0; i <= reach; i++) {
        weights[i] = exp(-0.5 * pow(i / sd_cells, 2));
    }
    for (int index = 0; index < (upright ? raster.size.columns : raster.size.rows); index++) {
        line values = line_of(raster, upright, index);
        for (int i = 0; i < count; i++) {
            copy[i] = values.at[i * values.step];
        }
        for (int i = 0; i < count; i++) {
            double sum = 0, total = 0;
            for (int j = i > reach ? i - reach : 0; j <= i + reach && j < count; j++) {
                sum += weights[abs(j - i)] * copy[j];
                total += weights[abs(j - i)];
            }
            values.at[i * values.step] = sum / total;
        }
    }
    free(copy);
    return true;
}

bool mc_raster_blur(const mc_point_set *set, mc_raster raster, double sd_px) {
    return sd_px == 0 || (blur(raster, false, sd_px * raster.size.columns / set->width_px) &&
                          blur(raster, true, sd_px * raster.size.rows / set->height_px));
}

static bool store(mc_point_set *set, mc_viewed_image *image, int layer, const double *values,
                  mc_error *error) {
    size_t count = mc_cell_count(image->cells);
    double least = values[0], most = values[0], zero = 0, one = 1;
    for (size_t i = 0; i < count; i++) {
        least = values[i] < least ? values[i] : least;
        most = values[i] > most ? values[i] : most;
    }
    // Averaging leaves a constant with rounding errors, which scaling would make into a map.
    bool constant = most - least <= 1e-12 * fmax(fabs(least), fabs(most));
    if (layer == 0) {
        bool given = set->map_zero != set->map_one;
        zero = given ? set->map_zero : least;
        one = given ? set->map_one : constant ? least : most;
    }
    double span = one != zero ? one - zero : 1;
    if (!(fmax(fabs(least - zero), fabs(most - zero)) / span < 1e30)) {
        return mc_reject(error, "its values run from %g to %g; divide them by a constant", least,
                         most);
    }
    float *stored = mc_arena_array(&set->arena, count, sizeof *stored);
    for (size_t i = 0; stored && i < count; i++) {
        stored[i] = (float)(((constant ? least : values[i]) - zero) / span);
    }
    image->layers[layer] = stored;
    return stored || mc_fail_memory(error);
}

bool mc_layer_set(mc_point_set *set, int image, int layer, mc_raster raster,
                  const mc_map_options *options, mc_error *error) {
    mc_viewed_image *viewed = &set->images[image];
    if (!viewed->cells.columns) {
        viewed->cells = options->cells.columns ? options->cells : raster.size;
    }
    mc_raster cells = {.size = viewed->cells};
    size_t count = mc_cell_count(cells.size);
    if (count > MOST_CELLS || count * set->image_count * set->layer_count > MOST_VALUES) {
        mc_cells fewer = mc_square_cells(set, CELLS_WITHOUT_MAP / (set->of_frames ? 2 : 1));
        return mc_reject(error,
                         "%d images of %dx%d cells would take too much memory; average over "
                         "larger cells, as with --cells %dx%d",
                         set->image_count, cells.size.columns, cells.size.rows, fewer.columns,
                         fewer.rows);
    }
    cells.values = calloc(count, sizeof *cells.values);
    bool ok = cells.values && mc_raster_average(raster, cells) &&
              mc_raster_blur(set, cells, options->blur_px);
    ok = ok ? store(set, viewed, layer, cells.values, error) : mc_fail_memory(error);
    free(cells.values);
    return ok;
}

static bool copy_array(const mc_npy *array, mc_raster *raster, mc_error *error) {
    // Axes of length 1 are passed over, as long as two remain.
    int axes[MC_NPY_MAX_RANK], rank = 0;
    for (int i = 0; i < array->rank; i++) {
        if (array->shape[i] != 1 || rank + array->rank - i <= 2) {
            axes[rank++] = i;
        }
    }
    if (rank != 2) {
        return mc_reject(error, "a map has 2 axes, rows and columns, and this has %d%s", rank,
                         rank > 2 ? "; average it over frames or colours" : "");
    }
    size_t rows = array->shape[axes[0]], columns = array->shape[axes[1]];
    if (!rows || !columns || rows > MC_PICTURE_MAX_SIDE_PX || columns > MC_PICTURE_MAX_SIDE_PX) {
        return mc_reject(error, "it is %zux%zu; a map's sides are from 1 to %d", columns, rows,
                         MC_PICTURE_MAX_SIDE_PX);
    }
    *raster = (mc_raster){{(int)columns, (int)rows}, calloc(rows * columns, sizeof(double))};
    for (size_t i = 0; raster->values && i < rows * columns; i++) {
        size_t row = i / columns, column = i % columns;
        raster->values[i] =
            mc_npy_at(array, row * array->strides[axes[0]] + column * array->strides[axes[1]]);
        if (!isfinite(raster->values[i])) {
            return mc_reject(error, "the value at [%zu, %zu] is %g; give every place a number", row,
                             column, raster->values[i]);
        }
    }
    return raster->values || mc_fail_memory(error);
}

// Free the raster's values even on failure.
static bool read_raster(const char *path, const float *grey_curve, mc_raster *raster,
                        mc_error *error) {
    if (strcasecmp(mc_path_extension(path), ".png") != 0) {
        mc_npy array;
        bool ok = mc_npy_open(path, &array, error) &&
                  (copy_array(&array, raster, error) || mc_error_within(error, "%s", path));
        mc_npy_close(&array);
        return ok;
    }
    mc_picture picture;
    bool ok = mc_png_read(path, &picture, error);
    if (ok) {
        raster->size = (mc_cells){picture.width_px, picture.height_px};
        size_t count = mc_cell_count(raster->size);
        float *pixels = calloc(count, sizeof *pixels);
        raster->values = calloc(count, sizeof *raster->values);
        ok = (pixels && raster->values) || mc_fail_memory(error);
        if (ok) {
            mc_picture_luminance(&picture, grey_curve, pixels);
        }
        for (size_t i = 0; ok && i < count; i++) {
            raster->values[i] = pixels[i];
        }
        free(pixels);
    }
    free(picture.samples);
    return ok;
}

// "cat" and "cat.jpg" both lead to cat.npy or, failing that, cat.png. So does "7.0", as a
// column of numbers may be saved, to 7.npy.
static bool find_file(const char *folder, const char *image, mc_path *path, mc_error *error) {
    static const char *const endings[] = {".npy", ".png", ".PNG"};
    static const char *const extensions[] = {".jpg",  ".jpeg", ".png",  ".bmp", ".tif",
                                             ".tiff", ".gif",  ".webp", ".npy", ".0"};
    int lengths[] = {(int)strlen(image), (int)strlen(image)};
    for (size_t i = 0; i < MC_COUNT(extensions); i++) {
        lengths[1] -=
            strcasecmp(mc_path_extension(image), extensions[i]) ? 0 : strlen(extensions[i]);
    }
    if (strstr(image, "../")) {
        return mc_reject(error, "the image \"%s\" leads out of %s; give its name alone", image,
                         folder);
    }
    for (size_t i = 0; i < 2 * MC_COUNT(endings); i++) {
        if (!mc_path_format(path, error, "%s/%.*s%s", folder, lengths[i % 2], image,
                            endings[i / 2])) {
            return false;
        }
        if (mc_path_exists(path->text)) {
            return true;
        }
    }
    return mc_reject(error,
                     "there is no map for image \"%s\": add %s/%.*s.npy or .png, or take the "
                     "image's rows out of the table",
                     image, folder, lengths[1], image);
}

// By more than the rounding of its sides can explain.
static bool is_stretched(const mc_point_set *set, mc_cells size) {
    double ratio = (double)size.columns * set->height_px / ((double)size.rows * set->width_px);
    return fabs(log(ratio)) > 0.02 + 1.0 / size.columns + 1.0 / size.rows;
}

static bool read_layer(mc_point_set *set, int layer, const char *source, const float *grey_curve,
                       const mc_map_options *options, const mc_reporter *reporter,
                       mc_error *error) {
    bool folder = mc_is_folder(source), told = false, ok = true;
    for (int i = 0; ok && i < set->image_count; i++) {
        mc_path path;
        mc_raster raster = {0};
        ok = (folder ? find_file(source, set->images[i].name, &path, error)
                     : mc_path_format(&path, error, "%s", source)) &&
             read_raster(path.text, grey_curve, &raster, error) &&
             (mc_layer_set(set, i, layer, raster, options, error) ||
              mc_error_within(error, "%s", path.text));
        if (ok && !told && is_stretched(set, raster.size)) {
            told = true;
            mc_points_note(set, reporter,
                           "%s is %dx%d, and is stretched over the %dx%d screen. If that is not "
                           "meant, check --size, and that an array's first axis is its rows.",
                           path.text, raster.size.columns, raster.size.rows, set->width_px,
                           set->height_px);
        }
        free(raster.values);
        mc_progress(reporter, "Reading maps", i + 1, set->image_count);
    }
    return ok;
}

bool mc_layers_read(mc_point_set *set, const char *const *paths, const mc_map_options *options,
                    const mc_reporter *reporter, mc_error *error) {
    float *grey_curve = mc_gamma_curve(1);
    bool ok = grey_curve || mc_fail_memory(error);
    for (int layer = 0; ok && layer < set->layer_count; layer++) {
        ok = !set->layer_names[layer] ||
             read_layer(set, layer, paths[layer], grey_curve, options, reporter, error);
    }
    for (int i = 0; i < set->image_count; i++) {
        if (!set->images[i].cells.columns) {
            set->images[i].cells =
                options->cells.columns ? options->cells : mc_square_cells(set, CELLS_WITHOUT_MAP);
        }
    }
    free(grey_curve);
    return ok;
}
