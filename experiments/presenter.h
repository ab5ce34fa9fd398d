// Runs the state machine on a screen: draws, flips, sends triggers and passes keys on.
#pragma once

#include <signal.h>

#include "experiments/machine.h"
#include "host/display/feed.h"
#include "host/display/screen.h"
#include "host/display/trigger.h"

typedef struct {
    mc_screen *screen;
    mc_trigger *trigger;
    const mc_protocol *protocol;
    mc_geometry geometry; // of the stimulus, with the frame period to synthesise for
    mc_schedule schedule;
    mc_synth_options options;
    const volatile sig_atomic_t *stop; // set by a signal handler to end the session
} mc_presenter_setup;

typedef struct mc_presenter mc_presenter;

// Keeps the setup's pointers. Allocates all that trials need.
mc_presenter *mc_presenter_create(const mc_presenter_setup *setup, mc_error *error);
void mc_presenter_destroy(mc_presenter *presenter);
const mc_feed *mc_presenter_feed(const mc_presenter *presenter);

// Leaves `machine` done, paused or quit. A `preset_response` of 1 or 2 answers at once, and the
// trial then needs no focus. After a failure, a machine that is done still holds a result to log.
bool mc_present_trial(mc_presenter *presenter, const mc_trial *trial, int preset_response,
                      mc_machine *machine, mc_error *error);
// Shows text for `duration_s` or, if that is NAN, until the continue key. `ending` is done, quit
// or, for a timed message, paused.
bool mc_present_message(mc_presenter *presenter, mc_phase phase, const char *text,
                        double duration_s, mc_machine_state *ending, mc_error *error);

// The flips since the last call; valid until something more is shown.
const mc_flip_record *mc_presenter_take_flips(mc_presenter *presenter, size_t *count);
// The most flips that a trial has unless its stimulus is late.
size_t mc_schedule_flips(const mc_schedule *schedule);
