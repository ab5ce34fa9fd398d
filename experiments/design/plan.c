#include "experiments/design/plan.h"

#include <stdlib.h>

#include "experiments/design/quest.h"
#include "experiments/design/staircase.h"
#include "host/base/number.h"
#include "host/base/random.h"
#include "host/stimulus/log_speed.h"

// Planned trials are numbered below this, and practice trials above.
enum { PRACTICE_SLOTS = 1 << 17, SLOT_BITS = 18 };
_Static_assert((int)MC_MAX_TRIALS < (int)PRACTICE_SLOTS, "each trial needs seeds of its own");

typedef struct {
    int track, comparison_interval;
    int slot, attempt, failures;
} entry;

struct mc_plan {
    const mc_protocol *protocol;
    uint32_t seed;
    int track_count, block_size;
    int *first_interval; // of each track
    mc_staircase *staircases;
    mc_quest *quests;

    int block;    // 0 is practice
    entry *queue; // a ring
    int capacity, head, waiting;
    int shown, settled, given_up;
};

typedef struct {
    int condition, reference, within;
} track_place;

static track_place place_of(const mc_plan *plan, int track) {
    int each = mc_protocol_tracks_per_reference(plan->protocol);
    int references = mc_protocol_reference_count(plan->protocol);
    return (track_place){track / each / references, track / each % references, track % each};
}

// A Feistel network, which is a permutation: different counters give different seeds.
static uint32_t interval_seed(const mc_plan *plan, const entry *item, int interval) {
    uint32_t counter = ((uint32_t)(item->attempt - 1) << SLOT_BITS | (uint32_t)item->slot) << 1 |
                       (uint32_t)interval;
    uint32_t left = counter >> 16;
    uint32_t right = counter & 0xFFFF;
    for (uint32_t round = 0; round < 4; round++) {
        mc_random random =
            mc_random_stream(plan->seed, MC_PURPOSE('s', 'e', 'e', 'd'), round << 16 | right);
        uint32_t mixed = left ^ (mc_random_word(&random) & 0xFFFF);
        left = right;
        right = mixed;
    }
    return left << 16 | right;
}

static void shuffle(entry *entries, int count, mc_random *random) {
    for (int i = count - 1; i > 0; i--) {
        uint32_t other = mc_random_below(random, (uint32_t)i + 1);
        entry moved = entries[i];
        entries[i] = entries[other];
        entries[other] = moved;
    }
}

static void fill_block(mc_plan *plan) {
    const mc_protocol *protocol = plan->protocol;
    mc_random random =
        mc_random_stream(plan->seed, MC_PURPOSE('p', 'l', 'a', 'n'), (uint64_t)plan->block);
    plan->head = 0;
    plan->waiting = plan->block == 0                  ? protocol->practice_trials
                    : plan->block <= protocol->blocks ? plan->block_size
                                                      : 0;
    for (int i = 0; i < plan->waiting; i++) {
        int track = plan->block ? i / protocol->repeats
                                : (int)mc_random_below(&random, (uint32_t)plan->track_count);
        int turn = plan->block ? plan->first_interval[track] +
                                     (plan->block - 1) * protocol->repeats + i % protocol->repeats
                               : i;
        plan->queue[i] = (entry){.track = track, .comparison_interval = 1 + turn % 2, .attempt = 1};
    }
    shuffle(plan->queue, plan->waiting, &random);
    for (int i = 0; i < plan->waiting; i++) {
        plan->queue[i].slot =
            i + (plan->block ? (plan->block - 1) * plan->block_size : PRACTICE_SLOTS);
    }
}

static void skip_finished_blocks(mc_plan *plan) {
    if (plan->waiting == 0) {
        plan->block++;
        fill_block(plan);
    }
}

static void start_tracks(mc_plan *plan) {
    const mc_protocol *protocol = plan->protocol;
    // With an odd number of repeats, a random half of the tracks get interval 1 once more.
    mc_random random = mc_random_stream(plan->seed, MC_PURPOSE('s', 'i', 'd', 'e'), 0);
    int side = (int)mc_random_below(&random, 2);
    for (int track = 0; track < plan->track_count; track++) {
        plan->queue[track].track = track;
    }
    shuffle(plan->queue, plan->track_count, &random);
    double offsets[2];
    mc_protocol_offset_range(protocol, &offsets[0], &offsets[1]);
    for (int track = 0; track < plan->track_count; track++) {
        plan->first_interval[plan->queue[track].track] = (track + side) % 2;
        track_place place = place_of(plan, track);
        double speed_deg_s =
            mc_protocol_reference(protocol, place.condition, place.reference).speed_deg_s;
        double least = mc_log_speed(speed_deg_s + offsets[0]);
        double greatest = mc_log_speed(speed_deg_s + offsets[1]);
        if (plan->staircases) {
            plan->staircases[track] = (mc_staircase){.least = least,
                                                     .greatest = greatest,
                                                     .step = protocol->staircase_step,
                                                     .min_step = protocol->staircase_min_step,
                                                     .run = protocol->staircase_down,
                                                     .from_top = place.within == 0};
            mc_staircase_start(&plan->staircases[track]);
        } else if (plan->quests) {
            mc_quest_start(&plan->quests[track], least, greatest,
                           protocol->quest_target == MC_QUEST_BIAS);
        }
    }
}

mc_plan *mc_plan_create(const mc_protocol *protocol, uint32_t seed, mc_error *error) {
    mc_plan *plan = malloc(sizeof *plan);
    if (!plan) {
        mc_fail_memory(error);
        return NULL;
    }
    *plan = (mc_plan){
        .protocol = protocol, .seed = seed, .block_size = mc_protocol_trials_per_block(protocol)};
    plan->track_count = plan->block_size / protocol->repeats;
    plan->capacity = plan->block_size + protocol->practice_trials;
    size_t tracks = (size_t)plan->track_count;
    plan->queue = calloc((size_t)plan->capacity, sizeof *plan->queue);
    plan->first_interval = calloc(tracks, sizeof *plan->first_interval);
    plan->staircases =
        protocol->design == MC_DESIGN_STAIRCASE ? calloc(tracks, sizeof *plan->staircases) : NULL;
    plan->quests =
        protocol->design == MC_DESIGN_QUEST ? calloc(tracks, sizeof *plan->quests) : NULL;
    if (!plan->queue || !plan->first_interval ||
        (protocol->design != MC_DESIGN_CONSTANT && !plan->staircases && !plan->quests)) {
        mc_plan_destroy(plan);
        mc_fail_memory(error);
        return NULL;
    }
    start_tracks(plan);
    fill_block(plan);
    skip_finished_blocks(plan);
    return plan;
}

void mc_plan_destroy(mc_plan *plan) {
    if (plan) {
        free(plan->queue);
        free(plan->first_interval);
        free(plan->staircases);
        free(plan->quests);
        free(plan);
    }
}

// Practice uses the ends of the range, so that its feedback is easy to follow.
static double practice_offset(const mc_plan *plan, const entry *item) {
    double offsets[2];
    mc_protocol_offset_range(plan->protocol, &offsets[0], &offsets[1]);
    mc_random random =
        mc_random_stream(plan->seed, MC_PURPOSE('e', 'a', 's', 'y'), (uint64_t)item->slot);
    uint32_t end = mc_random_below(&random, 2);
    return offsets[offsets[end] != 0 ? end : 1 - end];
}

static double offset_of(const mc_plan *plan, const entry *item, double reference_deg_s) {
    if (plan->block == 0) {
        return practice_offset(plan, item);
    }
    if (plan->protocol->design == MC_DESIGN_CONSTANT) {
        return plan->protocol->speed_offsets_deg_s.values[place_of(plan, item->track).within];
    }
    double log_speed = plan->staircases ? plan->staircases[item->track].position
                                        : mc_quest_place(&plan->quests[item->track]);
    return mc_number_round(mc_speed_deg_s(log_speed), 4) - reference_deg_s;
}

bool mc_plan_next(const mc_plan *plan, mc_trial *trial) {
    if (plan->waiting == 0) {
        return false;
    }
    const entry *item = &plan->queue[plan->head];
    track_place place = place_of(plan, item->track);
    mc_setting reference = mc_protocol_reference(plan->protocol, place.condition, place.reference);
    bool practice = plan->block == 0;
    *trial = (mc_trial){
        .number = plan->shown + 1,
        .block = plan->block,
        .planned = practice ? 0 : item->slot + 1,
        .attempt = item->attempt,
        .track = practice || plan->protocol->design == MC_DESIGN_CONSTANT ? 0 : item->track + 1,
        .condition = place.condition,
        .practice = practice,
        .reference = reference,
        .comparison = mc_protocol_comparison(plan->protocol, place.condition, place.reference,
                                             offset_of(plan, item, reference.speed_deg_s)),
        .comparison_interval = item->comparison_interval,
        .seeds = {interval_seed(plan, item, 0), interval_seed(plan, item, 1)}};
    return true;
}

static void update_track(mc_plan *plan, int track, const mc_record *record) {
    bool faster = record->result.response == record->trial.comparison_interval;
    if (plan->staircases) {
        mc_staircase_update(&plan->staircases[track], faster);
    } else if (plan->quests) {
        mc_quest_update(&plan->quests[track], mc_log_speed(record->trial.comparison.speed_deg_s),
                        faster);
    }
}

void mc_plan_record(mc_plan *plan, const mc_record *record) {
    plan->shown++;
    plan->queue[plan->head].attempt++;
    if (record->result.outcome == MC_OUTCOME_INTERRUPTED) {
        return;
    }
    entry item = plan->queue[plan->head];
    plan->head = (plan->head + 1) % plan->capacity;
    plan->waiting--;
    if (plan->block > 0) {
        if (mc_result_is_valid(&record->result)) {
            update_track(plan, item.track, record);
            plan->settled++;
        } else if (item.failures++ < plan->protocol->max_repeats) {
            plan->queue[(plan->head + plan->waiting++) % plan->capacity] = item;
        } else {
            plan->settled++;
            plan->given_up++;
        }
    }
    skip_finished_blocks(plan);
}

int mc_plan_settled(const mc_plan *plan) {
    return plan->settled;
}

int mc_plan_given_up(const mc_plan *plan) {
    return plan->given_up;
}
