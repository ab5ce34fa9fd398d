// Seconds on CLOCK_MONOTONIC.
#pragma once

double mc_now_s(void);
// Returns early if a signal arrives.
void mc_sleep_until(double time_s);
