#include "host/tools/check/check.h"

#include <stdio.h>

#include "host/base/text.h"
#include "host/stimulus/contrast_spread.h"
#include "host/stimulus/risks.h"

// For the estimate of a session's length.
#define TYPICAL_RESPONSE_S 0.6

void mc_check_durations(const mc_config *config, double frame_period_s,
                        const mc_reporter *reporter) {
    const mc_protocol *protocol = &config->protocol;
    const struct {
        const char *key;
        double seconds;
    } durations[] = {{"fixation_s", protocol->fixation_s},
                     {"interval_s", protocol->interval_s},
                     {"gap_s", protocol->gap_s}};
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

static void describe_session(const mc_protocol *protocol, double frame_period_s,
                             const mc_reporter *reporter) {
    int fixation = mc_duration_frames(protocol->fixation_s, frame_period_s);
    int interval = mc_duration_frames(protocol->interval_s, frame_period_s);
    int gap = mc_duration_frames(protocol->gap_s, frame_period_s);
    int per_block = mc_protocol_trials_per_block(protocol);
    int trials = per_block * protocol->blocks + protocol->practice_trials;
    double trial_s = (fixation + 2 * interval + gap) * frame_period_s;
    mc_notify(reporter, "Session");
    char levels[MC_LIST_MAX * sizeof ", -1.23456e-100"] = "";
    for (int i = 0; i < protocol->levels.count; i++) {
        mc_text_append(levels, sizeof levels, "%s%g", i ? ", " : "", protocol->levels.values[i]);
    }
    if (protocol->vary[0]) {
        mc_notify(reporter, MC_FACT "%s of %s", "references", protocol->vary, levels);
    }
    mc_notify(reporter, MC_FACT "%d: %d block%s of %d, and %d for practice", "trials", trials,
              protocol->blocks, protocol->blocks == 1 ? "" : "s", per_block,
              protocol->practice_trials);
    mc_notify(reporter, MC_FACT "%.3f s: frames of fixation %d, each interval %d, gap %d",
              "one trial", trial_s, fixation, interval, gap);
    mc_notify(reporter, MC_FACT "%.1f min, with %g s for each answer and no rests", "length",
              trials * (trial_s + TYPICAL_RESPONSE_S) / 60, TYPICAL_RESPONSE_S);
}

void mc_check_describe(const mc_config *config, const mc_reporter *reporter) {
    const mc_protocol *protocol = &config->protocol;
    mc_geometry frame = mc_config_geometry(config);
    double scale = frame.pixels_per_degree;
    mc_notify(reporter, "Frame");
    mc_notify(reporter, MC_FACT "%dx%d px = %.4gx%.4g deg, at %.5g px/deg", "size", frame.width_px,
              frame.height_px, frame.width_px / scale, frame.height_px / scale, scale);
    mc_notify(reporter, MC_FACT "%.6g Hz = %.4g ms a frame", "refresh", config->rig.refresh_hz,
              1e3 * frame.frame_period_s);
    mc_notify(reporter, MC_FACT "%.4g c/deg and %.4g Hz", "Nyquist limits", scale / 2,
              config->rig.refresh_hz / 2);
    for (int i = 0; i < (protocol->lists_conditions ? protocol->condition_count : 1); i++) {
        const mc_stimulus *stimulus =
            protocol->lists_conditions ? &protocol->conditions[i].stimulus : &config->stimulus;
        mc_notify(reporter, "Stimulus%s%s", protocol->lists_conditions ? " of condition " : "",
                  protocol->lists_conditions ? protocol->conditions[i].name : "");
        mc_stimulus_describe(stimulus, &frame, reporter);
        int frames = config->has_protocol
                         ? mc_duration_frames(protocol->interval_s, frame.frame_period_s)
                         : 1;
        mc_contrast_spread_describe(stimulus, &frame, frames, reporter);
    }
    if (config->has_protocol) {
        describe_session(protocol, frame.frame_period_s, reporter);
    }
}

typedef struct {
    mc_risks risks;
    char where[MC_RISK_COUNT][256];
} worst_risks;

static bool add_setting(const mc_config *config, int condition, mc_setting setting,
                        worst_risks *worst, mc_error *error) {
    const mc_protocol *protocol = &config->protocol;
    mc_geometry frame = mc_config_geometry(config);
    mc_stimulus stimulus;
    mc_risks risks;
    if (!mc_protocol_stimulus(protocol, condition, setting, &stimulus, error) ||
        !mc_stimulus_assess(&stimulus, &frame, protocol->interval_s, &risks, error)) {
        return false;
    }
    for (mc_risk risk = 0; risk < MC_RISK_COUNT; risk++) {
        if (risks.amounts[risk] > worst->risks.amounts[risk]) {
            char *where = worst->where[risk];
            worst->risks.amounts[risk] = risks.amounts[risk];
            snprintf(where, sizeof worst->where[0], " (%s%sworst at %g deg/s",
                     protocol->lists_conditions ? protocol->conditions[condition].name : "",
                     protocol->lists_conditions ? ", " : "", setting.speed_deg_s);
            if (mc_protocol_has_levels(protocol)) {
                mc_text_append(where, sizeof worst->where[0], ", %s %g", protocol->vary,
                               setting.level);
            }
            mc_text_append(where, sizeof worst->where[0], ")");
        }
    }
    return true;
}

static bool assess_condition(const mc_config *config, int condition, worst_risks *worst,
                             mc_error *error) {
    const mc_protocol *protocol = &config->protocol;
    double slowest = 0;
    double fastest = 0;
    mc_protocol_offset_range(protocol, &slowest, &fastest);
    mc_setting comparison = {.speed_deg_s = -1};
    for (int i = 0; i < mc_protocol_reference_count(protocol); i++) {
        mc_setting candidate = mc_protocol_comparison(protocol, condition, i, fastest);
        comparison = candidate.speed_deg_s > comparison.speed_deg_s ? candidate : comparison;
        if (!add_setting(config, condition, mc_protocol_reference(protocol, condition, i), worst,
                         error)) {
            return false;
        }
    }
    return add_setting(config, condition, comparison, worst, error);
}

bool mc_check_stimuli(const mc_config *config, const mc_reporter *reporter, mc_error *error) {
    mc_geometry frame = mc_config_geometry(config);
    for (int condition = 0;
         condition < (config->has_protocol ? config->protocol.condition_count : 1); condition++) {
        worst_risks worst = {0};
        if (config->has_protocol
                ? !assess_condition(config, condition, &worst, error)
                : !mc_stimulus_assess(&config->stimulus, &frame, 0, &worst.risks, error)) {
            return false;
        }
        for (mc_risk risk = 0; risk < MC_RISK_COUNT; risk++) {
            char text[400];
            if (mc_risk_explain(risk, worst.risks.amounts[risk], text, sizeof text)) {
                mc_notify(reporter, "Warning%s: %s", worst.where[risk], text);
            }
        }
    }
    return true;
}
