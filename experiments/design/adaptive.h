// The staircases or adaptive tracks of a session, which move along the protocol's scale.
#pragma once

#include "experiments/protocol/protocol.h"

typedef struct mc_adaptive mc_adaptive;

// For a protocol whose design is not constant. Keeps a pointer to it.
mc_adaptive *mc_adaptive_create(const mc_protocol *protocol, mc_error *error);
void mc_adaptive_destroy(mc_adaptive *adaptive);
// The judged value to test next, in its own units and with few digits.
double mc_adaptive_place(const mc_adaptive *adaptive, int track);
// With a valid trial of that track.
void mc_adaptive_update(mc_adaptive *adaptive, int track, const mc_trial *trial);
