#include "analysis/statistics/warnings.h"

#include <strings.h>

// In the order of the bits.
static const struct {
    const char *name, *sentence;
} descriptions[] = {
    {"ok", ""},
    {"one_response", "Every answer was the same, so no curve exists. Check the keys and the range "
                     "of stimuli."},
    {"one_stimulus", "Only one stimulus value was tested, so no curve exists."},
    {"complete_separation",
     "All answers of one kind lie below all of the other, so the best curve is a step and has no "
     "width or position to report. Test more finely, or run more trials."},
    {"quasi_separation",
     "The two kinds of answer overlap at one stimulus value only, so the best curve is a step and "
     "has no width to report. Test more finely, or run more trials."},
    {"negative_slope", "The answers run the wrong way, so sigma is negative. The keys may have "
                       "been swapped, or the task misunderstood."},
    {"too_few_trials", "There are fewer than 20 trials to a curve, too few to trust the estimates "
                       "or their intervals."},
    {"chance_performance",
     "A flat line fits about as well (likelihood ratio test, p > 0.05): the answers do not show "
     "that they depend on the stimulus, and the estimates mean little."},
    {"outside_range", "The curve's midpoint lies outside the tested range, so it is an "
                      "extrapolation."},
    {"near_separation", "A step fits about as well, or would if one trial were removed, so the "
                        "width may be far smaller than estimated."},
    {"at_bound", "A likelihood width ran to zero or grew without limit, so it is not determined, "
                 "and nor is the slope that goes with it."},
    {"ridge", "The likelihood has a ridge: very different values fit about equally well, so the "
              "estimate is poorly determined."},
    {"linked_to_bound", "The slope is worked out from another level's width, which ran to its "
                        "bound, so it is poorly determined."},
    {"not_converged", "The search stopped before it reached the maximum."},
    {"slope_undetermined", "A slope shows only as a bias between different levels, and no trial "
                           "links this level or speed to one that would give it."},
    {"scale_undetermined",
     "The triads that were shown cannot fix a scale, whatever the answers. It "
     "takes four values or more, each in several different triads."},
    {"needs_guess", "The answers may level off well above 0, as in a forced choice, but the curve "
                    "goes down to 0, which would put its midpoint and width wrong. Give the guess "
                    "rate, such as --guess 0.5 for two choices, or --guess 0."},
    {"guess_at_bound", "The free guess rate ran to its ceiling of 0.5, so the other estimates are "
                       "suspect. For a forced choice, give the rate with --guess."},
    {"out_of_reach", "The fitted curve levels off before it reaches this proportion."},
    {"poor_fit", "The answers depart from the fit by more than chance allows (p < 0.001), so its "
                 "estimates may be wrong and its intervals too narrow. Lapses, another shape or "
                 "another model may explain it."},
    {"overdispersed",
     "The answers scatter about the curve more than those of a steady observer would (p < 0.05, "
     "as for one sound curve in 20), so the intervals may be too narrow. --method posterior "
     "allows for such scatter."},
    {"width_from_prior",
     "The stimuli were too far apart, or too close together, to bound the width on both sides. "
     "The prior sets that bound, so the width and any slope depend on it."},
    {"lapse_at_bound",
     "The free lapse rate ran to 0 or to its ceiling, which --lapse-max sets. At 0 the fit is "
     "that with no lapses; at the ceiling the other estimates are suspect."},
    {"extrapolated",
     "A threshold lies outside the tested range, so it rests on the curve's shape."},
};

const char *mc_warning_name(unsigned warnings) {
    return descriptions[ffs((int)warnings)].name;
}

const char *mc_warning_sentence(unsigned warnings) {
    return descriptions[ffs((int)warnings)].sentence;
}
