// One trial as a state machine. It is told of flips and events, and says what to show next.
// It knows no SDL and no clock, and does not allocate.
#pragma once

#include "experiments/trial.h"
#include "host/display/input_event.h"

typedef struct {
    int fixation_frames, interval_frames, gap_frames;
    double frame_period_s;
    double timeout_s; // NAN for none
} mc_schedule;

mc_schedule mc_schedule_of(const mc_protocol *protocol, double frame_period_s, double refresh_hz);

typedef enum {
    MC_MACHINE_SHOWING, // draw `phase` and `frame`, then flip
    MC_MACHINE_WAITING, // the screen is still; wait for events
    MC_MACHINE_DONE,    // `result` is to be logged
    MC_MACHINE_PAUSED,  // before any stimulus was seen: nothing to log
    MC_MACHINE_QUIT,
} mc_machine_state;

typedef struct {
    mc_schedule schedule;
    mc_machine_state state;
    mc_phase phase;
    int frame;
    mc_result result;
    // What is on the screen now.
    mc_phase shown;
    double shown_since_s, last_flip_s;
    int missed;
} mc_machine;

mc_machine mc_machine_start(const mc_schedule *schedule);
// Fixation lasts until the stimulus is ready.
void mc_machine_flipped(mc_machine *machine, double time_s, bool stimulus_ready);
bool mc_event_pauses(const mc_input_event *event);
// Only a press after the end of interval 2 is an answer.
void mc_machine_event(mc_machine *machine, const mc_input_event *event);
// Call while waiting, after the events up to `now_s`.
void mc_machine_waited(mc_machine *machine, double now_s);
