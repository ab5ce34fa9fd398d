#include "host/display/gamma_ramp.h"

#include <math.h>
#include <stdbool.h>

mc_ramp_reading mc_ramp_classify(const uint16_t *const channels[3], int size) {
    bool identity = true;
    uint64_t digest = 0;
    for (int i = 0; size >= 2 && i < 3 * size; i++) {
        int step = i / 3;
        uint16_t value = channels[i % 3][step];
        // Drivers write the identity as either 256 i or 257 i.
        identity &= fabs(value - 65535.0 * step / (size - 1)) <= 256;
        digest = (digest ^ value) * 0x100000001b3U; // FNV's prime
    }
    // A server that applies no ramp may leave it all zero.
    if (digest == 0) {
        return (mc_ramp_reading){MC_RAMP_UNKNOWN, 0};
    }
    return (mc_ramp_reading){identity ? MC_RAMP_IDENTITY : MC_RAMP_ALTERED, identity ? 0 : digest};
}

const char *mc_gamma_ramp_name(mc_gamma_ramp state) {
    static const char *const names[] = {"unknown", "identity", "altered"};
    return names[state];
}
