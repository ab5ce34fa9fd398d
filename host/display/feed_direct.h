// The feed whose frames go from the GPU into GL without passing through the host.
#pragma once

#include "host/display/feed_playlist.h"

// Takes `list` over, even on failure; its back end must have `sharing`. Reads test frames back
// from the textures before it trusts them.
mc_feed *mc_direct_feed_create(mc_playlist *list, const mc_feed_setup *setup, mc_error *error);
bool mc_feed_is_direct(const mc_feed *feed);
