// The JSON that describes a BIDS file, with the keys that it inherits from the folders above.
#pragma once

#include "host/base/json.h"

// `suffix` is "physio", "physioevents" or "events". An empty object if nothing applies. The caller
// frees it.
cJSON *mc_bids_sidecar(const char *path, const char *suffix, mc_error *error);
