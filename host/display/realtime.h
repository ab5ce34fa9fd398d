// Asks the system not to interrupt the render thread or page its memory out.
#pragma once

#include "host/base/reporter.h"

typedef struct {
    bool priority, memory_locked;
} mc_realtime;

// Both say how to allow what is refused. The priority is the calling thread's alone: threads
// started later do not inherit it. It lifts RLIMIT_RTTIME for good, or else does without.
void mc_realtime_raise_priority(mc_realtime *granted, const mc_reporter *reporter);
// Locks the memory mapped so far.
void mc_realtime_lock_memory(mc_realtime *granted, const mc_reporter *reporter);
void mc_realtime_release(mc_realtime *granted);
