// Reading grey levels, finding their scale, and refusing readings that no display could give.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/calibration/gamma.h"
#include "analysis/calibration/gamma_slips.h"
#include "analysis/calibration/guns.h"
#include "analysis/calibration/psychopy.h"
#include "host/base/file.h"
#include "host/base/text.h"

// The share of the drive by which the readings may stop short of black and white.
#define MAX_END_GAP 0.1

static bool read_table(mc_gamma_fit *fit, const char *text, const char *path,
                       const mc_gamma_options *options, const mc_reporter *reporter,
                       mc_error *error) {
    static const mc_axes names[] = {
        {{"level"}},       {{"levels"}}, {{"grey_level"}}, {{"gray_level"}}, {{"gun_value"}},
        {{"pixel_value"}}, {{"drive"}},  {{"dac"}},        {{"input"}},      {{NULL}}};
    if (options->calibration) {
        return mc_reject(error, "--calibration is for PsychoPy monitor files; %s is a table", path);
    }
    mc_readings_source source = {
        path, mc_can_read_twice(path) ? NULL : text, &options->form, names,
        .advice = "Give the columns, by name or number, as --column level=1 --column luminance=2, "
                  "or with red, green and blue in place of luminance"};
    bool ok = mc_readings_from_table(&source, &fit->arena, reporter, &fit->readings, error);
    mc_table_destroy(source.table);
    return ok;
}

static bool read_file(mc_gamma_fit *fit, const char *path, const mc_gamma_options *options,
                      const mc_reporter *reporter, mc_error *error) {
    size_t size = 0;
    char *bytes = mc_file_read(path, MC_MAX_READINGS_BYTES, &size, error);
    if (!bytes) {
        return false;
    }
    bool pickled = mc_psychopy_is_pickle(path, bytes, size), ok = false;
    // A file that is no text may yet be a table.
    char *text = mc_text_decode(bytes, size, path, error);
    free(bytes);
    if (pickled) {
        mc_reject(error,
                  "%s is a pickled monitor file from an old PsychoPy, which only Python can read. "
                  "Use the .json file of the same name in PsychoPy's monitors folder, or save "
                  "levelsPre and the first row of lumsPre as a table with the columns level and "
                  "luminance",
                  path);
    } else if (text && text[strspn(text, " \t\n")] == '{') {
        ok = options->form.choice_count || options->form.variable
                 ? mc_reject(error, "--column and --variable are for tables; %s is JSON", path)
                 : mc_psychopy_read(text, path, options->calibration, &fit->arena, reporter,
                                    &fit->readings, &fit->psychopy_calibration, error);
    } else if (text || mc_can_read_twice(path)) {
        ok = read_table(fit, text, path, options, reporter, error);
    }
    free(text);
    return ok;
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

static bool check_coverage(const mc_gamma_fit *fit, const mc_readings *levels,
                           const mc_reporter *reporter, mc_error *error) {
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

// Each gun is checked alone, since a slip in the dim blue would hardly show in the sum.
static bool combine_guns(mc_gamma_fit *fit, const mc_reporter *reporter, mc_error *error) {
    mc_readings guns[3] = {0}, levels[3];
    if (!mc_split_guns(&fit->readings, &fit->arena, reporter, guns, error)) {
        return false;
    }
    if (!guns[0].count) {
        return true;
    }
    double black = 0;
    for (int i = 0; i < 3; i++) {
        int doubted = -1;
        guns[i].path = mc_arena_format(&fit->arena, "%s (%s)", fit->readings.path,
                                       mc_gun_names[MC_RED_GUN + i]);
        if (!mc_readings_merge(&guns[i], &fit->arena, &levels[i], error) ||
            !check_coverage(fit, &levels[i], NULL, error) ||
            !mc_gamma_check_slips(&guns[i], &levels[i], &doubted, reporter, error)) {
            return false;
        }
        const mc_reading *first = levels[i].items;
        black += first->x == 0 ? first->luminance : mc_power_law_fit(first, levels[i].count).black;
        levels[i].path = fit->readings.path;
    }
    return mc_sum_guns(levels, black / 3, &fit->arena, reporter, &fit->readings, error);
}

bool mc_gamma_fit_read(mc_gamma_fit *fit, const char *path, const mc_gamma_options *options,
                       const mc_reporter *reporter, mc_error *error) {
    return read_file(fit, path, options, reporter, error) &&
           scale_levels(fit, options->max_level, error) && combine_guns(fit, reporter, error) &&
           mc_readings_merge(&fit->readings, &fit->arena, &fit->levels, error) &&
           check_coverage(fit, &fit->levels, reporter, error) &&
           mc_gamma_check_slips(&fit->readings, &fit->levels, &fit->doubted_level, reporter, error);
}
