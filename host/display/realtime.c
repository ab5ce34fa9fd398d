#include "host/display/realtime.h"

#include <sched.h>
#include <sys/mman.h>

// Above every ordinary program; below the kernel's interrupt threads, which deliver our flips.
enum { PRIORITY = 10 };

#define HOW_TO_ALLOW(limit)                                                                        \
    "To allow it, put \"YOUR_USER - " limit                                                        \
    "\" in /etc/security/limits.d/mcrig.conf and log in again."

void mc_realtime_raise_priority(mc_realtime *granted, const mc_reporter *reporter) {
    struct sched_param wanted = {.sched_priority = PRIORITY};
    granted->priority = sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &wanted) == 0;
    if (!granted->priority) {
        mc_notify(reporter, "Real-time priority was refused. " HOW_TO_ALLOW("rtprio 50"));
    }
}

void mc_realtime_lock_memory(mc_realtime *granted, const mc_reporter *reporter) {
    // Not MCL_FUTURE, under which allocations fail once the limit is reached. MCL_ONFAULT leaves
    // alone the vast address ranges that drivers reserve and never use.
    granted->memory_locked = mlockall(MCL_CURRENT | MCL_ONFAULT) == 0;
    if (!granted->memory_locked) {
        mc_notify(reporter, "Locking memory was refused. " HOW_TO_ALLOW("memlock unlimited"));
    }
}

void mc_realtime_release(mc_realtime *granted) {
    if (granted->priority) {
        sched_setscheduler(0, SCHED_OTHER | SCHED_RESET_ON_FORK, &(struct sched_param){0});
    }
    if (granted->memory_locked) {
        munlockall();
    }
    *granted = (mc_realtime){0};
}
