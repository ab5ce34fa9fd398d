// From the findings of many sessions to a row for each parameter.
#pragma once

#include "host/tools/power/findings.h"

// Starts zeroed but for the first two.
typedef struct {
    mc_power_length *length; // with its `sessions` set
    mc_arena *arena;         // gets the rows and their texts
    struct mc_power_sums *sums;
    size_t room;
    int tested, detected; // sessions
    mc_arena scratch;
} mc_power_tally;

// Sums are rounded, so add the sessions in a fixed order.
bool mc_power_tally_add(mc_power_tally *tally, const mc_findings *findings, mc_error *error);
// Fills in the rows and frees the scratch memory. Call it after a failure too.
void mc_power_tally_finish(mc_power_tally *tally);
