#include "host/display/realtime.h"

#include <sched.h>
#include <sys/mman.h>

// Above every ordinary program; below the kernel's interrupt threads, which deliver our flips.
enum { PRIORITY = 10 };

mc_realtime mc_realtime_request(const mc_reporter *reporter) {
    // Not MCL_FUTURE, under which allocations fail once the limit is reached. MCL_ONFAULT leaves
    // alone the vast address ranges that drivers reserve and never use.
    mc_realtime granted = {
        .memory_locked = mlockall(MCL_CURRENT | MCL_ONFAULT) == 0,
        .priority = sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK,
                                       &(struct sched_param){.sched_priority = PRIORITY}) == 0};
    if (!granted.priority) {
        mc_notify(reporter, "Real-time priority was refused. To allow it, put \"YOUR_USER - rtprio "
                            "50\" in /etc/security/limits.d/mcrig.conf and log in again.");
    }
    if (!granted.memory_locked) {
        mc_notify(reporter, "Locking memory was refused. To allow it, put \"YOUR_USER - memlock "
                            "unlimited\" in /etc/security/limits.d/mcrig.conf and log in again.");
    }
    return granted;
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
