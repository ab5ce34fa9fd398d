#include "experiments/remake.h"

#include <stdlib.h>

#include "experiments/protocol/survey.h"

mc_stimulus *mc_protocol_examples(const mc_protocol *protocol, int *count, mc_error *error) {
    mc_stimulus *examples = calloc((size_t)protocol->condition_count * MC_SLOTS, sizeof *examples);
    bool ok = examples || mc_fail_memory(error);
    *count = 0;
    for (int i = 0; ok && i < protocol->condition_count; i++) {
        mc_choice choice = mc_first_choice(protocol, i);
        mc_trial trial = mc_trial_compose(protocol, &choice);
        for (int slot = 0; ok && slot < MC_SLOTS; slot++) {
            ok = !mc_protocol_uses_slot(protocol, slot) ||
                 mc_trial_stimulus(protocol, &trial, slot, &examples[(*count)++], error);
        }
    }
    if (!ok) {
        free(examples);
    }
    return ok ? examples : NULL;
}

bool mc_remaker_open(mc_remaker *remaker, const mc_config *config, double frame_period_s,
                     const mc_synth_options *options, mc_error *error) {
    *remaker = (mc_remaker){0};
    mc_geometry frame = mc_config_geometry(config);
    frame.frame_period_s = frame_period_s;
    int count = 0;
    mc_stimulus *examples = mc_protocol_examples(&config->protocol, &count, error);
    if (examples) {
        remaker->synth = mc_synth_create(mc_synth_example(examples, count), &frame, options, error);
    }
    free(examples);
    remaker->meter = remaker->synth ? mc_contrast_meter_create(&frame, error) : NULL;
    if (remaker->meter) {
        remaker->pixels = malloc((size_t)frame.width_px * frame.height_px * sizeof(float));
    }
    bool ok = remaker->meter && (remaker->pixels || mc_fail_memory(error));
    if (!ok) {
        mc_remaker_close(remaker);
    }
    return ok;
}

void mc_remaker_close(mc_remaker *remaker) {
    mc_synth_destroy(remaker->synth);
    mc_contrast_meter_destroy(remaker->meter);
    free(remaker->pixels);
    *remaker = (mc_remaker){0};
}

bool mc_remake_clip(mc_remaker *remaker, const mc_clip *clip, int frames, const mc_frame_sink *sink,
                    mc_clip_digest *digest, mc_error *error) {
    *digest = (mc_clip_digest){0};
    if (!mc_synth_start(remaker->synth, &clip->stimulus, clip->seed, error)) {
        return false;
    }
    mc_contrast_meter_start(remaker->meter, &clip->stimulus);
    for (int frame = 0; frame < frames; frame++) {
        if (!mc_synth_next(remaker->synth, remaker->pixels, error) ||
            (sink && !sink->write(sink->context, remaker->pixels, error))) {
            return false;
        }
        mc_fingerprint_add_frame(&digest->fingerprint, mc_synth_geometry(remaker->synth),
                                 remaker->pixels);
        mc_contrast_meter_add(remaker->meter, remaker->pixels);
    }
    digest->rms_contrast = mc_contrast_meter_read(remaker->meter);
    return true;
}
