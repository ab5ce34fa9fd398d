#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "host/cli/calibrate.h"

bool mc_calibrate_plot_path(const char *readings, const char *out, mc_path *plot, mc_error *error) {
    struct stat info;
    if (!*mc_path_name(out) || strcmp(out, "-") == 0 ||
        (stat(out, &info) == 0 && !S_ISREG(info.st_mode)) ||
        strcasecmp(mc_path_extension(out), ".svg") == 0) {
        return mc_reject(
            error, "--out is \"%s\"; it must name a JSON file, and the plot goes beside it", out);
    }
    return mc_path_with_ending(plot, out, ".svg", error) &&
           ((!mc_same_file(readings, out) && !mc_same_file(readings, plot->text)) ||
            mc_reject(error, "--out %s would overwrite the readings; choose another name", out));
}
