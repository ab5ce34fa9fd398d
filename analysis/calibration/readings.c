#include "analysis/calibration/readings.h"

#include <math.h>
#include <stdlib.h>

const char *const mc_gun_names[] = {"luminance", "red", "green", "blue", NULL};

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
