// Finds numbered pictures. A missing number is an error, since it would pass for a jump.
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "host/base/movie/reader.h"

enum { MAX_DIGITS = 9 };
#define DIGITS "0123456789"

typedef struct {
    char stem[NAME_MAX + 1], ending[NAME_MAX + 1];
} name_form;

static bool is_picture(const char *name) {
    static const char *const extensions[] = {".png", ".jpg", ".jpeg", ".tif", ".tiff",
                                             ".bmp", ".pgm", ".ppm",  ".tga", ".webp"};
    for (size_t i = 0; name[0] != '.' && i < MC_COUNT(extensions); i++) {
        if (strcasecmp(mc_path_extension(name), extensions[i]) == 0) {
            return true;
        }
    }
    return false;
}

static name_form form_around(const char *name, const char *number, const char *ending) {
    name_form form;
    snprintf(form.stem, sizeof form.stem, "%.*s", (int)(number - name), name);
    snprintf(form.ending, sizeof form.ending, "%s", ending);
    return form;
}

// Takes the last digits before the extension for the number.
static bool form_of_picture(const char *name, name_form *form) {
    const char *end = mc_path_extension(name);
    while (end > name && !isdigit((unsigned char)end[-1])) {
        end--;
    }
    const char *start = end;
    while (start > name && isdigit((unsigned char)start[-1])) {
        start--;
    }
    *form = form_around(name, start, end);
    return start < end && is_picture(name);
}

static name_form form_of_pattern(const char *name) {
    for (const char *sign = strchr(name, '%'); sign; sign = strchr(sign + 1, '%')) {
        const char *letter = sign + 1 + strspn(sign + 1, DIGITS);
        if (*letter == 'd') {
            return form_around(name, sign, letter + 1);
        }
    }
    name_form form = form_around(name, mc_path_extension(name), mc_path_extension(name));
    strncat(form.stem, "_", sizeof form.stem - strlen(form.stem) - 1);
    return form;
}

static bool choose_form(DIR *folder, name_form *chosen, mc_error *error) {
    bool found = false;
    for (struct dirent *entry; (entry = readdir(folder));) {
        name_form form;
        if (!form_of_picture(entry->d_name, &form)) {
            continue;
        }
        if (found &&
            (strcmp(form.stem, chosen->stem) != 0 || strcmp(form.ending, chosen->ending) != 0)) {
            return mc_reject(error,
                             "the folder holds more than one series of pictures; name one, as "
                             "%s%%d%s or %s%%d%s",
                             chosen->stem, chosen->ending, form.stem, form.ending);
        }
        *chosen = form;
        found = true;
    }
    rewinddir(folder);
    return found || mc_reject(error, "the folder holds no numbered pictures, such as frame_1.png");
}

static void count_files(DIR *folder, const name_form *form, mc_numbered *files) {
    size_t skip = strlen(form->stem);
    for (struct dirent *entry; (entry = readdir(folder));) {
        const char *name = entry->d_name;
        size_t digits = strncmp(name, form->stem, skip) == 0 ? strspn(name + skip, DIGITS) : 0;
        if (digits == 0 || digits > MAX_DIGITS || strcmp(name + skip + digits, form->ending) != 0) {
            continue;
        }
        int number = (int)strtol(name + skip, NULL, 10);
        if (files->count++ == 0 || number < files->first) {
            files->first = number;
            files->digits = (int)digits;
        }
    }
}

static bool check_unbroken(const mc_numbered *files, mc_error *error) {
    for (int i = 0; i < files->count; i++) {
        mc_path path;
        if (!mc_numbered_path(files, i, &path, error)) {
            return false;
        }
        if (!mc_path_exists(path.text)) {
            return mc_reject(error,
                             "%s is missing; the %d pictures must be numbered without a gap, and "
                             "padded alike",
                             path.text, files->count);
        }
    }
    return files->count > 0 || mc_reject(error, "there is no such file");
}

bool mc_numbered_find(mc_numbered *files, const char *path, mc_error *error) {
    *files = (mc_numbered){0};
    bool is_folder = mc_path_exists(path);
    const char *name = is_folder ? path + strlen(path) : mc_path_name(path);
    mc_path start;
    if (!mc_path_format(&start, error, "%.*s%s", (int)(name - path), path,
                        is_folder && *mc_path_name(path) ? "/" : "")) {
        return false;
    }
    DIR *folder = opendir(start.text[0] ? start.text : ".");
    if (!folder) {
        return mc_reject(error, "cannot read it: %s", strerror(errno));
    }
    name_form form = form_of_pattern(name);
    bool ok = !is_folder || choose_form(folder, &form, error);
    if (ok && (is_folder || is_picture(name))) {
        count_files(folder, &form, files);
    }
    closedir(folder);
    memcpy(files->ending, form.ending, sizeof files->ending);
    return ok && mc_path_format(&files->stem, error, "%s%s", start.text, form.stem) &&
           check_unbroken(files, error);
}

bool mc_numbered_path(const mc_numbered *files, int index, mc_path *path, mc_error *error) {
    return mc_path_format(path, error, "%s%0*d%s", files->stem.text, files->digits,
                          files->first + index, files->ending);
}
