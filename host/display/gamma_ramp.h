// The system's gamma ramp: the table through which the graphics card passes every pixel.
#pragma once

#include <stdint.h>

typedef enum { MC_RAMP_UNKNOWN, MC_RAMP_IDENTITY, MC_RAMP_ALTERED } mc_gamma_ramp;

// Zeroed is unknown.
typedef struct {
    mc_gamma_ramp state;
    uint64_t digest; // tells one altered ramp from another; otherwise 0
} mc_ramp_reading;

// Red, green and blue each have `size` entries, from 0 to 65535.
mc_ramp_reading mc_ramp_classify(const uint16_t *const channels[3], int size);
// "unknown", "identity" or "altered", as logs spell it.
const char *mc_gamma_ramp_name(mc_gamma_ramp state);
