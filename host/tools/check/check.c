#include "host/tools/check/check.h"

#include "experiments/protocol/survey.h"
#include "experiments/protocol/timeline.h"
#include "experiments/protocol/tracks.h"
#include "host/stimulus/contrast_spread.h"
#include "host/stimulus/risks.h"

static void describe_list(const char *fact, const char *key, const char *joint,
                          const mc_number_list *list, const mc_reporter *reporter) {
    mc_message values = {""};
    for (int i = 0; i < list->count; i++) {
        MC_SAY(&values, "%s%g", i ? joint : "", list->values[i]);
    }
    if (list->count) {
        mc_notify(reporter, MC_FACT "%s of %s", fact, key, values.text);
    }
}

static void describe_design(const mc_protocol *protocol, const mc_reporter *reporter) {
    if (protocol->judge[0] && !protocol->type->judge) {
        mc_notify(reporter, MC_FACT "%s, on a %s scale%s", "judged", protocol->judge,
                  mc_scale_names[protocol->scale],
                  protocol->is_detection ? "; detection, with chance at one half" : "");
    }
    describe_list(protocol->type->has_comparison ? "references" : "levels", protocol->vary, ", ",
                  &protocol->levels, reporter);
    for (int i = 0; i < protocol->condition_count; i++) {
        describe_list(protocol->conditions[i].name, protocol->vary, ", ",
                      &protocol->conditions[i].levels, reporter);
    }
    for (int i = 0; i < protocol->factor_count; i++) {
        const mc_factor *factor = &protocol->factors[i];
        describe_list(i < protocol->crossed_count ? "crossed" : "random", factor->key,
                      factor->uniform ? " to " : ", ", &factor->values, reporter);
    }
    if (protocol->crossed_count) {
        mc_notify(reporter, MC_FACT "%d", "conditions",
                  protocol->condition_count * protocol->combinations);
    }
}

// What adaptors add to a session whose every trial had a top-up; baselines take away.
static double adaptation_s(const mc_protocol *protocol) {
    double adapted = 0, adapted_levels = 0, levels = 0;
    for (int i = 0; i < protocol->condition_count; i++) {
        bool has_adaptor = !protocol->conditions[i].is_baseline;
        adapted += has_adaptor * protocol->combinations;
        adapted_levels += has_adaptor * mc_protocol_level_count(protocol, i);
        levels += mc_protocol_level_count(protocol, i);
    }
    double starts = protocol->condition_order == MC_BLOCKED ? adapted : 1;
    double baselines = mc_protocol_trials_per_block(protocol) * (1 - adapted_levels / levels);
    double top_up_s = protocol->adaptor.top_up_s;
    return adapted == 0
               ? 0
               : protocol->blocks * (starts * (protocol->adaptor.first_s - top_up_s) -
                                     baselines * (top_up_s > 0 ? top_up_s + protocol->gap_s : 0));
}

static bool lay_out_trial(const mc_config *config, mc_timeline *timeline, mc_error *error) {
    const mc_protocol *protocol = &config->protocol;
    mc_choice choice = mc_longest_choice(protocol);
    mc_trial trial = mc_trial_compose(protocol, &choice);
    mc_trial_set_pace(protocol, 1 / config->rig.refresh_hz, config->rig.refresh_hz, true, &trial);
    return mc_timeline_of(protocol, &trial, config->rig.refresh_hz, timeline, error);
}

static double shown_s(const mc_timeline *timeline) {
    return (mc_timeline_frames(timeline) - 1) * timeline->frame_period_s;
}

static double answer_s(const mc_protocol *protocol) {
    return protocol->type->response_means ? MC_TYPICAL_RESPONSE_S : 0;
}

static int all_trials(const mc_protocol *protocol) {
    return mc_protocol_trials_per_block(protocol) * protocol->blocks + protocol->practice_trials;
}

bool mc_session_length(const mc_config *config, double *length_s, mc_error *error) {
    const mc_protocol *protocol = &config->protocol;
    mc_timeline timeline;
    if (!lay_out_trial(config, &timeline, error)) {
        return false;
    }
    double trial_s = shown_s(&timeline) + protocol->fixation_jitter_s / 2 + answer_s(protocol);
    *length_s = all_trials(protocol) * trial_s + adaptation_s(protocol);
    return true;
}

static bool describe_session(const mc_config *config, const mc_reporter *reporter,
                             mc_error *error) {
    const mc_protocol *protocol = &config->protocol;
    mc_timeline timeline;
    double session_s = 0;
    if (!lay_out_trial(config, &timeline, error) || !mc_session_length(config, &session_s, error)) {
        return false;
    }
    mc_message segments = {""};
    for (int i = 0; i + 1 < timeline.segment_count; i++) {
        MC_SAY(&segments, "%s%s %d", i ? ", " : "", timeline.segments[i].name,
               timeline.segments[i].frames);
    }
    mc_notify(reporter, "Session");
    describe_design(protocol, reporter);
    mc_notify(reporter, MC_FACT "%d: %d block%s of %d, and %d for practice", "trials",
              all_trials(protocol), protocol->blocks, protocol->blocks == 1 ? "" : "s",
              mc_protocol_trials_per_block(protocol), protocol->practice_trials);
    mc_notify(reporter, MC_FACT "%.3f s: frames of %s", "one trial", shown_s(&timeline),
              segments.text);
    mc_notify(reporter, MC_FACT "%.1f min, with %g s for each answer and no rests", "length",
              session_s / 60, answer_s(protocol));
    return true;
}

static void describe_stimulus(const mc_config *config, const mc_stimulus *stimulus,
                              double duration_s, const mc_reporter *reporter) {
    mc_geometry frame = mc_config_geometry(config);
    mc_stimulus_describe(stimulus, &frame, reporter);
    mc_contrast_spread_describe(stimulus, &frame,
                                (int)fmax(mc_duration_frames(duration_s, frame.frame_period_s), 1),
                                reporter);
}

static void describe_condition(const mc_config *config, const mc_condition *condition,
                               const mc_reporter *reporter) {
    static const char *const roles[MC_ROLES] = {"Reference", "Comparison", "Adaptor"};
    const mc_protocol *protocol = &config->protocol;
    const char *of = protocol->lists_conditions ? " of condition " : "";
    const char *name = protocol->lists_conditions ? condition->name : "";
    if (!condition->roles[MC_ROLE_REFERENCE].changes[0] ||
        !condition->roles[MC_ROLE_COMPARISON].changes[0]) {
        mc_notify(reporter, "Stimulus%s%s", of, name);
        describe_stimulus(config, &condition->stimulus, protocol->interval_s, reporter);
    }
    for (mc_role role = 0; role < MC_ROLES; role++) {
        if (condition->roles[role].changes[0] &&
            (role != MC_ROLE_ADAPTOR || !condition->is_baseline)) {
            mc_notify(reporter, "%s%s%s", roles[role], of, name);
            describe_stimulus(config, &condition->roles[role].stimulus,
                              role == MC_ROLE_ADAPTOR ? protocol->adaptor.first_s
                                                      : protocol->interval_s,
                              reporter);
        }
    }
}

bool mc_check_describe(const mc_config *config, const mc_reporter *reporter, mc_error *error) {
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
    if (!config->has_protocol) {
        mc_notify(reporter, "Stimulus");
        describe_stimulus(config, &config->stimulus, 0, reporter);
        return true;
    }
    for (int i = 0; i < protocol->condition_count; i++) {
        describe_condition(config, &protocol->conditions[i], reporter);
    }
    return describe_session(config, reporter, error);
}
