#include "experiments/machine.h"

// How far the measured frame period may be off without that counting as dropped frames.
#define PERIOD_TOLERANCE 1e-3

mc_schedule mc_schedule_of(const mc_protocol *protocol, double frame_period_s, double refresh_hz) {
    return (mc_schedule){
        .fixation_frames = mc_measured_frames(protocol->fixation_s, frame_period_s, refresh_hz),
        .interval_frames = mc_measured_frames(protocol->interval_s, frame_period_s, refresh_hz),
        .gap_frames = mc_measured_frames(protocol->gap_s, frame_period_s, refresh_hz),
        .frame_period_s = frame_period_s,
        .timeout_s = protocol->timeout_s};
}

mc_machine mc_machine_start(const mc_schedule *schedule) {
    return (mc_machine){.schedule = *schedule,
                        .phase = MC_PHASE_FIXATION,
                        .shown = MC_PHASE_FIXATION,
                        .result =
                            mc_result_empty(schedule->interval_frames, schedule->frame_period_s)};
}

static int frames_of(const mc_schedule *schedule, mc_phase phase) {
    if (phase == MC_PHASE_FIXATION) {
        return schedule->fixation_frames;
    }
    return phase == MC_PHASE_GAP ? schedule->gap_frames : schedule->interval_frames;
}

// Flips that are each a little late, or early, hide from the count of missed refreshes, but they
// change the speed all the same. So the whole duration is checked too.
static void close_shown_phase(mc_machine *machine, double time_s) {
    double duration_s = time_s - machine->shown_since_s;
    int frames = frames_of(&machine->schedule, machine->shown);
    double excess =
        fabs(duration_s / machine->schedule.frame_period_s - frames) - PERIOD_TOLERANCE * frames;
    int dropped = (int)fmax(machine->missed, round(excess));
    machine->result.dropped_frames += dropped;
    if (machine->shown != MC_PHASE_GAP) {
        int interval = machine->shown == MC_PHASE_INTERVAL_2;
        machine->result.duration_s[interval] = duration_s;
        machine->result.interval_dropped[interval] = dropped;
    }
}

static void account_for_flip(mc_machine *machine, double time_s) {
    if (machine->shown != MC_PHASE_FIXATION) {
        double refreshes =
            round((time_s - machine->last_flip_s) / machine->schedule.frame_period_s);
        machine->missed += (int)fmax(refreshes - 1, 0);
        if (machine->phase != machine->shown) {
            close_shown_phase(machine, time_s);
        }
    }
    if (machine->phase != machine->shown) {
        machine->shown = machine->phase;
        machine->shown_since_s = time_s;
        machine->missed = 0;
        if (machine->phase == MC_PHASE_INTERVAL_1 || machine->phase == MC_PHASE_INTERVAL_2) {
            machine->result.onset_s[machine->phase == MC_PHASE_INTERVAL_2] = time_s;
        }
    }
    machine->last_flip_s = time_s;
}

void mc_machine_flipped(mc_machine *machine, double time_s, bool stimulus_ready) {
    account_for_flip(machine, time_s);
    if (machine->phase == MC_PHASE_RESPONSE) {
        machine->state = MC_MACHINE_WAITING;
        return;
    }
    if (++machine->frame < frames_of(&machine->schedule, machine->phase) ||
        (machine->phase == MC_PHASE_FIXATION && !stimulus_ready)) {
        return;
    }
    machine->frame = 0;
    machine->phase++;
    if (machine->phase == MC_PHASE_GAP && machine->schedule.gap_frames == 0) {
        machine->phase++;
    }
}

static void finish(mc_machine *machine, mc_outcome outcome) {
    machine->result.outcome = outcome;
    machine->state = MC_MACHINE_DONE;
}

void mc_machine_waited(mc_machine *machine, double now_s) {
    if (machine->state == MC_MACHINE_WAITING &&
        now_s - machine->shown_since_s > machine->schedule.timeout_s) {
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
        machine->state = machine->shown == MC_PHASE_FIXATION ? MC_MACHINE_PAUSED : MC_MACHINE_DONE;
    } else if (button && (event->button == MC_BUTTON_FIRST || event->button == MC_BUTTON_SECOND) &&
               machine->state == MC_MACHINE_WAITING && event->time_s >= machine->shown_since_s) {
        mc_machine_waited(machine, event->time_s);
        if (machine->state == MC_MACHINE_DONE) {
            return;
        }
        machine->result.response = event->button == MC_BUTTON_FIRST ? 1 : 2;
        machine->result.response_time_s = event->time_s - machine->shown_since_s;
        finish(machine, MC_OUTCOME_ANSWERED);
    }
}
