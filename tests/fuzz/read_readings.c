#include <math.h>
#include <unistd.h>

#include "analysis/calibration/gamma.h"
#include "analysis/calibration/uniformity.h"
#include "tests/fuzz/readers.h"

static bool read_gamma(const char *path) {
    mc_error error = {0};
    mc_gamma_fit fit = {0};
    bool accepted = mc_gamma_fit_read(&fit, path, &(mc_gamma_options){0}, NULL, &error);
    for (int i = 0; accepted && i < fit.levels.count; i++) {
        const mc_reading *level = &fit.levels.items[i];
        require(level->x >= 0 && level->x <= 1 && isfinite(level->luminance));
    }
    require(!accepted || fit.levels.count >= MC_GAMMA_MIN_LEVELS);
    mc_gamma_fit_free(&fit);
    return verdict(accepted, &error);
}

static bool read_uniformity(const char *path) {
    mc_error error = {0};
    mc_uniformity_fit fit = {0};
    bool accepted = mc_uniformity_fit_read(&fit, path, &(mc_uniformity_options){0}, NULL, &error);
    for (int i = 0; accepted && i < fit.readings.count; i++) {
        const mc_reading *place = &fit.readings.items[i];
        require(isfinite(place->x + place->y + place->luminance) && place->luminance > 0);
    }
    mc_uniformity_fit_free(&fit);
    return verdict(accepted, &error);
}

bool read_readings(const char *bytes, size_t size) {
    unlink(scratch_path("readings"));
    const char *path = scratch_file("readings", bytes, size);
    bool is_gamma = read_gamma(path);
    return read_uniformity(path) || is_gamma;
}
