#include "host/display/feed.h"

#include "host/base/text.h"
#include "host/display/feed_direct.h"

static mc_synth *create_synth(const mc_feed_setup *setup, mc_error *error) {
    return mc_synth_create_for_gl(setup->example, &setup->geometry, &setup->options, error);
}

// Starts from a new synth, because whatever stopped the sharing may have been the GPU itself.
static mc_feed *create_without_sharing(const mc_feed_setup *setup, mc_error *error) {
    const mc_error refusal = *error;
    mc_synth *synth = create_synth(setup, error);
    bool on_gpu = synth && mc_synth_engine(synth)->backend->sharing;
    mc_feed *feed = synth ? mc_ring_feed_create(synth, setup->frames_ahead, error) : NULL;
    if (feed && on_gpu) {
        mc_text_append(feed->reason, sizeof feed->reason,
                       "; frames are copied through pinned host memory, because they cannot go "
                       "straight to OpenGL: %s",
                       refusal.message);
    }
    return feed;
}

mc_feed *mc_feed_create(const mc_feed_setup *setup, mc_error *error) {
    mc_synth *synth = create_synth(setup, error);
    if (!synth) {
        return NULL;
    }
    const mc_engine *engine = mc_synth_engine(synth);
    if (!engine || !engine->backend->sharing) {
        return mc_ring_feed_create(synth, setup->frames_ahead, error);
    }
    mc_feed *feed = mc_direct_feed_create(synth, setup, error);
    return feed ? feed : create_without_sharing(setup, error);
}

void mc_feed_destroy(mc_feed *feed) {
    if (feed) {
        feed->functions->destroy(feed);
    }
}
