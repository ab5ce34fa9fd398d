// The JSON beside a log. See docs/logs.md.
#pragma once

#include "experiments/config.h"
#include "experiments/simulated.h"
#include "host/display/realtime.h"
#include "host/display/screen.h"

// All that fixes a session, and that a resumed one must share with its log.
typedef struct {
    const mc_config *config;
    const mc_calibration *calibration;
    const mc_simulated_observer *observer; // NULL for a person
    const char *subject;
    uint32_t seed;
} mc_session_identity;

// One start or resumption.
typedef struct {
    int first_trial;
    const char *backend, *backend_reason;
    const mc_screen *screen; // NULL with no display
    const char *override;    // why the display's problems, if any, were let pass
    mc_realtime realtime;
} mc_sitting;

// With no sittings yet. NULL if out of memory.
cJSON *mc_sidecar_create(const mc_session_identity *identity);
// Dates it now. `elapsed_s` gets the time since the first sitting started.
bool mc_sidecar_add_sitting(cJSON *sidecar, const mc_sitting *sitting, double *elapsed_s,
                            mc_error *error);
// Rejects a difference, naming the first key that has one. `logged` is the sidecar's parsed config.
bool mc_sidecar_check_same(const cJSON *sidecar, const mc_config *logged,
                           const mc_session_identity *identity, mc_error *error);
