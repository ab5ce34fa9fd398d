#include "experiments/design/plan.h"

#include <assert.h>
#include <stdlib.h>

#include "experiments/design/adaptive.h"
#include "experiments/design/draws.h"
#include "experiments/protocol/tracks.h"
#include "host/base/random.h"

typedef struct {
    mc_showing showing;
    bool swapped;
    int failures;
} entry;

// A stretch is what is shuffled together: the practice, a block, or one condition of a block.
struct mc_plan {
    const mc_protocol *protocol;
    uint32_t seed;
    int track_count, block_size;
    int *first_turn;       // of each track
    mc_adaptive *adaptive; // NULL for constant stimuli

    int block; // 0 is practice
    int stretch, slots_taken;
    entry *queue; // a ring
    int capacity, head, waiting;
    int shown, settled, given_up;
};

static void shuffle(entry *entries, int count, mc_random *random) {
    for (int i = count - 1; i > 0; i--) {
        uint32_t other = mc_random_below(random, (uint32_t)i + 1);
        entry moved = entries[i];
        entries[i] = entries[other];
        entries[other] = moved;
    }
}

static int stretches_in_block(const mc_plan *plan) {
    const mc_protocol *protocol = plan->protocol;
    return plan->block > 0 && protocol->condition_order == MC_BLOCKED
               ? protocol->condition_count * protocol->combinations
               : 1;
}

static void fill_stretch(mc_plan *plan) {
    const mc_protocol *protocol = plan->protocol;
    mc_random random = mc_random_stream(plan->seed, MC_PURPOSE('p', 'l', 'a', 'n'),
                                        (uint64_t)plan->stretch << 32 | (uint32_t)plan->block);
    int first_track = 0;
    int tracks = plan->block <= protocol->blocks ? plan->track_count : 0;
    if (tracks && stretches_in_block(plan) > 1) {
        int condition = mc_draw_blocked_condition(plan->seed, plan->block, plan->stretch,
                                                  stretches_in_block(plan));
        mc_condition_tracks(protocol, condition, &first_track, &tracks);
    }
    plan->head = 0;
    plan->waiting = plan->block ? tracks * protocol->repeats : protocol->practice_trials;
    assert(plan->waiting <= plan->capacity);
    for (int i = 0; i < plan->waiting; i++) {
        int track = plan->block ? first_track + i / protocol->repeats
                                : (int)mc_random_below(&random, (uint32_t)plan->track_count);
        int repeat =
            plan->block ? (plan->block - 1) * protocol->repeats + i % protocol->repeats : i;
        int turn = repeat + (plan->block ? plan->first_turn[track] : 0);
        plan->queue[i] = (entry){{.attempt = 1, .track = track, .repeat = repeat},
                                 .swapped = protocol->order == MC_ORDER_RANDOM && turn % 2 == 0};
    }
    shuffle(plan->queue, plan->waiting, &random);
    for (int i = 0; i < plan->waiting; i++) {
        plan->queue[i].showing.slot = plan->block ? plan->slots_taken++ : MC_PRACTICE_SLOTS + i;
    }
}

static void skip_finished_stretch(mc_plan *plan) {
    if (plan->waiting > 0) {
        return;
    }
    if (++plan->stretch == stretches_in_block(plan)) {
        plan->stretch = 0;
        plan->block++;
    }
    fill_stretch(plan);
}

// With an odd number of repeats, a random half of the tracks get each order once more.
static void deal_first_turns(mc_plan *plan) {
    mc_random random = mc_random_stream(plan->seed, MC_PURPOSE('s', 'i', 'd', 'e'), 0);
    int side = (int)mc_random_below(&random, 2);
    for (int track = 0; track < plan->track_count; track++) {
        plan->queue[track].showing.track = track;
    }
    shuffle(plan->queue, plan->track_count, &random);
    for (int i = 0; i < plan->track_count; i++) {
        plan->first_turn[plan->queue[i].showing.track] = (i + side) % 2;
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
    plan->queue = calloc((size_t)plan->capacity, sizeof *plan->queue);
    plan->first_turn = calloc((size_t)plan->track_count, sizeof *plan->first_turn);
    bool ok = (plan->queue && plan->first_turn) || mc_fail_memory(error);
    if (ok && protocol->design != MC_DESIGN_CONSTANT) {
        plan->adaptive = mc_adaptive_create(protocol, error);
        ok = plan->adaptive;
    }
    if (!ok) {
        mc_plan_destroy(plan);
        return NULL;
    }
    deal_first_turns(plan);
    fill_stretch(plan);
    skip_finished_stretch(plan);
    return plan;
}

void mc_plan_destroy(mc_plan *plan) {
    if (plan) {
        free(plan->queue);
        free(plan->first_turn);
        mc_adaptive_destroy(plan->adaptive);
        free(plan);
    }
}

// Practice uses the ends of the range, so that its feedback is easy to follow.
static int practice_step(const mc_plan *plan, const entry *item, mc_choice choice) {
    const mc_protocol *protocol = plan->protocol;
    mc_random random =
        mc_random_stream(plan->seed, MC_PURPOSE('e', 'a', 's', 'y'), (uint64_t)item->showing.slot);
    int end = (int)mc_random_below(&random, 2);
    if (protocol->type->reading) {
        choice.step = mc_protocol_end_step(protocol, end);
        choice.unrounded = true;
        mc_trial trial = mc_trial_compose(protocol, &choice);
        mc_reading reading = protocol->type->reading(protocol, &trial);
        end = protocol->is_detection ? 1 : reading.tested != reading.against ? end : 1 - end;
    }
    return mc_protocol_end_step(protocol, end);
}

bool mc_plan_is_complete(const mc_plan *plan) {
    return plan->waiting == 0;
}

bool mc_plan_next(const mc_plan *plan, mc_trial *trial) {
    if (mc_plan_is_complete(plan)) {
        return false;
    }
    const entry *item = &plan->queue[plan->head];
    const mc_showing *showing = &item->showing;
    const bool practice = plan->block == 0;
    mc_choice choice = mc_track_choice(plan->protocol, showing->track);
    choice.swapped = item->swapped;
    mc_draw_factors(plan->protocol, plan->seed, showing, &choice);
    if (practice) {
        choice.step = practice_step(plan, item, choice);
    } else if (plan->adaptive) {
        choice.tested = mc_adaptive_place(plan->adaptive, showing->track);
    }
    *trial = mc_trial_compose(plan->protocol, &choice);
    trial->number = plan->shown + 1;
    trial->block = plan->block;
    trial->practice = practice;
    trial->planned = practice ? 0 : showing->slot + 1;
    trial->attempt = showing->attempt;
    trial->track = practice || !plan->adaptive ? 0 : showing->track + 1;
    mc_draw_seeds(plan->protocol, plan->seed, showing, trial);
    return true;
}

void mc_plan_record(mc_plan *plan, const mc_trial *trial) {
    assert(!mc_plan_is_complete(plan));
    plan->shown++;
    plan->queue[plan->head].showing.attempt++;
    if (trial->outcome == MC_OUTCOME_INTERRUPTED) {
        return;
    }
    entry item = plan->queue[plan->head];
    plan->head = (plan->head + 1) % plan->capacity;
    plan->waiting--;
    if (plan->block > 0) {
        if (mc_trial_is_valid(trial)) {
            plan->settled++;
            if (plan->adaptive) {
                mc_adaptive_update(plan->adaptive, item.showing.track, trial);
            }
        } else if (item.failures++ < plan->protocol->max_repeats) {
            plan->queue[(plan->head + plan->waiting++) % plan->capacity] = item;
        } else {
            plan->settled++;
            plan->given_up++;
        }
    }
    skip_finished_stretch(plan);
}

int mc_plan_settled(const mc_plan *plan) {
    return plan->settled;
}

int mc_plan_given_up(const mc_plan *plan) {
    return plan->given_up;
}
