// Which columns of a table hold luminances, and of which gun.
#pragma once

#include "analysis/calibration/readings.h"
#include "host/base/table.h"

enum { MC_MAX_LUMINANCE_COLUMNS = 64 };

typedef struct {
    int count;
    int columns[MC_MAX_LUMINANCE_COLUMNS];
    mc_gun guns[MC_MAX_LUMINANCE_COLUMNS];
} mc_luminance_columns;

// What a name such as "luminance", "Lum 2", "red" or "L_g (cd/m2)" is of; MC_GUNS for any other.
mc_gun mc_gun_named(const char *name);

// Does nothing if there is no room.
void mc_luminance_columns_add(mc_luminance_columns *found, int column, mc_gun gun);
// By their names, among those that are not `taken`: "luminance" alone if it is there.
mc_luminance_columns mc_named_luminances(const mc_table *table, const int taken[2]);
// By their values, from column `first` to the last: one reading, its repeats, or red, green and
// blue. None if they are not plainly one of those.
mc_luminance_columns mc_unnamed_luminances(const mc_table *table, int first);
