#include "host/display/realtime.h"

#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>

// Above every ordinary program; below the kernel's interrupt threads, which deliver our flips.
enum { PRIORITY = 10 };

#define HOW_TO_ALLOW(limit)                                                                        \
    "To allow it, put \"YOUR_USER - " limit                                                        \
    "\" in /etc/security/limits.d/mcrig.conf and log in again."

static void drop_priority(void) {
    sched_setscheduler(0, SCHED_OTHER | SCHED_RESET_ON_FORK, &(struct sched_param){0});
}

void mc_realtime_raise_priority(mc_realtime *granted, const mc_reporter *reporter) {
    // Some desktops hand this limit down. The kernel kills a real-time thread that runs so long
    // without sleeping, as it may while it compiles shaders or its driver spins.
    struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
    if (setrlimit(RLIMIT_RTTIME, &limit) != 0 && getrlimit(RLIMIT_RTTIME, &limit) == 0 &&
        limit.rlim_cur != RLIM_INFINITY) {
        granted->priority = false;
        // A priority may have been handed down too.
        drop_priority();
        mc_notify(reporter,
                  "Doing without real-time priority: mcrig inherited a limit of %g ms on real-time "
                  "work (RLIMIT_RTTIME) that it may not raise, and at which it would be killed. "
                  "Start it from a login where `ulimit -H -R` says unlimited, such as ssh with "
                  "DISPLAY=:0.",
                  1e-3 * (double)limit.rlim_max);
        return;
    }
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
        drop_priority();
    }
    if (granted->memory_locked) {
        munlockall();
    }
    *granted = (mc_realtime){0};
}
