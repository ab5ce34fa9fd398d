#include "host/display/feed_playlist.h"

#include <assert.h>

static bool open_track(mc_track *track, const mc_feed_setup *setup, const mc_synth_options *options,
                       mc_error *error) {
    track->synth = mc_synth_create_for_gl(mc_synth_example(setup->examples, setup->example_count),
                                          &setup->geometry, options, error);
    track->meter = track->synth ? mc_contrast_meter_create(&setup->geometry, error) : NULL;
    bool ok = track->meter;
    for (int i = 0; ok && i < setup->example_count; i++) {
        ok = mc_synth_reserve(track->synth, &setup->examples[i], error);
    }
    return ok;
}

bool mc_playlist_open(mc_playlist *list, const mc_feed_setup *setup, mc_error *error) {
    assert(setup->example_count >= 1 && setup->most_clips <= MC_MAX_CLIPS);
    assert(setup->most_layers >= 1 && setup->most_layers <= MC_MAX_LAYERS &&
           setup->most_layers <= setup->most_clips);
    *list = (mc_playlist){.most_clips = setup->most_clips, .most_layers = setup->most_layers};
    mc_synth_options options = setup->options;
    for (int i = 0; i < list->most_clips; i++) {
        if (!open_track(&list->tracks[i], setup, &options, error)) {
            mc_playlist_close(list);
            return false;
        }
        // The log names one back end, so the others follow the first.
        bool on_cpu = strcmp(mc_synth_backend(list->tracks[0].synth), mc_cpu_backend.name) == 0;
        options.backend = on_cpu ? MC_BACKEND_CPU : MC_BACKEND_CUDA;
    }
    return true;
}

void mc_playlist_close(mc_playlist *list) {
    for (int i = 0; i < MC_MAX_CLIPS; i++) {
        mc_synth_destroy(list->tracks[i].synth);
        mc_contrast_meter_destroy(list->tracks[i].meter);
    }
    *list = (mc_playlist){0};
}

int mc_group_layers(const mc_clip *clips, int count, int first) {
    assert(first < count && !clips[first].with_previous);
    int layers = 1;
    for (; first + layers < count && clips[first + layers].with_previous; layers++) {
        assert(clips[first + layers].frames == clips[first].frames);
    }
    return layers;
}

void mc_playlist_set(mc_playlist *list, const mc_clip *clips, int count) {
    assert(count >= 1 && count <= list->most_clips);
    list->count = count;
    list->total_frames = 0;
    for (int first = 0, layers; first < count; first += layers) {
        layers = mc_group_layers(clips, count, first);
        assert(layers <= list->most_layers && clips[first].frames >= 1);
        for (int i = first; i < first + layers; i++) {
            list->tracks[i].clip = clips[i];
            list->tracks[i].layers = layers;
            list->tracks[i].fingerprint = (mc_fingerprint){0};
            list->total_frames += clips[i].frames;
        }
    }
}

bool mc_playlist_start(mc_playlist *list, mc_error *error) {
    for (mc_track *track = list->tracks; track < list->tracks + list->count; track++) {
        if (!mc_synth_start(track->synth, &track->clip.stimulus, track->clip.seed, error)) {
            return false;
        }
        mc_contrast_meter_start(track->meter, &track->clip.stimulus);
    }
    return true;
}

void mc_playlist_digest(const mc_playlist *list, mc_clip_digest *digests) {
    for (int i = 0; i < list->count; i++) {
        const mc_track *track = &list->tracks[i];
        assert(track->fingerprint.frames == track->clip.frames);
        digests[i] = (mc_clip_digest){track->fingerprint, mc_contrast_meter_read(track->meter)};
    }
}

mc_track *mc_playlist_track(mc_playlist *list, int frame) {
    assert(frame >= 0 && frame < list->total_frames);
    mc_track *first = list->tracks;
    for (; frame >= first->layers * first->clip.frames; first += first->layers) {
        frame -= first->layers * first->clip.frames;
    }
    return first + frame % first->layers;
}
