// All that it takes to make a movie again, as the library and the program both give it.
#pragma once

#include "host/display/rig.h"
#include "host/stimulus/synth.h"

#define MC_MOVIE_PARAMETERS_FORMAT "mcrig-movie"
enum { MC_MOVIE_PARAMETERS_VERSION = 1 };

// The format keys, "config", "seed" and "backend". NULL if out of memory.
cJSON *mc_movie_parameters(const mc_rig *rig, const mc_stimulus *stimulus, uint32_t seed,
                           const mc_synth *synth);
