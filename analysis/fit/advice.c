#include "analysis/fit/advice.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "analysis/curves/guess_rate.h"
#include "analysis/statistics/warnings.h"

// The curves that one piece of advice is for.
typedef struct {
    size_t count;
    const char *first;
} curve_set;

static void add_curve(curve_set *set, const mc_group *group) {
    set->first = set->count++ ? set->first : group->title;
}

static const char *name_curves(mc_study *study, curve_set set) {
    return set.count == 1
               ? set.first
               : mc_arena_format(&study->arena, "%s and %zu more", set.first, set.count - 1);
}

static void advise_on_guessing(mc_fit *fit) {
    const unsigned too_weak = MC_TOO_FEW_TRIALS | MC_CHANCE_PERFORMANCE;
    mc_study *study = &fit->study;
    curve_set by_choices[MC_MOST_CHOICES + 1] = {0};
    for (mc_group_fit *result = fit->groups; result < fit->groups + study->group_count; result++) {
        for (size_t i = 0; i < result->group->curve_count; i++) {
            mc_curve_fit *curve = &result->curves[i];
            int choices =
                curve->exists && !(curve->warnings & too_weak)
                    ? mc_likely_choices(&fit->settings.form, &result->group->curves[i], curve)
                    : 0;
            curve->warnings |= choices ? MC_NEEDS_GUESS : 0;
            add_curve(&by_choices[choices], result->group);
        }
    }
    for (int choices = 2; choices <= MC_MOST_CHOICES; choices++) {
        if (by_choices[choices].count > 0) {
            mc_study_note(
                study, mc_arena_format(
                           &study->arena,
                           "%s: the answers may level off near %.3g, but the fitted curve goes "
                           "down to 0. If this is a forced choice of %d, give --guess %.4g; if the "
                           "curve should reach 0, --guess 0 says so.",
                           name_curves(study, by_choices[choices]), 1.0 / choices, choices,
                           1.0 / choices));
        }
    }
}

static void advise_on_direction(mc_fit *fit) {
    mc_study *study = &fit->study;
    const mc_curve_form *form = &fit->settings.form;
    curve_set reversed = {0};
    for (mc_group_fit *result = fit->groups; result < fit->groups + study->group_count; result++) {
        for (size_t i = 0; i < result->group->curve_count; i++) {
            if (result->curves[i].warnings & MC_NEGATIVE_SLOPE) {
                add_curve(&reversed, result->group);
            }
        }
    }
    if (reversed.count > 0) {
        mc_study_note(study,
                      mc_arena_format(&study->arena,
                                      "%s: the answers %s as the stimulus grows. If they should, "
                                      "%s --falling.",
                                      name_curves(study, reversed), form->falling ? "rise" : "fall",
                                      form->falling ? "leave out" : "give"));
    }
    if (form->falling && (form->shape == MC_WEIBULL || form->shape == MC_GUMBEL)) {
        mc_study_note(study, "The falling curve is 1 - F, as in psignifit, and not the mirror "
                             "image of the rising one.");
    }
}

static void advise_on_logarithm(mc_fit *fit) {
    mc_study *study = &fit->study;
    const mc_curve_form *form = &fit->settings.form;
    if (study->negative_level < 0) {
        mc_study_note(study,
                      mc_arena_format(&study->arena,
                                      "Trials at the level %g are left out, since a Weibull has no "
                                      "value below 0. Levels in dB or logarithms need --shape "
                                      "gumbel, which is the Weibull on such an axis.",
                                      study->negative_level));
    }
    mc_cell blanks = study->at_zero;
    if (blanks.n == 0) {
        return;
    }
    double share = blanks.k / blanks.n;
    const char *meaning =
        form->falling ? mc_arena_format(&study->arena, "--lapse %.2g",
                                        (form->has_guess ? 1 : 2) * (1 - share))
        : form->has_guess
            ? mc_arena_format(&study->arena, "a guess rate of %.2g, against the %g given", share,
                              form->guess)
            : mc_arena_format(&study->arena, "--guess %.2g", share);
    mc_study_note(
        study,
        mc_arena_format(&study->arena,
                        "%.0f trials at the level 0 are left out, since a Weibull is at "
                        "its asymptote there whatever its position and slope. %.0f of "
                        "them were yes or correct, which suggests %s. --guess free keeps them.",
                        blanks.n, blanks.k, meaning));
}

void mc_advise_on_curves(mc_fit *fit) {
    if (!fit->settings.form.has_guess) {
        advise_on_guessing(fit);
    }
    advise_on_direction(fit);
    advise_on_logarithm(fit);
}

static const char *count_curves(mc_study *study, size_t count) {
    return study->curve_count == 1
               ? "The curve"
               : mc_arena_format(&study->arena, "%zu of %zu curves", count, study->curve_count);
}

void mc_advise_on_method(mc_fit *fit) {
    mc_study *study = &fit->study;
    const mc_curve_form *form = &fit->settings.form;
    size_t steep = 0, scattered = 0, capped = 0;
    for (mc_group_fit *result = fit->groups; result < fit->groups + study->group_count; result++) {
        for (const mc_curve_fit *curve = result->curves;
             curve < result->curves + result->group->curve_count; curve++) {
            bool weak = curve->warnings & MC_CHANCE_PERFORMANCE;
            steep += !weak && curve->warnings & MC_SEPARATED;
            scattered += (curve->warnings & MC_OVERDISPERSED) != 0;
            capped += !weak && curve->warnings & MC_LAPSE_AT_BOUND && curve->curve.lapse > 0;
        }
    }
    if (steep > 0) {
        mc_add_note(
            study,
            "%s could be a step, which leaves maximum likelihood with a weak estimate or none. "
            "--method posterior always gives one, with an interval.",
            count_curves(study, steep));
    }
    // Among many curves, a few are flagged by chance.
    if (scattered > 0 && gsl_cdf_binomial_Q(scattered - 1, MC_OVERDISPERSED_P, study->curve_count) <
                             2 * MC_OVERDISPERSED_P) {
        mc_add_note(study,
                    "%s may be overdispersed, which makes intervals too narrow. --method posterior "
                    "allows for that.",
                    count_curves(study, scattered));
    }
    if (capped > 0) {
        mc_add_note(study,
                    "%s reached the highest lapse rate allowed, %g, which can misplace a midpoint. "
                    "--lapse-max sets that limit, up to 0.5.",
                    count_curves(study, capped), mc_most_lapse(form));
    }
}
