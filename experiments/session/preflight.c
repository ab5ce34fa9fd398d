#include "experiments/session/preflight.h"

#include "experiments/session/messages.h"
#include "host/display/trigger.h"
#include "host/display/typeset.h"
#include "host/stimulus/aperture.h"

bool mc_preflight_files(const mc_config *config, mc_calibration *calibration, mc_error *error) {
    *calibration = (mc_calibration){0};
    mc_input input;
    mc_geometry screen = mc_rig_geometry(&config->rig);
    // A protocol has checked the places that it uses.
    if (!config->has_protocol && config->stimulus.position_deg.count &&
        !mc_stimulus_check_on_screen(&config->stimulus, &screen, error)) {
        return false;
    }
    return (mc_input_bind(&input, &config->rig, error) &&
            mc_calibration_read(&config->rig, config->rig_file.text, calibration, error)) ||
           mc_error_within(error, "%s", config->rig_file.text);
}

bool mc_preflight_texts(const mc_config *config, mc_error *error) {
    const mc_protocol *protocol = &config->protocol;
    mc_input input;
    if (!mc_input_bind(&input, &config->rig, error)) {
        return false;
    }
    const mc_trial last = {.block = protocol->blocks};
    for (mc_text_kind kind = 0; kind < MC_TEXTS; kind++) {
        bool plain = kind == MC_TEXT_INSTRUCTIONS && protocol->instructions[0];
        mc_message message = mc_screen_text(config, &input, kind, &last);
        // Built-in words are ASCII, unless they quote the config.
        bool own = plain || protocol->texts.own[kind][0];
        for (const char *at = message.text; *at && !own; at++) {
            own = *at & 0x80;
        }
        if (own &&
            !mc_text_check(message.text, config->rig.width_px, config->rig.height_px, error)) {
            return mc_error_within(error, "protocol.%s%s", plain ? "" : "texts.",
                                   mc_text_key(kind));
        }
    }
    return true;
}

bool mc_preflight_session(const mc_config *config, mc_error *error) {
    mc_geometry frame = mc_config_geometry(config);
    if (frame.width_px > config->rig.width_px || frame.height_px > config->rig.height_px) {
        return mc_reject(
            error, "stimulus.size_px is [%d, %d]; it must fit the rig's screen of %dx%d",
            frame.width_px, frame.height_px, config->rig.width_px, config->rig.height_px);
    }
    return mc_trigger_check_rig(&config->rig, error);
}
