#include "analysis/fit/reading.h"

#include <math.h>

#include "analysis/statistics/warnings.h"

mc_reading mc_read_threshold(const mc_group_fit *owner, size_t curve, int which) {
    const mc_curve_fit *fit = &owner->curves[curve];
    const mc_estimate none = {NAN, NAN, NAN};
    if (!fit->exists) {
        return (mc_reading){none, fit->warnings};
    }
    // What counts here is where the threshold lies, not the midpoint.
    unsigned warnings = fit->warnings & ~MC_OUTSIDE_RANGE;
    double share = mc_threshold_share(&owner->form, &fit->curve, which);
    if (!(share > 0 && share < 1)) {
        return (mc_reading){none, warnings | MC_OUT_OF_REACH};
    }
    bool tested = mc_is_tested(&owner->group->curves[curve],
                               mc_curve_point(&owner->form, &fit->curve, share));
    return (mc_reading){fit->estimates[mc_threshold_value(which)],
                        warnings | (tested ? 0 : MC_OUTSIDE_RANGE)};
}
