#include "experiments/design/adaptive.h"

#include <assert.h>
#include <stdlib.h>

#include "experiments/design/quest.h"
#include "experiments/design/staircase.h"
#include "experiments/protocol/tracks.h"
#include "host/base/number.h"

struct mc_adaptive {
    const mc_protocol *protocol;
    mc_staircase *staircases; // or
    mc_quest *quests;
    mc_quest_curves curves;
};

static double end_of(const mc_protocol *protocol, int track, int end) {
    mc_choice choice = mc_track_choice(protocol, track);
    choice.step = mc_protocol_end_step(protocol, end);
    choice.unrounded = true;
    mc_trial trial = mc_trial_compose(protocol, &choice);
    return protocol->type->reading(protocol, &trial).tested;
}

static void start_track(mc_adaptive *adaptive, int track) {
    const mc_protocol *protocol = adaptive->protocol;
    // Ratios of a negative reference run backwards.
    double one = mc_scale_forward(protocol->scale, end_of(protocol, track, 0));
    double other = mc_scale_forward(protocol->scale, end_of(protocol, track, 1));
    double least = fmin(one, other);
    double greatest = fmax(one, other);
    if (adaptive->quests) {
        mc_quest_start(&adaptive->quests[track], &adaptive->curves, least, greatest,
                       protocol->quest_target == MC_QUEST_BIAS);
        return;
    }
    double unit = protocol->scale == MC_SCALE_LINEAR ? greatest - least : 1;
    bool first = mc_track_choice(protocol, track).step == 0;
    // In detection there is no point below chance for the second staircase to seek.
    adaptive->staircases[track] = (mc_staircase){.least = least,
                                                 .greatest = greatest,
                                                 .step = unit * protocol->staircase_step,
                                                 .min_step = unit * protocol->staircase_min_step,
                                                 .run = protocol->staircase_down,
                                                 .from_top = first || protocol->is_detection};
    mc_staircase_start(&adaptive->staircases[track]);
}

mc_adaptive *mc_adaptive_create(const mc_protocol *protocol, mc_error *error) {
    assert(protocol->design != MC_DESIGN_CONSTANT && protocol->type->reading);
    int tracks = (int)mc_protocol_track_count(protocol);
    mc_adaptive *adaptive = calloc(1, sizeof *adaptive);
    if (adaptive && protocol->design == MC_DESIGN_QUEST) {
        adaptive->quests = calloc((size_t)tracks, sizeof *adaptive->quests);
        mc_quest_tabulate(&adaptive->curves, protocol->is_detection ? 0.5 : 0);
    } else if (adaptive) {
        adaptive->staircases = calloc((size_t)tracks, sizeof *adaptive->staircases);
    }
    if (!adaptive || (!adaptive->quests && !adaptive->staircases)) {
        free(adaptive);
        mc_fail_memory(error);
        return NULL;
    }
    adaptive->protocol = protocol;
    for (int track = 0; track < tracks; track++) {
        start_track(adaptive, track);
    }
    return adaptive;
}

void mc_adaptive_destroy(mc_adaptive *adaptive) {
    if (adaptive) {
        free(adaptive->staircases);
        free(adaptive->quests);
        free(adaptive);
    }
}

double mc_adaptive_place(const mc_adaptive *adaptive, int track) {
    const mc_protocol *protocol = adaptive->protocol;
    double value =
        mc_scale_back(protocol->scale, adaptive->quests ? mc_quest_place(&adaptive->quests[track])
                                                        : adaptive->staircases[track].position);
    if (protocol->scale == MC_SCALE_LOG_SPEED) {
        return mc_number_round(value, 4);
    }
    double one = end_of(protocol, track, 0);
    double other = end_of(protocol, track, 1);
    if (protocol->judged_grain > 0) {
        value = round(value / protocol->judged_grain) * protocol->judged_grain;
    }
    value = mc_number_significant(mc_number_round(value, 12), 6);
    return mc_number_significant(fmin(fmax(value, fmin(one, other)), fmax(one, other)), 12);
}

void mc_adaptive_update(mc_adaptive *adaptive, int track, const mc_trial *trial) {
    assert(mc_trial_is_valid(trial));
    const mc_protocol *protocol = adaptive->protocol;
    mc_reading reading = protocol->type->reading(protocol, trial);
    bool judged_greater = trial->response == reading.greater;
    if (adaptive->quests) {
        mc_quest_update(&adaptive->quests[track], mc_scale_forward(protocol->scale, reading.tested),
                        judged_greater);
    } else {
        mc_staircase_update(&adaptive->staircases[track], judged_greater);
    }
}
