#include "analysis/calibration/luminance_columns.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

// The brightest readings of repeats lie within this ratio.
#define REPEATS_RATIO 1.05

static bool is_among(const char *word, size_t length, const char *list) {
    for (size_t size = 0; *list; list += size + (list[size] == ' ')) {
        size = strcspn(list, " ");
        if (size == length && strncasecmp(word, list, length) == 0) {
            return true;
        }
    }
    return false;
}

// Every word must be known, so that "luminance_sd" and "red_level" are not taken.
mc_gun mc_gun_named(const char *name) {
    static const char *const words[MC_GUNS] = {
        "luminance luminances lum lums l lv cd cdm nits reading readings grey gray white",
        "red r lr lumr", "green g lg lumg", "blue b lb lumb"};
    static const char fillers[] = "m per measured gun channel rep repeat run trial";
    mc_gun gun = MC_GUNS;
    for (size_t length = 0; *name && *name != '(' && *name != '['; name += length + !length) {
        for (length = 0; isalpha((unsigned char)name[length]);) {
            length++;
        }
        if (length == 0 || is_among(name, length, fillers)) {
            continue;
        }
        mc_gun own = MC_GREY_GUNS;
        while (own < MC_GUNS && !is_among(name, length, words[own])) {
            own++;
        }
        if (own == MC_GUNS) {
            return MC_GUNS;
        }
        gun = gun == MC_GUNS || own != MC_GREY_GUNS ? own : gun;
    }
    return gun;
}

void mc_luminance_columns_add(mc_luminance_columns *found, int column, mc_gun gun) {
    if (found->count < MC_MAX_LUMINANCE_COLUMNS) {
        found->columns[found->count] = column;
        found->guns[found->count++] = gun;
    }
}

mc_luminance_columns mc_named_luminances(const mc_table *table, const int taken[2]) {
    mc_luminance_columns found = {0};
    for (int column = 0; column < mc_table_columns(table); column++) {
        const char *name = mc_table_column_name(table, column);
        if (column == taken[0] || column == taken[1]) {
            continue;
        }
        if (strcmp(name, "luminance") == 0) {
            return (mc_luminance_columns){1, {column}, {MC_GREY_GUNS}};
        }
        if (mc_gun_named(name) != MC_GUNS) {
            mc_luminance_columns_add(&found, column, mc_gun_named(name));
        }
    }
    return found;
}

static double brightest_in(const mc_table *table, int column) {
    double brightest = 0;
    for (size_t row = 0; row < mc_table_rows(table); row++) {
        double value = NAN;
        mc_error left_for_later;
        mc_table_number(table, row, column, &value, &left_for_later);
        brightest = fmax(brightest, value);
    }
    return brightest;
}

mc_luminance_columns mc_unnamed_luminances(const mc_table *table, int first) {
    mc_luminance_columns found = {0};
    double peaks[MC_MAX_LUMINANCE_COLUMNS] = {0}, least = INFINITY, most = 0;
    int count = mc_table_columns(table) - first;
    // A separator at the end of each line makes an empty column.
    count -= count > 1 && brightest_in(table, first + count - 1) == 0;
    for (int i = 0; i < count && count <= MC_MAX_LUMINANCE_COLUMNS; i++) {
        peaks[i] = brightest_in(table, first + i);
        least = fmin(least, peaks[i]);
        most = fmax(most, peaks[i]);
        mc_luminance_columns_add(&found, first + i, MC_GREY_GUNS);
    }
    if (most <= REPEATS_RATIO * least) {
        return found;
    }
    // On any display green is by far the brightest gun, and blue the dimmest.
    if (count == 3 && peaks[1] > 1.5 * peaks[0] && peaks[0] > peaks[2]) {
        return (mc_luminance_columns){
            3, {first, first + 1, first + 2}, {MC_RED_GUN, MC_GREEN_GUN, MC_BLUE_GUN}};
    }
    return (mc_luminance_columns){0};
}
