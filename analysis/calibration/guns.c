#include "analysis/calibration/guns.h"

#include <math.h>

static mc_readings readings_of(const mc_readings *all, mc_gun gun, mc_arena *arena) {
    mc_readings own = *all;
    own.items = mc_arena_array(arena, all->count, sizeof *own.items);
    own.count = 0;
    for (int i = 0; own.items && i < all->count; i++) {
        if (all->items[i].gun == gun) {
            own.items[own.count++] = all->items[i];
        }
    }
    return own;
}

bool mc_split_guns(mc_readings *readings, mc_arena *arena, const mc_reporter *reporter,
                   mc_readings guns[3], mc_error *error) {
    mc_readings lists[MC_GUNS];
    mc_gun present = MC_GREY_GUNS, absent = MC_GREY_GUNS;
    for (mc_gun gun = 0; gun < MC_GUNS; gun++) {
        lists[gun] = readings_of(readings, gun, arena);
        *(lists[gun].count ? &present : &absent) = gun;
    }
    if (arena->failed) {
        return mc_fail_memory(error);
    }
    if (lists[MC_GREY_GUNS].count) {
        if (present != MC_GREY_GUNS) {
            mc_notify(reporter, "%s: the readings of grey are used, and not those of single guns",
                      readings->path);
        }
        *readings = lists[MC_GREY_GUNS];
    } else if (lists[present].count == readings->count) {
        mc_notify(reporter, "%s: only the %s gun was read, and is taken to stand for grey",
                  readings->path, mc_gun_names[present]);
    } else if (absent != MC_GREY_GUNS) {
        return mc_reject(error,
                         "%s has no readings of the %s gun, nor of grey; add either, or let one "
                         "gun stand for grey with --column luminance=COLUMN",
                         readings->path, mc_gun_names[absent]);
    } else {
        for (int i = 0; i < 3; i++) {
            guns[i] = lists[MC_RED_GUN + i];
        }
    }
    return true;
}

// Moves `next` up to that place. NULL if the gun was not read there.
static const mc_reading *seek(const mc_readings *gun, int *next, const mc_reading *place) {
    for (; *next < gun->count; ++*next) {
        const mc_reading *own = &gun->items[*next];
        if (own->x > place->x || (own->x == place->x && own->y >= place->y)) {
            return own->x == place->x && own->y == place->y ? own : NULL;
        }
    }
    return NULL;
}

bool mc_sum_guns(const mc_readings guns[3], double black, mc_arena *arena,
                 const mc_reporter *reporter, mc_readings *greys, mc_error *error) {
    const mc_readings *greens = &guns[1];
    *greys = (mc_readings){.path = greens->path, .line_word = greens->line_word};
    greys->items = mc_arena_array(arena, greens->count, sizeof *greys->items);
    if (!greys->items) {
        return mc_fail_memory(error);
    }
    int next_red = 0, next_blue = 0;
    double peaks[3] = {0};
    for (const mc_reading *green = greens->items; green < greens->items + greens->count; green++) {
        const mc_reading *red = seek(&guns[0], &next_red, green);
        const mc_reading *blue = seek(&guns[2], &next_blue, green);
        if (red && blue) {
            double sum = red->luminance + green->luminance + blue->luminance - 2 * black;
            greys->items[greys->count++] =
                (mc_reading){green->x, green->y, sum, 1, green->line, MC_GREY_GUNS};
            peaks[0] = fmax(peaks[0], red->luminance);
            peaks[1] = fmax(peaks[1], green->luminance);
            peaks[2] = fmax(peaks[2], blue->luminance);
        }
    }
    bool scaled = fabs(peaks[0] - peaks[1]) + fabs(peaks[2] - peaks[1]) < 0.02 * peaks[1];
    mc_notify(reporter, "%s: grey is taken as the sum of the three guns%s%s", greys->path,
              black > 0 ? ", with black counted once" : "",
              scaled ? ". They seem scaled to one peak, and so count alike" : "");
    int unmatched = guns[0].count + guns[1].count + guns[2].count - 3 * greys->count;
    if (unmatched > 0) {
        mc_notify(reporter, "%s: %d readings are left out, since another gun's is missing there",
                  greys->path, unmatched);
    }
    return greys->count > 0 ||
           mc_reject(error, "%s: nowhere were all three guns read", greys->path);
}
