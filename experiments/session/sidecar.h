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
    bool simulated; // no person watched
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
cJSON *mc_sidecar_create(const mc_session_identity *identity, const char *session_id,
                         const mc_log_layout *layout);
// Dates it now. `origin_s` gets the start of the first sitting, as mc_now_s counts.
bool mc_sidecar_add_sitting(cJSON *sidecar, const mc_sitting *sitting, double *origin_s,
                            mc_error *error);
// What happens during the present sitting. False means out of memory.
bool mc_sidecar_note_clock_takeover(cJSON *sidecar, int trial);
bool mc_sidecar_note_ramp(cJSON *sidecar, int after_trial, mc_gamma_ramp ramp);
bool mc_sidecar_note_lost(cJSON *sidecar, int up_to_trial);
bool mc_sidecar_note_end(cJSON *sidecar, int last_trial);
// Rejects a difference, naming the first key that has one. `logged` is the sidecar's parsed config.
bool mc_sidecar_check_same(const cJSON *sidecar, const mc_config *logged,
                           const mc_session_identity *identity, mc_error *error);
