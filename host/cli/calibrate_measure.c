#include <stdlib.h>
#include <unistd.h>

#include "experiments/config.h"
#include "host/cli/calibrate.h"
#include "host/cli/console.h"
#include "host/tools/photometer/photometer.h"

static bool parse_grid(const char *text, mc_photometer_options *options, mc_error *error) {
    char *end = NULL;
    long columns = strtol(text, &end, 10);
    long rows = *end == 'x' ? strtol(end + 1, &end, 10) : 0;
    if (*end || columns < 2 || rows < 2 || columns > 30 || rows > 30) {
        return mc_reject(error, "--grid is \"%s\"; it must be like 8x5, with 2 to 30 each way",
                         text);
    }
    options->columns = (int)columns;
    options->rows = (int)rows;
    return true;
}

bool mc_calibrate_measure(const mc_arguments *arguments, mc_error *error) {
    const char *grid = mc_argument(arguments, "grid");
    const char *rig_path = mc_argument(arguments, "rig");
    mc_rig rig;
    mc_photometer_options options = {.rig = &rig,
                                     .path = mc_argument(arguments, "out"),
                                     .level_count = grid ? 0 : 17,
                                     .windowed = mc_argument(arguments, "windowed"),
                                     .typed_lines = STDIN_FILENO,
                                     .reporter = &mc_console,
                                     .stop = mc_console_catch_stop()};
    if (!rig_path) {
        return mc_reject(error,
                         "--rig FILE is needed: a calibration holds for one monitor in one mode");
    }
    if (grid && mc_argument(arguments, "levels")) {
        return mc_reject(error, "--levels measures greys and --grid places; give one of them");
    }
    if (!mc_rig_read(rig_path, &rig, error) || (grid && !parse_grid(grid, &options, error)) ||
        !mc_argument_integer(arguments, "levels", 5, 256, &options.level_count, error) ||
        !mc_photometer_measure(&options, error)) {
        return false;
    }
    printf("Readings: %s\nNext, give them to `mcrig calibrate %s`.\n", options.path,
           grid ? "uniformity" : "gamma");
    return true;
}
