#include "analysis/report/folder.h"

#include <errno.h>
#include <locale.h>
#include <string.h>

#include "host/base/file.h"

static bool check_not_input(const char *const *inputs, const char *path, mc_error *error) {
    for (; inputs && *inputs; inputs++) {
        if (mc_same_file(*inputs, path)) {
            return mc_reject(error, "the results would replace the input %s; choose another --out",
                             path);
        }
    }
    return true;
}

static bool make_plots_folder(const char *folder, mc_error *error) {
    mc_path plots;
    return mc_path_format(&plots, error, "%s/plots", folder) && mc_make_folder(plots.text, error);
}

static bool write_file(const mc_result_folder *self, size_t index, mc_output *output,
                       mc_error *error) {
    const bool is_page = !self->names[index + 1];
    mc_path path;
    return mc_path_format(&path, error, "%s/%s", self->folder, self->names[index]) &&
           check_not_input(self->inputs, path.text, error) &&
           mc_output_open(output, path.text, error) &&
           (!is_page || make_plots_folder(self->folder, error)) &&
           self->write(self->result, index, self->folder, output->stream, error) &&
           ((fflush(output->stream) == 0 && !ferror(output->stream)) ||
            mc_fail(error, "cannot write %s: %s", output->path.text, strerror(errno)));
}

bool mc_result_folder_write(const mc_result_folder *self, mc_error *error) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    locale_t previous = uselocale(plain);
    mc_output outputs[MC_MOST_RESULT_FILES] = {0};
    bool ok = mc_make_folder(self->folder, error);
    for (size_t i = 0; ok && self->names[i]; i++) {
        ok = write_file(self, i, &outputs[i], error);
    }
    for (size_t i = 0; self->names[i]; i++) {
        outputs[i].reproducible = true;
        ok = ok && mc_output_commit(&outputs[i], error);
        mc_output_discard(&outputs[i]);
    }
    uselocale(previous);
    freelocale(plain);
    return ok;
}
