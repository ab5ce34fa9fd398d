#include "experiments/session/machine.h"

#include <assert.h>

mc_machine mc_machine_start(const mc_timeline *timeline, const mc_trial *trial) {
    assert(timeline->segment_count >= 2 && timeline->frame_period_s > 0);
    assert(timeline->segments[timeline->segment_count - 1].clip_count == 0);
    mc_machine machine = {.timeline = timeline, .trial = *trial, .shown = -1};
    machine.trial.response = machine.trial.dropped_frames = machine.trial.late_fixation_frames = 0;
    return machine;
}

static void finish(mc_machine *machine, mc_outcome outcome) {
    machine->trial.outcome = outcome;
    machine->state = MC_MACHINE_DONE;
}

// Flips that are each a little late, or early, hide from the count of missed refreshes, but they
// change the speed all the same. So the whole duration is checked too.
static void close_shown_segment(mc_machine *machine, double time_s) {
    const mc_timeline *timeline = machine->timeline;
    const mc_segment *segment = &timeline->segments[machine->shown];
    double duration_s = time_s - machine->shown_since_s;
    double excess = fabs(duration_s / timeline->frame_period_s - segment->frames) -
                    MC_PERIOD_TOLERANCE * segment->frames;
    int dropped = (int)fmax(machine->missed, round(excess));
    machine->trial.dropped_frames += dropped;
    for (int i = 0; i < segment->clip_count; i++) {
        int slot = timeline->slots[segment->first_clip + i];
        machine->trial.duration_s[slot] = duration_s;
        machine->trial.dropped[slot] = dropped;
    }
}

static void open_segment(mc_machine *machine, double time_s) {
    const mc_segment *segment = &machine->timeline->segments[machine->segment];
    assert(machine->segment == machine->shown + 1 && machine->frame == 0);
    machine->shown = machine->segment;
    machine->shown_since_s = time_s;
    machine->missed = 0;
    machine->clip_seen |= segment->clip_count > 0;
    for (int i = 0; i < segment->clip_count; i++) {
        machine->trial.onset_s[machine->timeline->slots[segment->first_clip + i]] = time_s;
    }
}

// A late flip is charged to what stayed on the screen.
static void account_for_flip(mc_machine *machine, double time_s) {
    const mc_timeline *timeline = machine->timeline;
    if (machine->shown >= 0) {
        bool waits = timeline->segments[machine->shown].waits;
        double refreshes = round((time_s - machine->last_flip_s) / timeline->frame_period_s);
        *(waits ? &machine->trial.late_fixation_frames : &machine->missed) +=
            (int)fmax(refreshes - 1, 0);
        if (!waits && machine->segment != machine->shown) {
            close_shown_segment(machine, time_s);
        }
    }
    if (machine->segment != machine->shown) {
        open_segment(machine, time_s);
    }
    machine->last_flip_s = time_s;
}

void mc_machine_flipped(mc_machine *machine, double time_s, bool clips_ready) {
    assert(machine->state == MC_MACHINE_SHOWING);
    const mc_segment *segment = &machine->timeline->segments[machine->segment];
    account_for_flip(machine, time_s);
    if (mc_machine_showed_all(machine)) {
        if (segment->takes_answer) {
            machine->state = MC_MACHINE_WAITING;
        } else {
            finish(machine, MC_OUTCOME_SHOWN);
        }
    } else if (++machine->frame >= segment->frames && (clips_ready || !segment->waits)) {
        machine->frame = 0;
        machine->segment++;
    }
}

bool mc_machine_showed_all(const mc_machine *machine) {
    return machine->shown == machine->timeline->segment_count - 1;
}

void mc_machine_waited(mc_machine *machine, double now_s) {
    if (machine->state == MC_MACHINE_WAITING &&
        now_s - machine->shown_since_s > machine->timeline->timeout_s) {
        finish(machine, MC_OUTCOME_TIMEOUT);
    }
}

bool mc_event_pauses(const mc_input_event *event) {
    return event->kind == MC_INPUT_FOCUS_LOST ||
           (event->kind == MC_INPUT_BUTTON && event->button == MC_BUTTON_PAUSE);
}

void mc_machine_event(mc_machine *machine, const mc_input_event *event) {
    if (machine->state != MC_MACHINE_SHOWING && machine->state != MC_MACHINE_WAITING) {
        return;
    }
    bool button = event->kind == MC_INPUT_BUTTON;
    if (event->kind == MC_INPUT_QUIT) {
        machine->state = MC_MACHINE_QUIT;
    } else if (mc_event_pauses(event)) {
        finish(machine, MC_OUTCOME_INTERRUPTED);
        machine->state = machine->clip_seen ? MC_MACHINE_DONE : MC_MACHINE_PAUSED;
    } else if (button && (event->button == MC_BUTTON_FIRST || event->button == MC_BUTTON_SECOND) &&
               machine->state == MC_MACHINE_WAITING && event->time_s >= machine->shown_since_s) {
        mc_machine_waited(machine, event->time_s);
        if (machine->state == MC_MACHINE_DONE) {
            return;
        }
        machine->trial.response = event->button == MC_BUTTON_FIRST ? 1 : 2;
        machine->trial.response_time_s = event->time_s - machine->shown_since_s;
        finish(machine, MC_OUTCOME_ANSWERED);
    }
}
