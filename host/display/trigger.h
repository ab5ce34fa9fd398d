// Single bytes on a serial port, for EEG and eye trackers. One thread makes all the calls.
#pragma once

#include "host/display/rig.h"

typedef enum {
    MC_TRIGGER_FIXATION = 1,
    MC_TRIGGER_ADAPTOR = 10,
    MC_TRIGGER_INTERVAL_1 = 11,
    MC_TRIGGER_INTERVAL_2 = 12,
    MC_TRIGGER_INTERVAL_3 = 13,
    MC_TRIGGER_RESPONSE_1 = 21,
    MC_TRIGGER_RESPONSE_2 = 22,
    MC_TRIGGER_SHOWN = 28, // a trial that takes no answer has ended
    MC_TRIGGER_NO_RESPONSE = 29,
    MC_TRIGGER_ABANDONED = 30, // the trial has no row in the log
} mc_trigger_code;

// Zeroed, it sends nothing.
typedef struct {
    struct mc_trigger_port *port;
} mc_trigger;

// Rejects all that mc_trigger_open would, short of opening the port.
bool mc_trigger_check_rig(const mc_rig *rig, mc_error *error);
// A rig with no trigger_port gives a trigger that sends nothing, and so does a failure.
bool mc_trigger_open(mc_trigger *trigger, const mc_rig *rig, mc_error *error);
// Lets the last pulse run its time, so that the line is left at 0.
void mc_trigger_close(mc_trigger *trigger);

// Sends `code`, 1 to 255, now; 0 stands for no code. Never sleeps or allocates. With
// rig.trigger_pulse_s, another thread sends 0 that much later; a pulse that is still high is ended
// at once, since a code that came late would misdate its event.
void mc_trigger_send(mc_trigger *trigger, int code);
// Between trials: fails if any byte could not be sent. It first lets the last pulse run its time,
// so that the next trial cannot cut an answer's pulse short.
bool mc_trigger_check(const mc_trigger *trigger, mc_error *error);
