#include "experiments/protocol/tracks.h"

#include <assert.h>

int mc_protocol_tracks_per_level(const mc_protocol *protocol) {
    if (protocol->design == MC_DESIGN_CONSTANT) {
        return mc_protocol_steps(protocol);
    }
    return protocol->design == MC_DESIGN_STAIRCASE ? 2 : 1;
}

static int per_combination(const mc_protocol *protocol, int condition) {
    return mc_protocol_level_count(protocol, condition) * mc_protocol_tracks_per_level(protocol);
}

double mc_protocol_track_count(const mc_protocol *protocol) {
    double count = 0;
    for (int i = 0; i < protocol->condition_count; i++) {
        count += (double)protocol->combinations * per_combination(protocol, i);
    }
    return count;
}

int mc_protocol_trials_per_block(const mc_protocol *protocol) {
    return (int)mc_protocol_track_count(protocol) * protocol->repeats;
}

mc_choice mc_track_choice(const mc_protocol *protocol, int track) {
    int condition = 0;
    for (; track >= protocol->combinations * per_combination(protocol, condition); condition++) {
        track -= protocol->combinations * per_combination(protocol, condition);
        assert(condition + 1 < protocol->condition_count);
    }
    int each = mc_protocol_tracks_per_level(protocol);
    return (mc_choice){.condition = condition,
                       .combination = track / per_combination(protocol, condition),
                       .level = track / each % mc_protocol_level_count(protocol, condition),
                       .step = track % each,
                       .tested = NAN};
}

void mc_condition_tracks(const mc_protocol *protocol, int crossed_condition, int *first,
                         int *count) {
    int condition = crossed_condition / protocol->combinations;
    *count = per_combination(protocol, condition);
    *first = crossed_condition % protocol->combinations * *count;
    for (int i = 0; i < condition; i++) {
        *first += protocol->combinations * per_combination(protocol, i);
    }
}
