#include "analysis/fixations/points.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void mc_points_note(mc_point_set *set, const mc_reporter *reporter, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    mc_notify(reporter, "%s", text);
    set->notes = mc_arena_format(&set->arena, "%s%s\n", set->notes ? set->notes : "", text);
}

size_t mc_cell_of(const mc_point_set *set, mc_cells cells, const mc_point *point) {
    assert(point->x_px >= 0 && point->y_px >= 0);
    int column = (int)(point->x_px * cells.columns / set->width_px);
    int row = (int)(point->y_px * cells.rows / set->height_px);
    return (size_t)(row < cells.rows ? row : cells.rows - 1) * cells.columns +
           (column < cells.columns ? column : cells.columns - 1);
}

mc_cells mc_square_cells(const mc_point_set *set, int along) {
    double side_px = fmax(set->width_px, set->height_px) / along;
    return (mc_cells){(int)fmax(1, round(set->width_px / side_px)),
                      (int)fmax(1, round(set->height_px / side_px))};
}

static int compare_viewings(const mc_point *a, const mc_point *b) {
    int order = strverscmp(a->image, b->image);
    order = order ? order : strverscmp(a->subject, b->subject);
    return order ? order : strverscmp(a->trial, b->trial);
}

static int compare_points(const void *first, const void *second) {
    const mc_point *a = first, *b = second;
    int order = compare_viewings(a, b);
    order = order ? order : (a->order > b->order) - (a->order < b->order);
    return order ? order : (a->line > b->line) - (a->line < b->line);
}

static bool is_lost(const mc_point *point) {
    return isnan(point->x_px) || isnan(point->y_px);
}

static bool is_inside(const mc_point_set *set, const mc_point *point) {
    return point->x_px >= 0 && point->x_px < set->width_px && point->y_px >= 0 &&
           point->y_px < set->height_px;
}

// A few points off the screen are usual; many mean another size, origin or unit.
static bool check_places(mc_point_set *set, const mc_reporter *reporter, mc_error *error) {
    double left = INFINITY, right = -INFINITY, top = INFINITY, bottom = -INFINITY;
    size_t known = 0, outside = 0, tiny = 0;
    for (const mc_point *point = set->points; point < set->points + set->point_count; point++) {
        if (!is_lost(point)) {
            left = fmin(left, point->x_px);
            right = fmax(right, point->x_px);
            top = fmin(top, point->y_px);
            bottom = fmax(bottom, point->y_px);
            known++;
            outside += !is_inside(set, point);
            tiny += fabs(point->x_px) <= 1 && fabs(point->y_px) <= 1;
        }
    }
    const char *text = mc_arena_format(
        &set->arena,
        "%zu of %zu fixations lie off the %dx%d screen (x runs from %g to %g, y from %g to %g)",
        outside, known, set->width_px, set->height_px, left, right, top, bottom);
    const char *advice = set->of_frames
                             ? "check the tracker's calibration and screen coordinates"
                             : "check --size, and that x and y are pixels from the top left";
    if (tiny > 0.9 * known && set->width_px > 16 && set->height_px > 16) {
        return mc_reject(error,
                         "%s: x and y look like shares of the screen, from 0 to 1; multiply them "
                         "by its width and height, to give pixels from the top left",
                         set->source);
    }
    if (2 * outside > known) {
        return mc_reject(error, "%s: %s; %s", set->source, text, advice);
    }
    if (outside) {
        mc_points_note(set, reporter,
                       "%s. Points outside it are left out; if you did not expect them, %s.", text,
                       advice);
    }
    return true;
}

static bool check_order(const mc_point_set *set, mc_error *error) {
    for (size_t i = 1; set->by_viewing && i < set->point_count; i++) {
        const mc_point *a = &set->points[i - 1], *b = &set->points[i];
        if (compare_viewings(a, b) == 0 && a->order == b->order) {
            return mc_reject(error,
                             "%s: lines %zu and %zu are both fixation %g of one viewing of image "
                             "\"%s\"; tell viewings apart with the columns subject and trial",
                             set->source, a->line, b->line, a->order, a->image);
        }
    }
    return true;
}

static void keep(mc_point_set *set, const mc_point *point, const mc_point *start) {
    assert(set->points);
    const mc_point *last = set->point_count ? &set->points[set->point_count - 1] : NULL;
    bool new_image = !last || strcmp(last->image, point->image) != 0;
    if (new_image) {
        set->images[set->image_count++] = (mc_viewed_image){
            .name = point->image, .first = set->point_count, .first_pattern = set->pattern_count};
    }
    mc_viewed_image *image = &set->images[set->image_count - 1];
    if (new_image || (set->by_viewing && compare_viewings(last, point) != 0)) {
        set->patterns[set->pattern_count++] =
            (mc_point_pattern){set->point_count, 0, set->image_count - 1, start->x_px, start->y_px};
        image->pattern_count++;
    }
    image->count++;
    set->patterns[set->pattern_count - 1].count++;
    set->points[set->point_count++] = *point;
}

static void sift(mc_point_set *set) {
    size_t count = set->point_count;
    mc_point start = {0};
    set->point_count = 0;
    for (size_t i = 0; i < count; i++) {
        mc_point point = set->points[i];
        bool starts = set->by_viewing && (i == 0 || compare_viewings(&start, &point) != 0);
        start = starts ? point : start;
        if (is_lost(&point) || is_lost(&start)) {
            set->lost++;
        } else if (starts) {
            set->starts++;
        } else if (!is_inside(set, &point)) {
            set->outside++;
        } else {
            keep(set, &point, &start);
        }
    }
}

static int compare_names(const void *first, const void *second) {
    return strverscmp(*(const char *const *)first, *(const char *const *)second);
}

static int find_category(const mc_point_set *set, const char *name) {
    int place = 0;
    while (place < set->category_count && strcmp(set->categories[place], name) != 0) {
        place++;
    }
    return place;
}

static bool sort_categories(mc_point_set *set, mc_error *error) {
    for (size_t i = 0; i < set->point_count; i++) {
        const mc_point *point = &set->points[i], *before = i ? point - 1 : point;
        if (!strcmp(before->image, point->image) &&
            strcmp(before->category, point->category) != 0) {
            return mc_reject(error,
                             "%s: image \"%s\" is in category \"%s\" on line %zu and \"%s\" on "
                             "line %zu; an image has one category",
                             set->source, point->image, before->category, before->line,
                             point->category, point->line);
        }
        int place = find_category(set, point->category);
        if (place == MC_MAX_CATEGORIES) {
            return mc_reject(error, "%s has more than %d categories", set->source, place);
        }
        set->categories[place] = point->category;
        set->category_count += place == set->category_count;
    }
    qsort(set->categories, set->category_count, sizeof *set->categories, compare_names);
    for (int i = 0; i < set->image_count; i++) {
        set->images[i].category = find_category(set, set->points[set->images[i].first].category);
    }
    return true;
}

bool mc_points_arrange(mc_point_set *set, const mc_reporter *reporter, mc_error *error) {
    qsort(set->points, set->point_count, sizeof *set->points, compare_points);
    size_t images = 1, viewings = 1;
    for (size_t i = 1; i < set->point_count; i++) {
        images += strcmp(set->points[i - 1].image, set->points[i].image) != 0;
        viewings += compare_viewings(&set->points[i - 1], &set->points[i]) != 0;
    }
    set->images = mc_arena_array(&set->arena, images, sizeof *set->images);
    set->patterns = mc_arena_array(&set->arena, viewings, sizeof *set->patterns);
    if (!set->images || !set->patterns) {
        return mc_fail_memory(error);
    }
    if (!check_places(set, reporter, error) || !check_order(set, error)) {
        return false;
    }
    sift(set);
    assert(set->rows ==
           set->point_count + set->unselected + set->lost + set->outside + set->starts);
    if (set->point_count == 0) {
        return mc_reject(error, "%s has no fixation on the screen%s", set->source,
                         set->starts ? " but the first of each viewing" : "");
    }
    if (set->lost) {
        mc_points_note(set, reporter, "Left out for lack of x or y%s: %zu of the rows.",
                       set->by_viewing ? ", there or in the viewing's first fixation" : "",
                       set->lost);
    }
    if ((size_t)set->image_count < images) {
        mc_points_note(set, reporter, "No fixation is left on %zu of the %zu images.",
                       images - set->image_count, images);
    }
    return sort_categories(set, error);
}
