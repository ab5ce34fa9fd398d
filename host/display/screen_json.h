// What a log records of the display. See docs/logs.md.
#pragma once

#include "host/display/realtime.h"
#include "host/display/screen.h"

// `override` is what let the display's problems pass, or NULL. NULL if out of memory.
cJSON *mc_screen_to_json(const mc_screen *screen, const mc_realtime *realtime,
                         const char *override);
