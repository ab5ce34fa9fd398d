#include "analysis/calibration/uniformity_slips.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "analysis/calibration/uniformity.h"
#include "host/base/text.h"

enum { NEIGHBOURS = 5, PLACES_FOR_EACH_SLIP = 8 };
// Ratios: to the nearest places, and between repeats.
#define IMPOSSIBLE_RATIO 3.0
#define NOTABLE_SPREAD 1.1

// The median of the nearest other places, which a slip or two among them cannot move far.
static double luminance_around(const mc_readings *places, int place, double aspect) {
    double distances[NEIGHBOURS], luminances[NEIGHBOURS];
    const mc_reading *here = &places->items[place];
    int count = 0;
    for (const mc_reading *other = places->items; other < places->items + places->count; other++) {
        if (other == here) {
            continue;
        }
        double distance = hypot(other->x - here->x, (other->y - here->y) * aspect);
        bool full = count == NEIGHBOURS;
        size_t slot = full ? gsl_stats_max_index(distances, 1, count) : (size_t)count++;
        if (!full || distance < distances[slot]) {
            distances[slot] = distance;
            luminances[slot] = other->luminance;
        }
    }
    return gsl_stats_median(luminances, 1, count);
}

static double ratio_between(double a, double b) {
    return fmax(a / b, b / a);
}

static void blame(const mc_readings *readings, const mc_reading *reading, double around,
                  mc_error *problem) {
    mc_reject_reading(readings, reading, problem,
                      "the luminance here is %g, but the nearest places read about %.4g",
                      reading->luminance, around);
    double meant = mc_point_moved(reading->luminance, around);
    if (!isnan(meant)) {
        mc_text_append(problem->message, sizeof problem->message, " (should it be %g?)", meant);
    }
}

static void note_repeats(const mc_readings *readings, const mc_reading *dimmest,
                         const mc_reading *brightest, double around, const mc_reporter *reporter) {
    if (brightest->luminance > NOTABLE_SPREAD * dimmest->luminance) {
        bool too_bright =
            ratio_between(brightest->luminance, around) > ratio_between(dimmest->luminance, around);
        const mc_reading *odd = too_bright ? brightest : dimmest;
        mc_notify(reporter,
                  "%s, %s %zu: the luminance here is %g, but this place also read %g; check it",
                  readings->path, readings->line_word, odd->line, odd->luminance,
                  (too_bright ? dimmest : brightest)->luminance);
    }
}

bool mc_uniformity_drop_slips(mc_readings *readings, const mc_readings *places, double aspect,
                              const mc_reporter *reporter, mc_error *error) {
    int kept = 0, next = 0, slips = 0, places_left = places->count;
    for (int place = 0; place < places->count; place++) {
        double around = luminance_around(places, place, aspect);
        int first = kept;
        for (int end = next + places->items[place].repeats; next < end; next++) {
            const mc_reading *reading = &readings->items[next];
            if (ratio_between(reading->luminance, around) < IMPOSSIBLE_RATIO) {
                readings->items[kept++] = *reading;
                continue;
            }
            mc_error problem;
            blame(readings, reading, around, &problem);
            places_left -= kept == first && next == end - 1;
            if (slips++ > places->count / PLACES_FOR_EACH_SLIP ||
                places_left < MC_UNIFORMITY_MIN_PLACES) {
                return mc_reject(error, "%s, and too few sound readings would be left without it",
                                 problem.message);
            }
            mc_notify(reporter, "%s, so it is left out", problem.message);
        }
        if (kept > first) {
            note_repeats(readings, &readings->items[first], &readings->items[kept - 1], around,
                         reporter);
        }
    }
    readings->count = kept;
    return true;
}
