// How each maker's software names and codes the columns of its tables.
#pragma once

#include "analysis/gaze/read.h"

typedef enum {
    MC_VALID_FLAG,       // 1, true or Valid
    MC_VALID_GRADE,      // as those words, or Tobii's 0 (sure) to 4 (lost)
    MC_VALID_CONFIDENCE, // 0 to 1
} mc_validity;

typedef struct {
    const char *name;
    const char *columns[MC_GAZE_ROLES]; // other spellings follow a "|"
    int unit;                           // as mc_gaze_unit; -1 to go by the names and values
    const char *time_unit;              // NULL to go by the name and the steps
    mc_validity validity;
    bool y_up, off_screen;
    // The tracker's own events: a column of their names, or of each one's number.
    const char *event_name, *fixation_number, *fixation_valid, *blink_number;
} mc_dialect;

// The first whose time and position columns a table has is its dialect. Ends with a NULL name.
extern const mc_dialect mc_dialects[];
// Any other table, whose columns are named after their roles.
extern const mc_dialect *const mc_plain_dialect;
