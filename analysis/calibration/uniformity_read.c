// Reading luminances at places on the screen, and refusing layouts that cannot give a map.
#include <stdlib.h>
#include <string.h>

#include "analysis/calibration/guns.h"
#include "analysis/calibration/uniformity.h"
#include "analysis/calibration/uniformity_slips.h"
#include "host/base/random.h"
#include "host/base/text.h"

enum { MAX_TESTED = 200, MAX_ASPECT = 16 };
// The standard deviation of the places across their best line, in fractions of the screen.
#define MIN_BREADTH 0.01

// `size_px` comes in as the option's value, or 0.
static bool read_side(const mc_table *table, const char *path, const char *name, int *size_px,
                      mc_error *error) {
    int column = mc_table_find(table, name);
    for (size_t row = 0; row < mc_table_rows(table); row++) {
        double value = NAN;
        if (!mc_table_number(table, row, column, &value, error)) {
            return false;
        }
        if (isnan(value)) {
            continue;
        }
        if (value < 1 || value > MC_UNIFORMITY_MAX_SIDE_PX || value != floor(value)) {
            return mc_reject(error,
                             "%s, line %zu: %s is %g; it must be a whole number from 1 to %d", path,
                             mc_table_line(table, row), name, value, MC_UNIFORMITY_MAX_SIDE_PX);
        }
        if (*size_px && value != *size_px) {
            return mc_reject(error,
                             "%s, line %zu: %s is %g, but an option or an earlier row gave %d",
                             path, mc_table_line(table, row), name, value, *size_px);
        }
        *size_px = (int)value;
    }
    return true;
}

static bool check_size(const mc_uniformity_fit *fit, bool in_pixels, const mc_reporter *reporter,
                       mc_error *error) {
    const char *path = fit->readings.path;
    int width = fit->width_px, height = fit->height_px;
    if (!width != !height || (in_pixels && !width)) {
        return mc_reject(error,
                         "%s: the screen's size is needed in full; give --width-px and "
                         "--height-px, or the columns width_px and height_px",
                         path);
    }
    if (width > MAX_ASPECT * height || height > MAX_ASPECT * width) {
        return mc_reject(error, "%s: a screen of %d by %d pixels is too narrow to map", path, width,
                         height);
    }
    if (!width) {
        mc_notify(reporter,
                  "%s: the screen is taken as square; --width-px and --height-px give its shape",
                  path);
    }
    return true;
}

static bool place_readings(mc_uniformity_fit *fit, bool in_pixels, mc_error *error) {
    const mc_readings *readings = &fit->readings;
    double width = in_pixels ? fit->width_px : 1, height = in_pixels ? fit->height_px : 1;
    for (mc_reading *reading = readings->items; reading < readings->items + readings->count;
         reading++) {
        if (reading->x < 0 || reading->x > width || reading->y < 0 || reading->y > height) {
            return mc_reject_reading(
                readings, reading, error, "(%g, %g) is off the screen; %s", reading->x, reading->y,
                in_pixels
                    ? "x_px and y_px count from its top left corner"
                    : "x and y are fractions from 0 to 1 of its width and height. For "
                      "pixels, name the columns x_px and y_px, in the header or with --column");
        }
        if (reading->luminance < MC_MIN_LUMINANCE || reading->luminance > MC_MAX_LUMINANCE) {
            return mc_reject_reading(readings, reading, error,
                                     "a luminance of %g is not possible on a lit screen",
                                     reading->luminance);
        }
        reading->x /= width;
        reading->y /= height;
    }
    return true;
}

// The square root of the smaller eigenvalue of the places' covariance.
static double breadth(const mc_readings *places) {
    double mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0;
    for (int i = 0; i < places->count; i++) {
        mean_x += places->items[i].x / places->count;
        mean_y += places->items[i].y / places->count;
    }
    for (int i = 0; i < places->count; i++) {
        double x = places->items[i].x - mean_x, y = places->items[i].y - mean_y;
        xx += x * x;
        xy += x * y;
        yy += y * y;
    }
    return sqrt(fmax(xx + yy - hypot(xx - yy, 2 * xy), 0) / (2 * places->count));
}

static bool make_scatter(mc_uniformity_fit *fit, const mc_reporter *reporter, mc_error *error) {
    double aspect = fit->width_px ? (double)fit->height_px / fit->width_px : 1;
    mc_readings places;
    if (!mc_readings_merge(&fit->readings, &fit->arena, &places, error)) {
        return false;
    }
    if (places.count < MC_UNIFORMITY_MIN_PLACES || places.count > MC_UNIFORMITY_MAX_PLACES) {
        return mc_reject(
            error, "%s has %d different places; a map takes %d to %d, and about 40 is usual",
            places.path, places.count, MC_UNIFORMITY_MIN_PLACES, MC_UNIFORMITY_MAX_PLACES);
    }
    if (!mc_uniformity_drop_slips(&fit->readings, &places, aspect, reporter, error) ||
        !mc_readings_merge(&fit->readings, &fit->arena, &places, error)) {
        return false;
    }
    if (breadth(&places) < MIN_BREADTH) {
        return mc_reject(
            error,
            "%s: the places lie on one line (they are collinear), which says nothing of the rest "
            "of the screen; add readings on both sides of it",
            places.path);
    }
    // Shuffled, so that the first few are a fair sample of many.
    mc_random random = mc_random_stream(0, MC_PURPOSE('u', 'n', 'i', 'f'), 0);
    for (int i = places.count - 1; i > 0; i--) {
        mc_reading *other = &places.items[mc_random_below(&random, i + 1)], held = *other;
        *other = places.items[i];
        places.items[i] = held;
    }
    fit->scatter = (mc_scatter){.points = places.items,
                                .count = places.count,
                                .tested = places.count < MAX_TESTED ? places.count : MAX_TESTED,
                                .aspect = aspect};
    return true;
}

static bool combine_guns(mc_uniformity_fit *fit, const mc_reporter *reporter, mc_error *error) {
    mc_readings guns[3] = {0}, places[3];
    bool ok = mc_split_guns(&fit->readings, &fit->arena, reporter, guns, error);
    if (!ok || !guns[0].count) {
        return ok;
    }
    for (int i = 0; ok && i < 3; i++) {
        ok = mc_readings_merge(&guns[i], &fit->arena, &places[i], error);
    }
    return ok && mc_sum_guns(places, 0, &fit->arena, reporter, &fit->readings, error);
}

// As "x (px)" or "x [pixels]" says.
static bool has_pixel_unit(const mc_table *table) {
    int column = mc_table_find(table, "x");
    const char *unit = column >= 0 ? mc_table_column_unit(table, column) : "";
    return strstr(unit, "px") || strstr(unit, "pix");
}

bool mc_uniformity_fit_read(mc_uniformity_fit *fit, const char *path,
                            const mc_uniformity_options *options, const mc_reporter *reporter,
                            mc_error *error) {
    static const mc_axes names[] = {{{"x", "y"}}, {{"x_px", "y_px"}}, {{NULL}}};
    bool is_file = mc_can_read_twice(path);
    char *text = is_file ? NULL : mc_text_read(path, MC_MAX_READINGS_BYTES, error);
    mc_readings_source source = {
        path, text, &options->form, names,
        .advice = "Give the columns, by name or number, as --column x=1 --column y=2 --column "
                  "luminance=3, with x_px and y_px for pixels"};
    fit->width_px = options->width_px;
    fit->height_px = options->height_px;
    bool ok = (is_file || text) &&
              mc_readings_from_table(&source, &fit->arena, reporter, &fit->readings, error) &&
              read_side(source.table, path, "width_px", &fit->width_px, error) &&
              read_side(source.table, path, "height_px", &fit->height_px, error);
    bool in_pixels = ok && (source.found_axes != names || has_pixel_unit(source.table));
    mc_table_destroy(source.table);
    free(text);
    return ok && check_size(fit, in_pixels, reporter, error) &&
           combine_guns(fit, reporter, error) && place_readings(fit, in_pixels, error) &&
           make_scatter(fit, reporter, error);
}
