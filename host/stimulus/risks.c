#include "host/stimulus/risks.h"

#include <stdio.h>

#include "host/stimulus/aperture.h"
#include "host/stimulus/family.h"

void mc_stimulus_describe(const mc_stimulus *stimulus, const mc_geometry *geometry,
                          const mc_reporter *reporter) {
    double scale = geometry->pixels_per_degree;
    mc_aperture_px aperture = mc_stimulus_aperture(stimulus, geometry);
    mc_notify(reporter, MC_FACT "%s", "type", stimulus->family->type);
    mc_notify(reporter, MC_FACT "%.4gx%.4g deg = %.4gx%.4g px, with an edge of %.3g deg = %.3g px",
              "aperture", 2 * aperture.half_width / scale, 2 * aperture.half_height / scale,
              2 * aperture.half_width, 2 * aperture.half_height, aperture.edge / scale,
              aperture.edge);
    mc_pattern patterns[MC_MAX_COMPONENTS];
    int count = mc_stimulus_patterns(stimulus, patterns);
    for (int i = 0; i < count; i++) {
        if (stimulus->component_count) {
            mc_notify(reporter, " component %d", i + 1);
        }
        mc_notify(reporter, MC_FACT "%.4g deg/s = %.4g px/frame, towards %g deg", "speed",
                  patterns[i].speed_deg_s,
                  patterns[i].speed_deg_s * scale * geometry->frame_period_s,
                  patterns[i].direction_deg);
        mc_notify(reporter, MC_FACT "%.4g", "RMS contrast", patterns[i].rms_contrast);
        stimulus->family->describe(stimulus, &patterns[i], geometry, reporter);
    }
}

bool mc_stimulus_assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                        mc_risks *risks, mc_error *error) {
    *risks = (mc_risks){0};
    // For Gaussian pixels; a family whose pixels are not may replace it.
    risks->amounts[MC_RISK_CLIPPING] = erfc(M_SQRT1_2 / mc_stimulus_rms_contrast(stimulus));
    if (stimulus->aperture != MC_APERTURE_NONE && !isnan(stimulus->aperture_radius_deg)) {
        risks->amounts[MC_RISK_LARGE_APERTURE] = 2 * stimulus->aperture_radius_deg *
                                                 geometry->pixels_per_degree /
                                                 fmin(geometry->width_px, geometry->height_px);
    }
    return stimulus->family->assess(stimulus, geometry, duration_s, risks, error);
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
         "enlarge the frame."}};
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
