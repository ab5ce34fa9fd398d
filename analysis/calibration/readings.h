// Photometer readings, as both calibrations take them.
#pragma once

#include "analysis/arena.h"
#include "host/base/reporter.h"
#include "host/calibration/files.h"

enum { MC_MAX_READINGS = 100000, MC_MAX_READINGS_BYTES = 16 << 20 };
// In any unit. Bounded so that squares and their sums stay finite.
#define MC_MIN_LUMINANCE 1e-9
#define MC_MAX_LUMINANCE 1e12

// Which of the display's guns were lit.
typedef enum { MC_GREY_GUNS, MC_RED_GUN, MC_GREEN_GUN, MC_BLUE_GUN, MC_GUNS } mc_gun;
// As their columns are named; NULL-terminated.
extern const char *const mc_gun_names[];

typedef struct {
    double x, y; // a place on the screen, or a drive level in x alone
    double luminance;
    int repeats; // how many readings this is the mean of
    size_t line;
    mc_gun gun;
} mc_reading;

// The items belong to the arena that they were read into.
typedef struct {
    const char *path;
    const char *line_word; // what `line` counts: "line", or "reading" in a file without rows
    mc_reading *items;
    int count;
} mc_readings;

// Sorts `readings` by x and then y, and gives the mean at each distinct place.
bool mc_readings_merge(mc_readings *readings, mc_arena *arena, mc_readings *merged,
                       mc_error *error);
// Of the sorted readings that were merged into `mean`, the one furthest from `expected`.
const mc_reading *mc_furthest_reading(const mc_readings *readings, const mc_reading *mean,
                                      double expected);
// What `luminance` would be with its decimal point moved, if that lies near `expected`; else NAN.
double mc_point_moved(double luminance, double expected);
// Adds "readings" to the object. `y_key` may be NULL. False means out of memory.
bool mc_readings_add_json(cJSON *object, const mc_readings *readings, const char *x_key,
                          const char *y_key);

// As mc_reject, with the file and line of the reading before the message.
#define mc_reject_reading(readings, reading, error, format, ...)                                   \
    mc_reject(error, "%s, %s %zu: " format, (readings)->path, (readings)->line_word,               \
              (reading)->line, __VA_ARGS__)
