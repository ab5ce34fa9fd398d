// What changing a stimulus's keys involves beyond their tables. For host/stimulus/ alone.
#pragma once

#include "host/stimulus/family.h"

// The family that `json` names, or `fallback` if it names none and that is not NULL.
const mc_family *mc_family_named(const cJSON *json, const char *section, const mc_family *fallback,
                                 mc_error *error);
// Rejects changes that lack a key which `family` requires and `old` cannot hand on.
bool mc_family_check_required(const mc_family *family, const mc_family *old, const cJSON *json,
                              const char *section, mc_error *error);

// Keys are changed and written between these two. Opening makes an angle that follows infinite, as
// the tables have it. Closing gives it its number again, and completes position_deg.
void mc_stimulus_open_keys(mc_stimulus *stimulus);
void mc_stimulus_close_keys(mc_stimulus *stimulus);

// With open keys, all at their defaults.
mc_stimulus mc_stimulus_blank(const mc_family *family);
// With open keys: those that both families have are kept, and components are not.
mc_stimulus mc_stimulus_retyped(const mc_stimulus *stimulus, const mc_family *family);
