// The rows summed up by parameter, in numbers and in words.
#include <assert.h>
#include <gsl/gsl_sort_double.h>
#include <string.h>

#include "host/tools/power/page.h"

bool mc_in_family(const mc_power_key *key, const mc_power_key *family) {
    return strcmp(key->parameter, family->parameter) == 0 && strcmp(key->model, family->model) == 0;
}

int mc_power_families(const mc_power *power, const mc_power_key *families[MC_MOST_FAMILIES]) {
    int count = 0;
    for (size_t i = 0; i < power->planned->row_count; i++) {
        const mc_power_key *key = &power->planned->rows[i].key;
        int place = 0;
        while (place < count && !mc_in_family(key, families[place])) {
            place++;
        }
        if (place == count) {
            assert(count < MC_MOST_FAMILIES);
            families[count++] = key;
        }
    }
    return count;
}

double mc_family_median(mc_page *page, const mc_power_length *length, const mc_power_key *family,
                        size_t offset) {
    double *values = mc_arena_array(&page->arena, length->row_count, sizeof *values);
    size_t count = 0;
    for (size_t i = 0; values && i < length->row_count; i++) {
        memcpy(&values[count], (const char *)&length->rows[i] + offset, sizeof *values);
        count += mc_in_family(&length->rows[i].key, family) && !isnan(values[count]);
    }
    if (count == 0) {
        return NAN;
    }
    gsl_sort(values, 1, count);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

const char *mc_say_family(mc_page *page, const mc_power_key *family) {
    static const char *const names[][2] = {{"mu", "μ"},
                                           {"sigma", "σ"},
                                           {"psi", "ψ"},
                                           {"likelihood_width", "likelihood width"},
                                           {"prior_slope", "prior slope"},
                                           {"mean_slope", "mean slope"}};
    const char *name = family->parameter;
    for (size_t i = 0; i < MC_COUNT(names); i++) {
        name = strcmp(family->parameter, names[i][0]) == 0 ? names[i][1] : name;
    }
    return mc_say_also(page, family->model, " ", name);
}

const char *mc_say_share(mc_page *page, double share) {
    // Only all and none round to all and none.
    bool extreme = share > 0 && share < 1 && fabs(share - 0.5) > 0.495;
    return isnan(share) ? "–"
           : extreme    ? share > 0.5 ? ">99%" : "<1%"
                        : mc_say(page, "%.0f%%", 100 * share);
}

static const char *say_flags(mc_page *page, const mc_power *power, const mc_power_key *family) {
    const mc_power_row *worst = NULL;
    int rows = 0;
    for (size_t i = 0; i < power->planned->row_count; i++) {
        const mc_power_row *row = &power->planned->rows[i];
        if (mc_in_family(&row->key, family)) {
            worst = !worst || row->flagged > worst->flagged ? row : worst;
            rows++;
        }
    }
    assert(worst);
    return worst->flagged < MC_NOTABLY_FLAGGED
               ? ""
               : mc_say(page, " Flagged in %s%s of sessions, most often as %s.",
                        rows > 1 ? "up to " : "", mc_say_share(page, worst->flagged),
                        mc_warning_name(worst->warning));
}

static const char *say_convention(const mc_power *power, const mc_power_key *family) {
    return mc_in_family(family, &(mc_power_key){.model = mc_per_level_model.name,
                                                .parameter = "prior_slope"}) &&
                   isnan(power->settings.fit.reference_slope)
               ? " Part of this error is the least-squares convention's, which no number of trials "
                 "removes; --reference-slope gives a slope to assume."
               : "";
}

static const char *say_family(mc_page *page, const mc_power *power, const mc_power_key *family) {
    double error = MC_FAMILY_MEDIAN(page, power->planned, family, error_68);
    double bound = MC_FAMILY_MEDIAN(page, power->planned, family, cramer_rao);
    double coverage = MC_FAMILY_MEDIAN(page, power->planned, family, coverage);
    const char *text = isnan(error) ? "this observer has no true value of it"
                       : isinf(error)
                           ? "often no estimate"
                           : mc_say(page, "typical error %s", mc_say_number(page, error));
    if (!isnan(bound)) {
        text = mc_say(page, "%s (Cramér–Rao bound %s)", text, mc_say_number(page, bound));
    }
    if (!isnan(coverage)) {
        text = mc_say(page, "%s; coverage %s", text, mc_say_share(page, coverage));
    }
    double detected = MC_FAMILY_MEDIAN(page, power->planned, family, detected);
    if (*family->model && !isnan(detected)) {
        text = mc_say(page, "%s; the prior's preference shows in %s of sessions", text,
                      mc_say_share(page, detected));
    }
    return mc_say(page, "%s: %s.%s%s", mc_say_family(page, family), text,
                  say_flags(page, power, family),
                  isnan(error) ? "" : say_convention(power, family));
}

int mc_power_say(mc_page *page, const mc_power *power, const char *sentences[MC_POWER_SENTENCES]) {
    const mc_power_length *planned = power->planned;
    int count = 0;
    sentences[count++] =
        mc_say(page, "%s of %s; each would take %.1f minutes without rests.%s",
               mc_say_count(page, planned->sessions, "simulated session"),
               mc_say_count(page, planned->trials, "trial"), planned->minutes,
               planned->sessions < MC_POWER_TREND_SESSIONS ? " So few give rough figures." : "");
    if (!isnan(planned->detected)) {
        sentences[count++] =
            mc_say(page,
                   power->has_bias ? "The chance of detecting this observer's bias is %s."
                                   : "This observer has no bias; %s of sessions falsely show one.",
                   mc_say_share(page, planned->detected));
    }
    const mc_power_key *families[MC_MOST_FAMILIES];
    for (int i = 0, all = mc_power_families(power, families); i < all; i++) {
        sentences[count++] = say_family(page, power, families[i]);
    }
    return count;
}
