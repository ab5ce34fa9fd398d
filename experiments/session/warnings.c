#include "experiments/session/warnings.h"

#include <string.h>

#include "experiments/protocol/survey.h"
#include "host/stimulus/risks.h"

void mc_warn_of_durations(const mc_config *config, double frame_period_s,
                          const mc_reporter *reporter) {
    const mc_protocol *protocol = &config->protocol;
    const struct {
        const char *key;
        double seconds;
    } durations[] = {
        {"fixation_s", protocol->fixation_s},
        {"interval_s", protocol->interval_s},
        {"gap_s", protocol->type->intervals > 1 && !protocol->simultaneous ? protocol->gap_s : 0},
        {"adaptor.first_s", protocol->adaptor.first_s},
        {"adaptor.top_up_s", protocol->adaptor.top_up_s}};
    for (size_t i = 0; i < MC_COUNT(durations); i++) {
        double exact = durations[i].seconds / frame_period_s;
        int frames =
            mc_measured_frames(durations[i].seconds, frame_period_s, config->rig.refresh_hz);
        if (fabs(exact - frames) > 0.02) {
            mc_notify(
                reporter,
                "Warning: %s of %g s is %.2f frames at %.6g Hz; %d will be shown, lasting %.4f s.",
                durations[i].key, durations[i].seconds, exact, 1 / frame_period_s, frames,
                frames * frame_period_s);
        }
    }
}

typedef struct {
    const mc_config *config;
    int condition;
    mc_risks risks;
    char where[MC_RISK_COUNT][256];
    double faintest; // RMS contrast above 0
} worst_risks;

static void say_where(const worst_risks *worst, const mc_stimulus *stimulus, int slot, char *where,
                      size_t size) {
    const mc_protocol *protocol = &worst->config->protocol;
    const char *keys[2 + MC_MAX_FACTORS] = {protocol->judge,
                                            mc_protocol_has_levels(protocol) ? protocol->vary : ""};
    for (int i = 0; i < protocol->factor_count; i++) {
        keys[2 + i] =
            mc_protocol_judges(protocol, protocol->factors[i].key) ? "" : protocol->factors[i].key;
    }
    snprintf(where, size, "%s",
             protocol->lists_conditions ? protocol->conditions[worst->condition].name : "");
    if (slot == MC_ADAPTOR_SLOT) {
        mc_text_append(where, size, "%sthe adaptor", where[0] ? ", " : "");
        return;
    }
    for (size_t i = 0, named = 0; i < MC_COUNT(keys) && keys[i]; i++) {
        double value = mc_stimulus_get(stimulus, keys[i]);
        if (isnan(value)) {
            continue;
        }
        mc_text_append(where, size, "%s%s", where[0] ? ", " : "", named++ ? "" : "worst at ");
        if (strcmp(keys[i], "speed_deg_s") == 0) {
            mc_text_append(where, size, "%g deg/s", value);
        } else {
            mc_text_append(where, size, "%s %g", keys[i], value);
        }
    }
}

static bool assess(void *context, const mc_stimulus *stimulus, int slot, mc_error *error) {
    worst_risks *worst = context;
    const mc_protocol *protocol = &worst->config->protocol;
    mc_geometry frame = mc_config_geometry(worst->config);
    mc_risks risks;
    // Without a protocol these are 0, which is without end.
    double duration_s = slot == MC_ADAPTOR_SLOT ? protocol->adaptor.first_s : protocol->interval_s;
    if (!mc_stimulus_assess(stimulus, &frame, duration_s, &risks, error)) {
        return false;
    }
    for (mc_risk risk = 0; risk < MC_RISK_COUNT; risk++) {
        if (risks.amounts[risk] > worst->risks.amounts[risk]) {
            worst->risks.amounts[risk] = risks.amounts[risk];
            say_where(worst, stimulus, slot, worst->where[risk], sizeof worst->where[risk]);
        }
    }
    double contrast = mc_stimulus_rms_contrast(stimulus);
    worst->faintest = contrast > 0 ? fmin(worst->faintest, contrast) : worst->faintest;
    return true;
}

// Rounding to whole codes adds an error of 0.29 codes RMS, and wipes out what stays below half of
// one.
static void warn_of_depth(const mc_rig *rig, const mc_calibration *calibration, double contrast,
                          const mc_reporter *reporter) {
    double step = mc_calibration_mean(calibration, rig, (1 << rig->bits) - 1).contrast_step;
    if (contrast < step && !rig->dither) {
        mc_notify(
            reporter,
            "Warning: an RMS contrast of %.3g is %.2g of one grey level (%.3g) at %d bits, so "
            "rounding will distort it or wipe it out. Set rig.dither to true%s.",
            contrast, contrast / step, step, rig->bits,
            rig->bits < 10 ? ", or rig.bits to 10" : "");
    }
}

// Such a value would be logged and fitted as it was asked for.
static void warn_of_grain(const mc_protocol *protocol, const mc_reporter *reporter) {
    const double grain = protocol->judged_grain;
    double worst = 0;
    for (int i = 0; grain > 0 && i < protocol->condition_count; i++) {
        mc_choice choice = mc_first_choice(protocol, i);
        int levels = mc_protocol_level_count(protocol, i);
        for (int j = 0; j < mc_protocol_steps(protocol) * levels; j++) {
            choice.level = j % levels;
            choice.step = j / levels;
            mc_trial trial = mc_trial_compose(protocol, &choice);
            for (int interval = 0; interval < protocol->type->intervals; interval++) {
                mc_stimulus stimulus;
                mc_error unused;
                double asked = mc_trial_stimulus(protocol, &trial, interval, &stimulus, &unused)
                                   ? mc_stimulus_get(&stimulus, protocol->judge)
                                   : 0;
                worst =
                    fabs(remainder(asked, grain)) > fabs(remainder(worst, grain)) ? asked : worst;
            }
        }
    }
    if (grain > 0 && fabs(remainder(worst, grain)) > 0.05 * grain) {
        mc_notify(reporter,
                  "Warning: %s is shown in whole pixels, so %g will be logged and fitted where %g "
                  "was shown. Judge multiples of %.6g deg.",
                  protocol->judge, worst, worst - remainder(worst, grain), grain);
    }
}

bool mc_warn_of_stimuli(const mc_config *config, const mc_calibration *calibration,
                        const mc_reporter *reporter, mc_error *error) {
    mc_geometry frame = mc_config_geometry(config);
    double faintest = INFINITY;
    for (int i = 0; i < (config->has_protocol ? config->protocol.condition_count : 1); i++) {
        worst_risks worst = {config, i, .faintest = faintest};
        if (config->has_protocol
                ? !mc_survey_stimuli(&config->protocol, i, &frame, assess, &worst, error)
                : !assess(&worst, &config->stimulus, 0, error)) {
            return false;
        }
        faintest = worst.faintest;
        for (mc_risk risk = 0; risk < MC_RISK_COUNT; risk++) {
            char text[400];
            const char *where = worst.where[risk];
            if (mc_risk_explain(risk, worst.risks.amounts[risk], text, sizeof text)) {
                mc_notify(reporter, "Warning%s%s%s: %s", where[0] ? " (" : "", where,
                          where[0] ? ")" : "", text);
            }
        }
    }
    warn_of_depth(&config->rig, calibration, faintest, reporter);
    if (config->has_protocol) {
        warn_of_grain(&config->protocol, reporter);
    }
    return true;
}
