#include "host/cli/curve_options.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "host/base/number.h"

#define MOST_LAPSE 0.5

static bool read_rate(const mc_arguments *arguments, const char *name, double most, double *rate,
                      bool *is_free, mc_error *error) {
    const char *text = mc_argument(arguments, name);
    *is_free = text && strcmp(text, "free") == 0;
    return *is_free || mc_argument_number(arguments, name, 0, most, rate, error) ||
           mc_reject(error, "--%s is \"%s\"; it must be a number from 0 to %g, or free", name, text,
                     most);
}

static bool read_lapse(const mc_arguments *arguments, mc_curve_form *form, mc_error *error) {
    bool has_max = mc_argument(arguments, "lapse-max"), posterior = form->method == MC_BY_POSTERIOR;
    if (!read_rate(arguments, "lapse", MOST_LAPSE, &form->lapse, &form->free_lapse, error)) {
        return false;
    }
    form->free_lapse |= !mc_argument(arguments, "lapse") && (has_max || posterior);
    if (!has_max) {
        form->lapse_max = posterior ? fmin(MOST_LAPSE, 1 - form->guess) : 0;
        return true;
    }
    if (!form->free_lapse) {
        return mc_reject(error, "--lapse-max is for a free lapse rate, but --lapse fixes it");
    }
    return mc_argument_number(arguments, "lapse-max", 0.001, MOST_LAPSE, &form->lapse_max, error);
}

static bool add_threshold(const char *text, int length, mc_thresholds *thresholds,
                          mc_error *error) {
    char word[64];
    double proportion = NAN;
    if (snprintf(word, sizeof word, "%.*s", length, text) >= (int)sizeof word ||
        !mc_number_parse(word, &proportion) || !(proportion > 0 && proportion < 1)) {
        return mc_reject(error,
                         "--threshold has \"%s\"; it takes proportions above 0 and below 1, "
                         "separated by commas, such as 0.75,0.9",
                         word);
    }
    for (int i = 0; i < thresholds->count; i++) {
        if (thresholds->proportions[i] == proportion) {
            return mc_reject(error, "--threshold has %s twice", word);
        }
    }
    if (thresholds->count == MC_MOST_THRESHOLDS) {
        return mc_reject(error, "--threshold takes %d proportions at most", MC_MOST_THRESHOLDS);
    }
    thresholds->proportions[thresholds->count++] = proportion;
    return true;
}

static bool read_thresholds(const mc_arguments *arguments, mc_thresholds *thresholds,
                            mc_error *error) {
    for (const char *next = mc_argument(arguments, "threshold"); next;) {
        next += strspn(next, " ");
        const char *comma = strchrnul(next, ',');
        if (!add_threshold(next, (int)(comma - next), thresholds, error)) {
            return false;
        }
        next = *comma ? comma + 1 : NULL;
    }
    if (thresholds->count == 0 && mc_argument(arguments, "threshold-of")) {
        return mc_reject(error, "--threshold-of needs --threshold, which gives the proportions");
    }
    int of = MC_OF_RAW;
    bool ok = mc_argument_choice(arguments, "threshold-of", mc_proportion_of_names, &of, error);
    thresholds->of = of;
    return ok;
}

bool mc_read_curve_options(const mc_arguments *arguments, mc_curve_form *form, mc_error *error) {
    int shape = MC_NORMAL, method = MC_BY_LIKELIHOOD;
    *form = (mc_curve_form){.has_guess = mc_argument(arguments, "guess"),
                            .falling = mc_argument(arguments, "falling")};
    bool ok = mc_argument_choice(arguments, "shape", mc_shape_names, &shape, error) &&
              mc_argument_choice(arguments, "method", mc_method_names, &method, error);
    form->shape = shape;
    form->method = method;
    return ok && read_rate(arguments, "guess", 0.95, &form->guess, &form->free_guess, error) &&
           read_lapse(arguments, form, error) &&
           read_thresholds(arguments, &form->thresholds, error);
}
