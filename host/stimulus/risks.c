#include "host/stimulus/risks.h"

#include <stdio.h>

#include "host/stimulus/aperture.h"
#include "host/stimulus/family.h"

void mc_stimulus_describe(const mc_stimulus *stimulus, const mc_geometry *geometry,
                          const mc_reporter *reporter) {
    double scale = geometry->pixels_per_degree;
    mc_aperture_px aperture = mc_stimulus_aperture(stimulus, geometry);
    mc_notify(reporter, MC_FACT "%s", "type", stimulus->family->type);
    if (aperture.sd > 0) {
        mc_notify(reporter, MC_FACT "Gaussian, with an SD of %.4g deg = %.4g px", "aperture",
                  aperture.sd / scale, aperture.sd);
    } else {
        mc_notify(reporter,
                  MC_FACT "%.4gx%.4g deg = %.4gx%.4g px, with an edge of %.3g deg = %.3g px",
                  "aperture", 2 * aperture.half_width / scale, 2 * aperture.half_height / scale,
                  2 * aperture.half_width, 2 * aperture.half_height, aperture.edge / scale,
                  aperture.edge);
    }
    if (stimulus->position_deg.count) {
        mc_offset_px offset = mc_stimulus_offset(stimulus, geometry);
        mc_notify(reporter, MC_FACT "%.4g, %.4g deg = %d, %d px, right and up", "position",
                  offset.x / scale, offset.y / scale, offset.x, offset.y);
    }
    if (stimulus->ramp_s > 0) {
        mc_notify(reporter, MC_FACT "%.4g s = %.4g frames, at each end", "ramp", stimulus->ramp_s,
                  stimulus->ramp_s / geometry->frame_period_s);
    }
    for (int i = 0; i < mc_stimulus_part_count(stimulus); i++) {
        mc_stimulus part = mc_stimulus_part(stimulus, i);
        const mc_pattern *pattern = &part.pattern;
        if (stimulus->component_count) {
            mc_notify(reporter, " component %d: %s", i + 1, part.family->type);
        }
        if (part.family != &mc_noise_family) {
            mc_notify(reporter, MC_FACT "%.4g deg/s = %.4g px/frame, towards %g deg", "speed",
                      pattern->speed_deg_s, pattern->speed_deg_s * scale * geometry->frame_period_s,
                      pattern->direction_deg);
        }
        mc_notify(reporter, MC_FACT "%.4g", "RMS contrast", pattern->rms_contrast);
        part.family->describe(&part, pattern, geometry, reporter);
    }
}

// The share of pixels beyond 1 or -1, for sines of independent phases plus a Gaussian.
static double clipped_share(const double *amplitudes, int sines, double gaussian_sd) {
    static const int phases_of_each[MC_MAX_COMPONENTS + 1] = {1, 4096, 64, 16, 8};
    int phases = phases_of_each[sines];
    int combinations = (int)lround(pow(phases, sines));
    double sum = 0;
    for (int combination = 0; combination < combinations; combination++) {
        double value = 0;
        for (int i = 0, rest = combination; i < sines; i++, rest /= phases) {
            value += amplitudes[i] * cos(M_PI * (rest % phases + 0.5) / phases);
        }
        sum += gaussian_sd > 0 ? erfc((1 - value) * M_SQRT1_2 / gaussian_sd) : fabs(value) > 1;
    }
    return sum / combinations;
}

// Takes the pixels of all but gratings for Gaussian.
static double clipping_of(const mc_stimulus *stimulus) {
    double amplitudes[MC_MAX_COMPONENTS];
    int sines = 0;
    double gaussian_sd = 0;
    for (int i = 0; i < mc_stimulus_part_count(stimulus); i++) {
        mc_stimulus part = mc_stimulus_part(stimulus, i);
        if (part.family == &mc_grating_family) {
            amplitudes[sines++] = M_SQRT2 * part.pattern.rms_contrast;
        } else {
            gaussian_sd = hypot(gaussian_sd, mc_stimulus_rms_contrast(&part));
        }
    }
    return clipped_share(amplitudes, sines, gaussian_sd);
}

bool mc_stimulus_assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                        mc_risks *risks, mc_error *error) {
    *risks = (mc_risks){0};
    int count = mc_stimulus_part_count(stimulus);
    double clipping = clipping_of(stimulus);
    for (int i = 0; i < count; i++) {
        mc_stimulus part = mc_stimulus_part(stimulus, i);
        // A family that knows its own pixels' distribution replaces this.
        mc_risks own = {.amounts[MC_RISK_CLIPPING] = clipping};
        if (!part.family->assess(&part, geometry, duration_s, &own, error)) {
            return false;
        }
        if (count > 1) {
            own.amounts[MC_RISK_CLIPPING] = fmax(own.amounts[MC_RISK_CLIPPING], clipping);
            // The gratings of a plaid may well share one velocity.
            own.amounts[MC_RISK_OBLIQUE_MOTION] = 0;
        }
        for (mc_risk risk = 0; risk < MC_RISK_COUNT; risk++) {
            risks->amounts[risk] = fmax(risks->amounts[risk], own.amounts[risk]);
        }
    }
    bool has_radius =
        stimulus->aperture == MC_APERTURE_CIRCLE || stimulus->aperture == MC_APERTURE_RECTANGLE;
    if (has_radius && !isnan(stimulus->aperture_radius_deg)) {
        risks->amounts[MC_RISK_LARGE_APERTURE] = 2 * stimulus->aperture_radius_deg *
                                                 geometry->pixels_per_degree /
                                                 fmin(geometry->width_px, geometry->height_px);
    }
    if (stimulus->aperture == MC_APERTURE_GAUSSIAN) {
        double sds = fmin(geometry->width_px, geometry->height_px) / 2 /
                     mc_stimulus_aperture(stimulus, geometry).sd;
        risks->amounts[MC_RISK_CUT_GAUSSIAN] = exp(-sds * sds / 2);
    }
    return true;
}

bool mc_risk_explain(mc_risk risk, double amount, char *text, size_t size) {
    static const struct {
        double limit;
        bool percent;
        const char *before, *after;
    } risks[MC_RISK_COUNT] = {
        {0.01, true, "",
         " of the energy lies past the spatial Nyquist limit and is left out. Lower the frequency "
         "or its bandwidth, or sit farther away."},
        {0.01, true, "",
         " of the energy lies past the temporal Nyquist limit and aliases. Lower the speed, the "
         "frequency or its bandwidth, or raise the refresh rate."},
        {0.001, true, "about ", " of the pixels will be clipped. Lower rms_contrast."},
        {1, false, "the frequency bandwidth is narrower than the frequency grid, whose step is ",
         " times its standard deviation. The grid sets the bandwidth; enlarge the frame."},
        {1, false, "the orientation bandwidth is narrower than the frequency grid, whose step is ",
         " times its standard deviation. The grid sets the bandwidth; enlarge the frame."},
        {0.1, false, "wrap-around is visible: the pattern still has a correlation of ",
         " half a frame away, so it joins up across the edges. Widen the bandwidths or enlarge the "
         "frame."},
        {0.1, false,
         "wrap-around is visible: what drifts out of the frame returns with a correlation of ",
         ". Shorten the lifetime or enlarge the frame."},
        {0.3, true, "so few elements are in view that their number varies by ",
         " between movies, and the contrast varies with it. Use more of them, or enlarge the "
         "frame."},
        {0.5, true, "the Gabors' envelope widens the spectrum: it makes up ",
         " of the squared bandwidth in frequency or orientation. Enlarge the envelope."},
        {0.2, true, "the objects are so small that smoothing their edges takes ",
         " of the variance. Enlarge them, or sit farther away."},
        {1.005, false, "the aperture is ",
         " times as wide as the frame's shorter side, which cuts it. Lower aperture_radius_deg, or "
         "enlarge the frame."},
        {0.05, true, "the Gaussian window still has ",
         " of its height where the frame ends, which shows as an edge. Lower aperture_sd_deg, or "
         "enlarge the frame."},
        {0.01, true, "the grating moves partly along its stripes, so they drift ",
         " slower than speed_deg_s. Give only one of direction_deg and orientation_deg, and the "
         "other follows it."},
        {0.05, true, "rounding to whole pixels changes check_deg by ",
         ". Choose a whole number of pixels."}};
    if (isinf(amount)) {
        snprintf(text, size,
                 "the %s bandwidth is zero, which is narrower than the frequency grid; the nearest "
                 "bins are used.",
                 risk == MC_RISK_NARROW_FREQUENCY ? "frequency" : "orientation");
    } else {
        snprintf(text, size, "%s%.3g%s%s", risks[risk].before,
                 risks[risk].percent ? round(1e4 * amount) / 100 : amount,
                 risks[risk].percent ? "%" : "", risks[risk].after);
    }
    return amount > risks[risk].limit;
}
