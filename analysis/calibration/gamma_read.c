// Reading grey levels, finding their scale, and refusing readings that no display could give.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/calibration/gamma.h"
#include "analysis/calibration/gamma_slips.h"
#include "analysis/calibration/psychopy.h"
#include "host/base/file.h"
#include "host/base/text.h"

// The share of the drive by which the readings may stop short of black and white.
#define MAX_END_GAP 0.1

static bool parse_text(mc_gamma_fit *fit, char *text, const char *path, const char *calibration,
                       const mc_reporter *reporter, mc_error *error) {
    static const char *const columns[] = {"luminance", "level", NULL};
    if (text[strspn(text, " \t\n")] == '{') {
        return mc_psychopy_read(text, path, calibration, &fit->arena, reporter, &fit->readings,
                                &fit->psychopy_calibration, error);
    }
    if (calibration) {
        return mc_reject(error, "--calibration is for PsychoPy monitor files; %s is a table", path);
    }
    mc_table *table = mc_table_parse(text, path, columns, error);
    bool ok = table && mc_readings_from_table(table, path, columns, &fit->arena, reporter,
                                              &fit->readings, error);
    mc_table_destroy(table);
    return ok;
}

static char *read_text(const char *path, mc_error *error) {
    size_t size = 0;
    char *bytes = mc_file_read(path, MC_MAX_READINGS_BYTES, &size, error), *text = NULL;
    if (bytes && mc_psychopy_is_pickle(path, bytes, size)) {
        mc_reject(error,
                  "%s is a pickled monitor file from an old PsychoPy, which only Python can read. "
                  "Use the .json file of the same name in PsychoPy's monitors folder, or save "
                  "levelsPre and the first row of lumsPre as a table with the columns level and "
                  "luminance",
                  path);
    } else if (bytes) {
        text = mc_text_decode(bytes, size, path, error);
    }
    free(bytes);
    return text;
}

// 0 unless the highest level is the top of a known scale. Evenly spaced levels that were rounded
// down may end just below it.
static double infer_max_level(double highest, bool psychopy) {
    static const double tops[] = {1, 255, 1023, 4095, 65535};
    if (psychopy && highest > 2) {
        return 255;
    }
    for (size_t i = 0; i < MC_COUNT(tops); i++) {
        if (highest <= tops[i] && highest >= 0.995 * tops[i]) {
            return tops[i];
        }
    }
    return 0;
}

static bool scale_levels(mc_gamma_fit *fit, double max_level, mc_error *error) {
    mc_readings *readings = &fit->readings;
    const mc_reading *lowest = readings->items, *highest = readings->items;
    for (const mc_reading *reading = lowest; reading < readings->items + readings->count;
         reading++) {
        lowest = reading->x < lowest->x ? reading : lowest;
        highest = reading->x > highest->x ? reading : highest;
    }
    fit->max_level = max_level ? max_level : infer_max_level(highest->x, fit->psychopy_calibration);
    if (!fit->max_level) {
        return mc_reject_reading(readings, highest, error,
                                 "the highest level is %g, not 1, 255 or 1023, so the scale is "
                                 "unclear; give the level of full white with --max-level",
                                 highest->x);
    }
    // PsychoPy's colours run from -1 to 1.
    fit->min_level = fit->max_level == 1 && lowest->x == -1 ? -1 : 0;
    const mc_reading *outside = lowest->x < fit->min_level ? lowest : highest;
    if (outside->x < fit->min_level || outside->x > fit->max_level) {
        return mc_reject_reading(readings, outside, error, "level %g lies outside %g to %g",
                                 outside->x, fit->min_level, fit->max_level);
    }
    for (int i = 0; i < readings->count; i++) {
        readings->items[i].x =
            (readings->items[i].x - fit->min_level) / (fit->max_level - fit->min_level);
    }
    return true;
}

static bool check_coverage(const mc_gamma_fit *fit, const mc_reporter *reporter, mc_error *error) {
    const mc_readings *levels = &fit->levels;
    if (levels->count < MC_GAMMA_MIN_LEVELS || levels->count > MC_GAMMA_MAX_LEVELS) {
        return mc_reject(error, "%s has %d different levels; a fit takes %d to %d, and 17 is usual",
                         levels->path, levels->count, MC_GAMMA_MIN_LEVELS, MC_GAMMA_MAX_LEVELS);
    }
    double low = levels->items[0].x, high = levels->items[levels->count - 1].x;
    if (low > MAX_END_GAP || high < 1 - MAX_END_GAP) {
        return mc_reject(
            error, "%s covers only %.0f%% to %.0f%% of the drive; measure levels %g and %g too",
            levels->path, 100 * low, 100 * high, fit->min_level, fit->max_level);
    }
    if (low > 0 || high < 1) {
        mc_notify(reporter, "%s covers %.1f%% to %.1f%% of the drive; the rest is extrapolated",
                  levels->path, 100 * low, 100 * high);
    }
    return true;
}

bool mc_gamma_fit_read(mc_gamma_fit *fit, const char *path, const mc_gamma_options *options,
                       const mc_reporter *reporter, mc_error *error) {
    char *text = read_text(path, error);
    bool ok = text && parse_text(fit, text, path, options->calibration, reporter, error);
    free(text);
    return ok && scale_levels(fit, options->max_level, error) &&
           mc_readings_merge(&fit->readings, &fit->arena, &fit->levels, error) &&
           check_coverage(fit, reporter, error) &&
           mc_gamma_check_slips(&fit->readings, &fit->levels, &fit->doubted_level, reporter, error);
}
