#include "analysis/gaze/output.h"

#include <math.h>
#include <string.h>

bool mc_gaze_open(mc_output *output, const char *folder, const char *name, mc_error *error) {
    mc_path path;
    bool ok = mc_path_format(&path, error, "%s/%s", folder, name) &&
              mc_output_open(output, path.text, error);
    output->reproducible = true;
    return ok;
}

bool mc_gaze_prepare_folder(const char *folder, const char *const *names, const char *const *inputs,
                            mc_error *error) {
    for (; *names; names++) {
        mc_path path;
        if (!mc_path_format(&path, error, "%s/%s", folder, *names)) {
            return false;
        }
        for (const char *const *input = inputs; *input; input++) {
            if (mc_same_file(path.text, *input)) {
                return mc_reject(error, "%s would be replaced by a result; give another --out",
                                 *input);
            }
        }
    }
    return mc_make_folder(folder, error);
}

void mc_gaze_cell(FILE *stream, double value, int decimals) {
    char text[48] = "n/a";
    if (fabs(value) < 1e30) {
        int length = snprintf(text, sizeof text, "%.*f", decimals, value);
        while (decimals && text[length - 1] == '0') {
            length--;
        }
        text[length - (text[length - 1] == '.')] = '\0';
    }
    fprintf(stream, ",%s", strcmp(text, "-0") == 0 ? "0" : text);
}
