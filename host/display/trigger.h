// Single bytes on a serial port, for EEG and eye trackers.
#pragma once

#include "host/base/error.h"

typedef enum {
    MC_TRIGGER_FIXATION = 1,
    MC_TRIGGER_INTERVAL_1 = 11,
    MC_TRIGGER_INTERVAL_2 = 12,
    MC_TRIGGER_RESPONSE_1 = 21,
    MC_TRIGGER_RESPONSE_2 = 22,
    MC_TRIGGER_NO_RESPONSE = 29,
    MC_TRIGGER_ABANDONED = 30, // the trial has no row in the log
} mc_trigger_code;

// Zeroed, it sends nothing.
typedef struct {
    bool open;
    int descriptor;
    int failure; // errno of the first send that failed
} mc_trigger;

// An empty `port` gives a trigger that sends nothing.
bool mc_trigger_open(mc_trigger *trigger, const char *port, int baud, mc_error *error);
void mc_trigger_close(mc_trigger *trigger);
// Never waits. A failure is kept for mc_trigger_check, so that the trial can finish.
void mc_trigger_send(mc_trigger *trigger, mc_trigger_code code);
bool mc_trigger_check(const mc_trigger *trigger, mc_error *error);
