#include "host/display/feed.h"

mc_feed *mc_feed_create(const mc_feed_setup *setup, mc_error *error) {
    mc_synth *synth = mc_synth_create(setup->example, &setup->geometry, &setup->options, error);
    return synth ? mc_ring_feed_create(synth, setup->frames_ahead, error) : NULL;
}

void mc_feed_destroy(mc_feed *feed) {
    if (feed) {
        feed->functions->destroy(feed);
    }
}
