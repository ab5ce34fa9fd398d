// Asks the system not to interrupt the render thread or page its memory out.
#pragma once

#include "host/base/reporter.h"

typedef struct {
    bool priority, memory_locked;
} mc_realtime;

// For the calling thread and the memory mapped so far. Says how to allow what is refused.
mc_realtime mc_realtime_request(const mc_reporter *reporter);
void mc_realtime_release(mc_realtime *granted);
