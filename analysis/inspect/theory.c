#include "analysis/inspect/theory.h"

#include "host/stimulus/cloud/build_spectrum.h"
#include "host/stimulus/family.h"

enum { PROPERTIES = sizeof(mc_properties) / sizeof(double) };

typedef union {
    mc_properties named;
    double values[PROPERTIES];
} property_list;

static bool is_cloud(const mc_pattern *pattern, const mc_geometry *geometry) {
    mc_error ignored;
    return pattern->sf_cpd > 0 && isfinite(pattern->spectrum_falloff) &&
           mc_cloud_check(pattern, geometry, &ignored);
}

bool mc_theory_init(mc_theory *theory, const mc_stimulus *stimulus, const mc_geometry *geometry,
                    mc_error *error) {
    *theory = (mc_theory){.geometry = *geometry};
    mc_pattern patterns[MC_MAX_COMPONENTS];
    int count = mc_stimulus_patterns(stimulus, patterns);
    for (int i = 0; i < count; i++) {
        if (!is_cloud(&patterns[i], geometry)) {
            return true; // the clouds alone would pass for the whole
        }
    }
    for (int i = 0; i < count; i++) {
        patterns[i].spectrum_tail = fmax(patterns[i].spectrum_tail, 0);
        theory->models[i] = mc_cloud_model_of(&patterns[i]);
        theory->spectra[i] = mc_spectrum_build(&patterns[i], geometry, 1, error);
        if (!theory->spectra[i]) {
            return mc_error_within(error, "cannot plot the requested spectrum");
        }
        theory->count++;
    }
    return true;
}

void mc_theory_free(mc_theory *theory) {
    while (theory->count) {
        mc_spectrum_destroy(theory->spectra[--theory->count]);
    }
}

double complex mc_theory_covariance(const mc_theory *theory, int kx, int ky, int lag) {
    const mc_geometry *geometry = &theory->geometry;
    double pixels = lag * geometry->pixels_per_degree * geometry->frame_period_s;
    double complex sum = 0;
    for (int i = 0; i < theory->count; i++) {
        const mc_spectrum *spectrum = theory->spectra[i];
        mc_run run = kx < spectrum->columns ? spectrum->runs[kx] : (mc_run){0};
        if (ky >= run.first_ky && ky < run.first_ky + run.count) {
            int bin = run.offset + ky - run.first_ky;
            double amplitude = spectrum->amplitude[bin];
            double pole = 1 - (double)spectrum->decay[bin];
            double correlation = (1 + lag * (1 - pole * pole) / (1 + pole * pole)) * pow(pole, lag);
            mc_step back = {-theory->models[i].velocity_x_deg_s * pixels,
                            theory->models[i].velocity_y_deg_s * pixels};
            sum += amplitude * amplitude * correlation * mc_bin_turn(geometry, kx, ky, back);
        }
    }
    return sum;
}

mc_properties mc_no_properties(void) {
    property_list list;
    for (int i = 0; i < PROPERTIES; i++) {
        list.values[i] = NAN;
    }
    return list.named;
}

void mc_properties_set_spectrum(mc_properties *properties, double sf_cpd, double log_sf_variance,
                                double speed_sd_deg_s) {
    properties->sf_cpd = sf_cpd;
    properties->sf_sd_cpd = sf_cpd * sqrt(expm1(log_sf_variance) * exp(3 * log_sf_variance));
    properties->sf_bandwidth_octaves = sqrt(8 * log_sf_variance / M_LN2);
    properties->speed_sd_deg_s = speed_sd_deg_s;
    properties->lifetime_s = 1 / (2 * M_PI * speed_sd_deg_s * sf_cpd * exp(log_sf_variance));
}

mc_pattern mc_visible_pattern(const mc_stimulus *part) {
    mc_pattern pattern = part->pattern;
    if (part->family == &mc_grating_family) {
        pattern.speed_deg_s *= cos((pattern.direction_deg - pattern.orientation_deg) * M_PI / 180);
        pattern.direction_deg = pattern.orientation_deg;
        pattern.sf_sd_cpd = pattern.orientation_sd_deg = pattern.speed_sd_deg_s = 0;
        pattern.spectrum_falloff = 1;
    } else if (part->family == &mc_noise_family) {
        pattern.speed_deg_s = NAN;
    }
    return pattern;
}

static mc_properties properties_of(const mc_stimulus *part, const mc_geometry *geometry) {
    const mc_pattern visible = mc_visible_pattern(part);
    const mc_pattern *pattern = &visible;
    mc_properties result = mc_no_properties();
    double speed = pattern->speed_deg_s;
    result.speed_deg_s = fabs(speed);
    result.direction_deg = speed ? remainder(pattern->direction_deg + 180 * (speed < 0), 360) : NAN;
    result.velocity_x_deg_s = speed * cos(pattern->direction_deg * M_PI / 180);
    result.velocity_y_deg_s = speed * sin(pattern->direction_deg * M_PI / 180);
    result.speed_sd_deg_s = pattern->speed_sd_deg_s;
    if (is_cloud(pattern, geometry)) {
        mc_cloud_model model = mc_cloud_model_of(pattern);
        mc_properties_set_spectrum(&result, pattern->sf_cpd, model.log_sf_variance,
                                   model.speed_sd_deg_s);
        result.orientation_sd_deg = pattern->orientation_sd_deg;
        result.orientation_deg =
            isinf(pattern->orientation_sd_deg) ? NAN : pattern->orientation_deg;
    }
    return result;
}

mc_properties mc_requested_properties(const mc_stimulus *stimulus, const mc_geometry *geometry) {
    property_list shared = {mc_no_properties()};
    for (int i = 0, compared = 0; i < mc_stimulus_part_count(stimulus); i++) {
        mc_stimulus part = mc_stimulus_part(stimulus, i);
        if (part.family == &mc_noise_family) {
            continue;
        }
        property_list other = {properties_of(&part, geometry)};
        shared = compared++ ? shared : other;
        for (int k = 0; k < PROPERTIES; k++) {
            shared.values[k] = fabs(other.values[k] - shared.values[k]) < 1e-9 ||
                                       other.values[k] == shared.values[k]
                                   ? shared.values[k]
                                   : NAN;
        }
    }
    shared.named.rms_contrast = mc_stimulus_rms_contrast(stimulus);
    return shared.named;
}
