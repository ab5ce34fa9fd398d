// The options that say how a table of readings is laid out.
#include <string.h>

#include "host/base/text.h"
#include "host/cli/calibrate.h"

// NULL if `text` does not start with one of those names and "=".
static const char *role_in(const char *text, const char *const *roles) {
    size_t length = strcspn(text, "=");
    for (; *roles && text[length]; roles++) {
        if (strlen(*roles) == length && strncmp(text, *roles, length) == 0) {
            return *roles;
        }
    }
    return NULL;
}

bool mc_calibrate_read_form(const mc_arguments *arguments, const char *const *axes,
                            mc_readings_form *form, mc_error *error) {
    *form = (mc_readings_form){.variable = mc_argument(arguments, "variable")};
    if (arguments->repeat_count > MC_MAX_COLUMN_CHOICES) {
        return mc_reject(error, "--column may be given at most %d times", MC_MAX_COLUMN_CHOICES);
    }
    for (int i = 0; i < arguments->repeat_count; i++) {
        const char *text = arguments->repeats[i].value, *axis = role_in(text, axes);
        const char *role = axis ? axis : role_in(text, mc_gun_names);
        const char *column = role ? text + strlen(role) + 1 : "";
        if (!*column) {
            char known[64] = "";
            for (const char *const *name = axes; *name; name++) {
                mc_text_append(known, sizeof known, "%s, ", *name);
            }
            return mc_reject(error,
                             "--column is \"%s\"; it must be ROLE=COLUMN, where the role is "
                             "%sluminance, red, green or blue",
                             text, known);
        }
        for (int earlier = 0; earlier < i; earlier++) {
            if (form->choices[earlier].role == axis ||
                strcmp(form->choices[earlier].column, column) == 0) {
                return mc_reject(error, "--column %s gives a role or a column twice", text);
            }
        }
        form->choices[i].role = role;
        form->choices[i].column = column;
        form->choice_count++;
    }
    return true;
}
