#include "experiments/design/draws.h"

#include "host/base/number.h"
#include "host/base/random.h"

enum { SLOT_BITS = 18 };
_Static_assert((int)MC_MAX_TRIALS < (int)MC_PRACTICE_SLOTS, "each trial needs seeds of its own");

static mc_random stream_of(uint32_t seed, uint32_t purpose, const mc_showing *showing) {
    return mc_random_stream(seed, purpose,
                            (uint64_t)showing->attempt << 32 | (uint32_t)showing->slot);
}

void mc_draw_factors(const mc_protocol *protocol, uint32_t seed, const mc_showing *showing,
                     mc_choice *choice) {
    mc_random random = stream_of(seed, MC_PURPOSE('d', 'r', 'a', 'w'), showing);
    for (int i = protocol->crossed_count; i < protocol->factor_count; i++) {
        choice->draws[i] = mc_random_uniform(&random);
    }
}

// A Feistel network, which is a permutation: different counters give different seeds.
static uint32_t fresh_seed(uint32_t seed, const mc_showing *showing, uint32_t clip) {
    uint32_t counter =
        ((uint32_t)(showing->attempt - 1) << SLOT_BITS | (uint32_t)showing->slot) << 1 | (clip & 1);
    counter ^= clip >> 1 << 31;
    uint32_t left = counter >> 16;
    uint32_t right = counter & 0xFFFF;
    for (uint32_t round = 0; round < 4; round++) {
        mc_random random =
            mc_random_stream(seed, MC_PURPOSE('s', 'e', 'e', 'd'), round << 16 | right);
        uint32_t mixed = left ^ (mc_random_word(&random) & 0xFFFF);
        left = right;
        right = mixed;
    }
    return left << 16 | right;
}

// A track goes through the list in shuffled rounds, so that it has each seed equally often.
static uint32_t listed_seed(const mc_number_list *list, uint32_t seed, const mc_showing *showing,
                            int interval) {
    mc_random random = mc_random_stream(seed, MC_PURPOSE('f', 'r', 'o', 'z'),
                                        (uint64_t)showing->track << 32 |
                                            (uint32_t)(showing->repeat / list->count));
    mc_number_list shuffled = *list;
    for (int i = 1; i < list->count; i++) {
        uint32_t other = mc_random_below(&random, (uint32_t)i + 1);
        shuffled.values[i] = shuffled.values[other];
        shuffled.values[other] = list->values[i];
    }
    return (uint32_t)shuffled.values[(showing->repeat + interval) % list->count];
}

void mc_draw_seeds(const mc_protocol *protocol, uint32_t seed, const mc_showing *showing,
                   mc_trial *trial) {
    for (int clip = 0; clip < MC_SLOTS; clip++) {
        trial->seeds[clip] = protocol->seeds.count && clip != MC_ADAPTOR_SLOT
                                 ? listed_seed(&protocol->seeds, seed, showing, clip)
                                 : fresh_seed(seed, showing, (uint32_t)clip);
    }
    mc_random random = stream_of(seed, MC_PURPOSE('w', 'a', 'i', 't'), showing);
    double jitter_s = mc_number_round(mc_random_uniform(&random) * protocol->fixation_jitter_s, 6);
    trial->values[MC_VALUE_JITTER] = fmin(jitter_s, protocol->fixation_jitter_s);
}

int mc_draw_blocked_condition(uint32_t seed, int block, int place, int count) {
    // With an odd count, each row is needed backwards too.
    int row = (int)(((uint64_t)seed + (uint64_t)block - 1) % (uint64_t)(count * (1 + count % 2)));
    place = row < count ? place : count - 1 - place;
    int in_first_row = place % 2 ? (place + 1) / 2 : count - place / 2;
    return (in_first_row + row) % count;
}
