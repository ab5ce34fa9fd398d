// Numbers that are read off a fitted curve, and have warnings of their own.
#pragma once

#include "analysis/fit/fit.h"

typedef struct {
    mc_estimate estimate;
    unsigned warnings;
} mc_reading;

// The stimulus at the form's threshold `which`. NAN if the curve never gets there.
mc_reading mc_read_threshold(const mc_group_fit *owner, size_t curve, int which);
