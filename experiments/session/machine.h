// One trial as a state machine, walking its timeline. It is told of flips and events, and says what
// to show next. It knows no task, no SDL and no clock, and does not allocate. Times are in seconds,
// on any one clock.
#pragma once

#include "experiments/protocol/timeline.h"
#include "host/display/input_event.h"

typedef enum {
    MC_MACHINE_SHOWING, // draw `segment` and `frame`, then flip
    MC_MACHINE_WAITING, // the screen is still; wait for events
    MC_MACHINE_DONE,    // `trial` is to be logged
    MC_MACHINE_PAUSED,  // before any stimulus was seen: nothing to log
    MC_MACHINE_QUIT,
} mc_machine_state;

typedef struct {
    const mc_timeline *timeline;
    mc_machine_state state;
    int segment, frame;
    mc_trial trial; // with what has been measured so far
    // What is on the screen now.
    int shown; // -1 before the first flip
    double shown_since_s, last_flip_s;
    int missed;
    bool clip_seen;
} mc_machine;

// Keeps `timeline`. What `trial` holds of an earlier showing is dropped.
mc_machine mc_machine_start(const mc_timeline *timeline, const mc_trial *trial);
void mc_machine_flipped(mc_machine *machine, double time_s, bool clips_ready);
bool mc_event_pauses(const mc_input_event *event);
// Only a press after the onset of a segment that takes an answer is one.
void mc_machine_event(mc_machine *machine, const mc_input_event *event);
// Call while waiting, after the events up to `now_s`.
void mc_machine_waited(mc_machine *machine, double now_s);
// Whether every clip was shown to its end.
bool mc_machine_showed_all(const mc_machine *machine);
