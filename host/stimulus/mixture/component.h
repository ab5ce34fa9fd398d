// A mixture's components as they are stored: each is a type, and changes to the mixture's keys.
#pragma once

#include "host/stimulus/stimulus.h"

// Replaces the components with those of a config's list, and picks the family that can sum them.
bool mc_components_read(const cJSON *list, const char *section, mc_stimulus *mixture,
                        mc_error *error);
// NULL if out of memory.
cJSON *mc_component_to_json(const mc_component *component);

// Whether its type has that numeric key, and whether it has a value of its own for a key.
bool mc_component_takes(const mc_component *component, const char *key);
bool mc_component_sets(const mc_component *component, const char *key);
bool mc_component_set(mc_component *component, const char *key, double value, mc_error *error);
// With what it inherits, but before speed_ratio and balance.
mc_stimulus mc_component_inherit(const mc_stimulus *mixture, int index);
