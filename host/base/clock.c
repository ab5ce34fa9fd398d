#include "host/base/clock.h"

#include <math.h>
#include <time.h>

double mc_now_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void mc_sleep_until(double time_s) {
    double whole = floor(time_s);
    struct timespec until = {.tv_sec = (time_t)whole, .tv_nsec = (long)((time_s - whole) * 1e9)};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}
