#include "analysis/calibration/readings.h"

#include <math.h>
#include <stdlib.h>

static bool read_row(const mc_table *table, size_t row, const char *const *columns,
                     const mc_readings *readings, mc_reading *reading, mc_error *error) {
    *reading = (mc_reading){.repeats = 1, .line = mc_table_line(table, row)};
    double *targets[] = {&reading->luminance, &reading->x, &reading->y};
    for (size_t i = 0; i < MC_COUNT(targets) && columns[i]; i++) {
        if (!mc_table_number(table, row, mc_table_find(table, columns[i]), targets[i], error)) {
            return false;
        }
        if (isnan(reading->luminance)) {
            return true;
        }
        if (isnan(*targets[i])) {
            return mc_reject_reading(readings, reading, error, "there is a luminance but no %s",
                                     columns[i]);
        }
    }
    return true;
}

bool mc_readings_from_table(const mc_table *table, const char *path, const char *const *columns,
                            mc_arena *arena, const mc_reporter *reporter, mc_readings *readings,
                            mc_error *error) {
    size_t rows = mc_table_rows(table), first_skipped = 0;
    if (rows > MC_MAX_READINGS) {
        return mc_reject(error, "%s has %zu rows; the limit is %d", path, rows, MC_MAX_READINGS);
    }
    *readings = (mc_readings){.path = path, .line_word = "line"};
    readings->items = mc_arena_array(arena, rows, sizeof *readings->items);
    if (!readings->items) {
        return mc_fail_memory(error);
    }
    for (size_t row = 0; row < rows; row++) {
        mc_reading *reading = &readings->items[readings->count];
        if (!read_row(table, row, columns, readings, reading, error)) {
            return false;
        }
        if (!isnan(reading->luminance)) {
            readings->count++;
        } else if (!first_skipped) {
            first_skipped = reading->line;
        }
    }
    if (first_skipped) {
        mc_notify(reporter, "%s: rows without a luminance are left out: %zu, the first on line %zu",
                  path, rows - readings->count, first_skipped);
    }
    if (mc_table_torn_line(table)) {
        mc_notify(reporter, "%s, line %zu: the last line is cut short and is left out", path,
                  mc_table_torn_line(table));
    }
    return readings->count > 0 || mc_reject(error, "%s has no readings", path);
}

// Luminance takes part so that the sums, and so the result, do not depend on the order of rows.
static int compare_readings(const void *first, const void *second) {
    const mc_reading *a = first, *b = second;
    double difference = a->x != b->x   ? a->x - b->x
                        : a->y != b->y ? a->y - b->y
                                       : a->luminance - b->luminance;
    return (difference > 0) - (difference < 0);
}

bool mc_readings_merge(mc_readings *readings, mc_arena *arena, mc_readings *merged,
                       mc_error *error) {
    qsort(readings->items, readings->count, sizeof *readings->items, compare_readings);
    mc_reading *items = mc_arena_copy(arena, readings->items, readings->count, sizeof *items);
    if (!items) {
        return mc_fail_memory(error);
    }
    int count = 0;
    for (int i = 0; i < readings->count; i++) {
        mc_reading *last = &items[count ? count - 1 : 0];
        if (count && last->x == items[i].x && last->y == items[i].y) {
            last->repeats++;
            last->luminance += (items[i].luminance - last->luminance) / last->repeats;
        } else {
            items[count++] = items[i];
        }
    }
    *merged = *readings;
    merged->items = items;
    merged->count = count;
    return true;
}

const mc_reading *mc_furthest_reading(const mc_readings *readings, const mc_reading *mean,
                                      double expected) {
    const mc_reading *dimmest = readings->items;
    while (dimmest->x != mean->x || dimmest->y != mean->y) {
        dimmest++;
    }
    const mc_reading *brightest = dimmest + mean->repeats - 1;
    return brightest->luminance - expected > expected - dimmest->luminance ? brightest : dimmest;
}

double mc_point_moved(double luminance, double expected) {
    double places = round(log10(expected / luminance)), moved = luminance * pow(10, places);
    return places != 0 && fabs(moved / expected - 1) < 0.25 ? moved : NAN;
}

bool mc_readings_add_json(cJSON *object, const mc_readings *readings, const char *x_key,
                          const char *y_key) {
    cJSON *columns = cJSON_AddObjectToObject(object, "readings");
    cJSON *x = cJSON_AddArrayToObject(columns, x_key);
    cJSON *y = y_key ? cJSON_AddArrayToObject(columns, y_key) : NULL;
    cJSON *luminance = cJSON_AddArrayToObject(columns, "luminance");
    bool ok = x && luminance && (y || !y_key);
    for (int i = 0; ok && i < readings->count; i++) {
        const mc_reading *reading = &readings->items[i];
        ok = cJSON_AddItemToArray(x, cJSON_CreateNumber(reading->x)) &&
             (!y || cJSON_AddItemToArray(y, cJSON_CreateNumber(reading->y))) &&
             cJSON_AddItemToArray(luminance, cJSON_CreateNumber(reading->luminance));
    }
    return ok;
}
