// Runs the state machine on a screen: draws, flips, sends markers and passes keys on, and keeps all
// of these as events. Call everything from the render thread.
#pragma once

#include <signal.h>

#include "experiments/config.h"
#include "experiments/session/machine.h"
#include "host/display/screen.h"
#include "host/display/trigger.h"
#include "host/log/events.h"

typedef struct {
    mc_screen *screen;
    mc_trigger *trigger;
    const mc_config *config; // only for the room that its trials need
    double frame_period_s;   // to synthesise for
    mc_synth_options options;
    const volatile sig_atomic_t *stop; // set by a signal handler to end the session
    const char *prompt;                // shown in place of fixation for an answer, unless empty
} mc_presenter_setup;

typedef struct mc_presenter mc_presenter;

// Keeps the setup's screen, trigger and stop. Allocates all that trials need.
mc_presenter *mc_presenter_create(const mc_presenter_setup *setup, mc_error *error);
void mc_presenter_destroy(mc_presenter *presenter);
const mc_feed *mc_presenter_feed(const mc_presenter *presenter);

// Leaves `machine` done, paused or quit. A `preset_response` of 1 or 2 answers at once, and the
// trial then needs no focus. After a failure, a machine that is done still holds a trial to log.
bool mc_present_trial(mc_presenter *presenter, const mc_timeline *timeline, const mc_trial *trial,
                      int preset_response, mc_machine *machine, mc_error *error);
// Shows text for `duration_s` or, if that is NAN, until the continue key. `phase` is a static name
// for its events. `ending` is done, quit or, for a timed message, paused.
bool mc_present_message(mc_presenter *presenter, const char *phase, const char *text,
                        double duration_s, mc_machine_state *ending, mc_error *error);

// The events since the last call; valid until something more is shown.
const mc_event *mc_presenter_take_events(mc_presenter *presenter, size_t *count);
