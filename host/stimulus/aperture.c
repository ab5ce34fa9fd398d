#include "host/stimulus/aperture.h"

#include <assert.h>

static double raised_cosine(double share) {
    return 0.5 - 0.5 * cos(M_PI * fmin(fmax(share, 0), 1));
}

mc_geometry mc_stimulus_geometry(const mc_stimulus *stimulus, const mc_geometry *screen) {
    mc_geometry geometry = *screen;
    if (stimulus->size_px.count) {
        geometry.width_px = (int)stimulus->size_px.values[0];
        geometry.height_px = (int)stimulus->size_px.values[1];
    }
    return geometry;
}

mc_aperture_px mc_stimulus_aperture(const mc_stimulus *stimulus, const mc_geometry *geometry) {
    mc_aperture_px aperture = {.half_width = geometry->width_px / 2.0,
                               .half_height = geometry->height_px / 2.0};
    if (stimulus->aperture == MC_APERTURE_NONE) {
        return aperture;
    }
    if (stimulus->aperture == MC_APERTURE_GAUSSIAN) {
        aperture.sd =
            isnan(stimulus->aperture_sd_deg)
                ? fmin(aperture.half_width, aperture.half_height) / MC_APERTURE_VISIBLE_SDS
                : stimulus->aperture_sd_deg * geometry->pixels_per_degree;
        return aperture;
    }
    double radius = stimulus->aperture_radius_deg * geometry->pixels_per_degree;
    // fmin ignores a radius that is unset.
    aperture.half_width = fmin(aperture.half_width, radius);
    aperture.half_height = fmin(aperture.half_height, radius);
    double shorter = fmin(aperture.half_width, aperture.half_height);
    if (stimulus->aperture == MC_APERTURE_CIRCLE) {
        aperture.half_width = aperture.half_height = aperture.corner_radius =
            isnan(radius) ? shorter : radius;
    }
    double edge = stimulus->aperture_edge_deg * geometry->pixels_per_degree;
    aperture.edge = isnan(edge) ? shorter / 5 : edge;
    return aperture;
}

double mc_aperture_weight(const mc_aperture_px *aperture, const mc_geometry *geometry, int column,
                          int row) {
    double x = fabs(column + 0.5 - geometry->width_px / 2.0);
    double y = fabs(row + 0.5 - geometry->height_px / 2.0);
    if (aperture->sd > 0) {
        return exp(-(x * x + y * y) / (2 * aperture->sd * aperture->sd));
    }
    x += aperture->corner_radius - aperture->half_width;
    y += aperture->corner_radius - aperture->half_height;
    double depth = aperture->corner_radius - hypot(fmax(x, 0), fmax(y, 0)) - fmin(fmax(x, y), 0);
    return depth >= aperture->edge ? depth > 0 : raised_cosine(depth / aperture->edge);
}

static int whole_pixels(double degrees, const mc_geometry *geometry) {
    const double far_off_any_screen = 1e6;
    double pixels = degrees * geometry->pixels_per_degree;
    return (int)lround(fmax(-far_off_any_screen, fmin(pixels, far_off_any_screen)));
}

mc_offset_px mc_stimulus_offset(const mc_stimulus *stimulus, const mc_geometry *geometry) {
    const mc_number_list *position = &stimulus->position_deg;
    assert(position->count == 0 || position->count == 2);
    return position->count ? (mc_offset_px){whole_pixels(position->values[0], geometry),
                                            whole_pixels(position->values[1], geometry)}
                           : (mc_offset_px){0};
}

double mc_stimulus_ramp_gain(const mc_stimulus *stimulus, double frame_period_s, int64_t frame,
                             int64_t frame_count) {
    double from_onset = (double)frame + 0.5;
    double from_end = frame_count ? (double)frame_count - from_onset : INFINITY;
    return stimulus->ramp_s > 0
               ? raised_cosine(fmin(from_onset, from_end) * frame_period_s / stimulus->ramp_s)
               : 1;
}

bool mc_stimulus_check_on_screen(const mc_stimulus *stimulus, const mc_geometry *screen,
                                 mc_error *error) {
    mc_geometry frame = mc_stimulus_geometry(stimulus, screen);
    mc_aperture_px aperture = mc_stimulus_aperture(stimulus, &frame);
    mc_offset_px offset = mc_stimulus_offset(stimulus, &frame);
    double reach = aperture.sd > 0 ? MC_APERTURE_VISIBLE_SDS * aperture.sd : INFINITY;
    double half_width = fmin(fmin(aperture.half_width, reach), frame.width_px / 2.0);
    double half_height = fmin(fmin(aperture.half_height, reach), frame.height_px / 2.0);
    // Less than half a pixel holds no pixel's centre.
    if (fabs((double)offset.x) + half_width < screen->width_px / 2.0 + 0.5 &&
        fabs((double)offset.y) + half_height < screen->height_px / 2.0 + 0.5) {
        return true;
    }
    if (!offset.x && !offset.y) {
        return mc_reject(error,
                         "stimulus.size_px is [%d, %d]; it must fit the rig's screen of %dx%d",
                         frame.width_px, frame.height_px, screen->width_px, screen->height_px);
    }
    double scale = screen->pixels_per_degree;
    return mc_reject(error,
                     "stimulus.position_deg is [%g, %g], where a patch of %.4gx%.4g deg leaves the "
                     "screen of %.4gx%.4g deg. Move it inwards, or make its aperture or size_px "
                     "smaller",
                     stimulus->position_deg.values[0], stimulus->position_deg.values[1],
                     2 * half_width / scale, 2 * half_height / scale, screen->width_px / scale,
                     screen->height_px / scale);
}
