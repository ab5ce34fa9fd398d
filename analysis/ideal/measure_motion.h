// The ideal observer for a movie of unknown make. It measures the spread of speeds and each bin's
// variance, in place of assuming them, and heeds only the bins that hold nearly all the power.
#pragma once

#include "analysis/ideal/score.h"

// Above this, a pattern is taken for plain stripes.
#define MC_STRIPES_TAPER_SHARE (5.0 / 6)

typedef struct {
    mc_peak peak;
    double speed_sd_deg_s; // 0 for rigid drift; infinite if frames are unrelated
    double correlation;    // between one frame and the next, once aligned
    double taper_share;    // of the detail that shows the motion, where there is least of it
    bool by_chance;        // unrelated frames could have aligned as well
} mc_motion;

// Needs two frames, and some contrast. `line` is as for mc_score_climb. The moments hold one frame
// in `stride`, and the step and the correlation are from one of those to the next.
bool mc_measure_motion(mc_moments *moments, const mc_step *line, int stride, mc_motion *motion,
                       mc_error *error);
