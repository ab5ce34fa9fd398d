// The feed whose frames pass through a bounded ring in host memory.
#pragma once

#include "host/display/feed_playlist.h"

// Takes `list` over, even on failure.
mc_feed *mc_ring_feed_create(mc_playlist *list, int frames_ahead, mc_error *error);
