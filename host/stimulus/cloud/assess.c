#include "host/stimulus/cloud/assess.h"

#include "host/stimulus/cloud/build_spectrum.h"
#include "host/stimulus/cloud/model.h"

static double sf_sd_cpd(const mc_cloud_model *model) {
    return model->z0_cpd * model->sigma_z * sqrt(1 + model->sigma_z * model->sigma_z);
}

void mc_cloud_describe(const mc_stimulus *stimulus, const mc_pattern *pattern,
                       const mc_geometry *geometry, const mc_reporter *reporter) {
    (void)stimulus;
    mc_cloud_model model = mc_cloud_model_of(pattern);
    double scale = geometry->pixels_per_degree;
    double period_s = geometry->frame_period_s;
    double lifetime_s = mc_cloud_time_constant_s(&model, model.z0_cpd);
    double along = model.velocity_x_deg_s * cos(model.orientation_rad) +
                   model.velocity_y_deg_s * sin(model.orientation_rad);
    // Motion along the stripes leaves only a rounding error.
    along = fabs(along) < 1e-12 * fabs(pattern->speed_deg_s) ? 0 : along;
    bool isotropic = isinf(model.sigma_theta_rad);
    along = isotropic ? pattern->speed_deg_s : along;
    mc_notify(reporter, MC_FACT "%.4g c/deg = %.4g c/px, a period of %.4g px", "frequency (mode)",
              pattern->sf_cpd, pattern->sf_cpd / scale, scale / pattern->sf_cpd);
    mc_notify(reporter, MC_FACT "SD %.4g c/deg = %.4g c/px; %.4g octaves at half height",
              "bandwidth", sf_sd_cpd(&model), sf_sd_cpd(&model) / scale,
              sqrt(8 * model.log_sf_variance / M_LN2));
    mc_notify(reporter, MC_FACT "%.6f, %.6f c/deg = %.4g c/px", "sigma_Z, z0", model.sigma_z,
              model.z0_cpd, model.z0_cpd / scale);
    if (isotropic) {
        mc_notify(reporter, MC_FACT "isotropic", "orientation");
    } else {
        mc_notify(reporter, MC_FACT "%g deg, SD %g deg", "orientation", pattern->orientation_deg,
                  pattern->orientation_sd_deg);
    }
    mc_notify(reporter, MC_FACT "%.4g Hz = %.4g c/frame, at the mode%s", "temporal frequency",
              fabs(along) * pattern->sf_cpd, fabs(along) * pattern->sf_cpd * period_s,
              isotropic ? ", for stripes across the motion" : "");
    if (isinf(lifetime_s)) {
        mc_notify(reporter, MC_FACT "infinite: rigid drift", "lifetime");
    } else {
        mc_notify(reporter, MC_FACT "%.4g s = %.4g frames, at z0", "lifetime", lifetime_s,
                  lifetime_s / period_s);
    }
    mc_notify(reporter, MC_FACT "%.6f deg/s = %.4g px/frame", "speed SD", model.speed_sd_deg_s,
              model.speed_sd_deg_s * scale * period_s);
}

// The share of the continuous spectrum outside the square that the pixels carry. Over rings the
// energy is log-normal; the falloff only moves its median.
static double share_past_nyquist(const mc_cloud_model *model, double nyquist_cpd) {
    enum { ANGLES = 720 };
    double log_median = log(model->z0_cpd) + (1 - model->falloff) * model->log_sf_variance;
    double spread = fmax(model->sigma_theta_rad, 1e-6);
    double lost = 0;
    double total = 0;
    for (int i = 0; i < ANGLES; i++) {
        double turn = M_PI * i / ANGLES;
        double angle = model->orientation_rad + turn;
        double weight = exp(-sin(turn) * sin(turn) / (2 * spread * spread));
        double edge_cpd = nyquist_cpd / fmax(fabs(cos(angle)), fabs(sin(angle)));
        lost += weight * erfc((log(edge_cpd) - log_median) / sqrt(2 * model->log_sf_variance)) / 2;
        total += weight;
    }
    return lost / total;
}

// When the drift first brings the frame's centre back to within reach of itself.
static double lap_time_s(const mc_cloud_model *model, const mc_geometry *geometry) {
    return fmin(geometry->width_px / fabs(model->velocity_x_deg_s),
                geometry->height_px / fabs(model->velocity_y_deg_s)) /
           geometry->pixels_per_degree;
}

static void assess_bins(const mc_spectrum *spectrum, const mc_cloud_model *model,
                        const mc_geometry *geometry, double duration_s, mc_risks *risks) {
    double step_x = geometry->pixels_per_degree / geometry->width_px;
    double step_y = geometry->pixels_per_degree / geometry->height_px;
    double lap_s = lap_time_s(model, geometry);
    bool laps = isfinite(lap_s) && (duration_s == 0 || lap_s < duration_s);
    double total = 0, aliased = 0, across = 0, down = 0, returned = 0;
    for (int kx = 0; kx < spectrum->columns; kx++) {
        mc_run run = spectrum->runs[kx];
        for (int i = 0, ky = run.first_ky; i < run.count; i++, ky++) {
            double variance = pow(spectrum->amplitude[run.offset + i], 2);
            double hertz =
                kx * step_x * model->velocity_x_deg_s - ky * step_y * model->velocity_y_deg_s;
            total += variance;
            aliased += fabs(hertz) * geometry->frame_period_s > 0.5 ? variance : 0;
            across += kx % 2 ? -variance : variance;
            down += ky % 2 ? -variance : variance;
            if (laps && variance > 0) {
                double age =
                    lap_s / mc_cloud_time_constant_s(model, hypot(kx * step_x, ky * step_y));
                returned += variance * (1 + age) * exp(-age);
            }
        }
    }
    if (total > 0) {
        risks->amounts[MC_RISK_TEMPORAL_NYQUIST] = aliased / total;
        risks->amounts[MC_RISK_SPATIAL_WRAP] = fmax(fabs(across), fabs(down)) / total;
        risks->amounts[MC_RISK_TEMPORAL_WRAP] = returned / total;
    }
}

bool mc_cloud_assess(const mc_stimulus *stimulus, const mc_geometry *geometry, double duration_s,
                     mc_risks *risks, mc_error *error) {
    mc_spectrum *spectrum = mc_spectrum_build(&stimulus->pattern, geometry, 1, error);
    if (!spectrum) {
        return false;
    }
    mc_cloud_model model = mc_cloud_model_of(&stimulus->pattern);
    assess_bins(spectrum, &model, geometry, duration_s, risks);
    mc_spectrum_destroy(spectrum);

    double step_x = geometry->pixels_per_degree / geometry->width_px;
    double step_y = geometry->pixels_per_degree / geometry->height_px;
    double cosine = cos(model.orientation_rad);
    double sine = sin(model.orientation_rad);
    risks->amounts[MC_RISK_SPATIAL_NYQUIST] =
        share_past_nyquist(&model, geometry->pixels_per_degree / 2);
    risks->amounts[MC_RISK_NARROW_FREQUENCY] =
        hypot(cosine * step_x, sine * step_y) / sf_sd_cpd(&model);
    risks->amounts[MC_RISK_NARROW_ORIENTATION] =
        hypot(sine * step_x, cosine * step_y) / (stimulus->pattern.sf_cpd * model.sigma_theta_rad);
    return true;
}
