#include "host/cli/model_option.h"

#include "host/base/text.h"

char mc_model_option_help[512];
static const mc_observer_model *choices[MC_MAX_MODELS];
static const char *names[MC_MAX_MODELS + 1];

// Tables of options are constant, so the text that they point to must be ready from the start.
__attribute__((constructor)) static void list_choices(void) {
    int count = 0;
    for (const mc_observer_model *const *model = mc_observer_models; *model; model++) {
        if ((*model)->slopes != MC_NO_SLOPES) {
            choices[count] = *model;
            names[count++] = (*model)->name;
        }
    }
    for (int i = 0; i < count; i++) {
        const char *before = i == 0 ? "" : i == count - 1 ? " or " : ", ";
        mc_text_append(mc_model_option_help, sizeof mc_model_option_help, "%s%s%s", before,
                       names[i], i == 0 ? " (default)" : "");
    }
    mc_text_append(mc_model_option_help, sizeof mc_model_option_help, ": the one in observer.csv");
}

bool mc_argument_model(const mc_arguments *arguments, const mc_observer_model **model,
                       mc_error *error) {
    int choice = -1;
    bool ok = mc_argument_choice(arguments, "model", names, &choice, error);
    *model = choice >= 0 ? choices[choice] : *model;
    return ok;
}
