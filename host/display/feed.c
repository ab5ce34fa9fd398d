#include "host/display/feed.h"

#include <stdio.h>

#include "host/base/text.h"
#include "host/display/feed_direct.h"
#include "host/display/feed_ring.h"

static bool is_on_gpu(const mc_playlist *list) {
    const mc_engine *engine = mc_synth_engine(list->tracks[0].synth);
    return engine && engine->backend->sharing;
}

static bool all_can_share(const mc_feed_setup *setup, mc_error *why_not) {
    for (int i = 0; i < setup->example_count; i++) {
        if (!mc_synth_stays_on_device(&setup->examples[i])) {
            return mc_fail(why_not, "some of the stimuli are made on the CPU");
        }
    }
    return true;
}

// With `auto`, a GPU that has room for one clip but not for all gives way to the CPU.
static bool open_playlist(mc_playlist *list, const mc_feed_setup *setup, mc_error *gave_way,
                          mc_error *error) {
    if (mc_playlist_open(list, setup, error)) {
        return true;
    }
    *gave_way = *error;
    mc_feed_setup on_cpu = *setup;
    on_cpu.options.backend = MC_BACKEND_CPU;
    return setup->options.backend == MC_BACKEND_AUTO && error->status == MC_FAILED &&
           mc_playlist_open(list, &on_cpu, error);
}

mc_feed *mc_feed_create(const mc_feed_setup *setup, mc_error *error) {
    mc_playlist list;
    mc_error gave_way = {0};
    mc_error refusal = {0};
    if (!open_playlist(&list, setup, &gave_way, error)) {
        return NULL;
    }
    if (is_on_gpu(&list) && all_can_share(setup, &refusal)) {
        mc_feed *direct = mc_direct_feed_create(&list, setup, &refusal);
        // New synths, because whatever stopped the sharing may have been the GPU itself.
        if (direct || !open_playlist(&list, setup, &gave_way, error)) {
            return direct;
        }
    }
    const bool on_gpu = is_on_gpu(&list);
    mc_feed *feed = mc_ring_feed_create(&list, setup->frames_ahead, error);
    if (feed && on_gpu) {
        mc_text_append(feed->reason, sizeof feed->reason,
                       "; frames are copied through pinned host memory, because they cannot go "
                       "straight to OpenGL: %s",
                       refusal.message);
    } else if (feed && gave_way.status != MC_OK) {
        snprintf(feed->reason, sizeof feed->reason, "CUDA is unavailable: %s", gave_way.message);
    }
    return feed;
}

void mc_feed_destroy(mc_feed *feed) {
    if (feed) {
        feed->functions->destroy(feed);
    }
}
