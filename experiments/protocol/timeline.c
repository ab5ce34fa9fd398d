#include "experiments/protocol/timeline.h"

#include <assert.h>

#include "experiments/protocol/trial.h"
#include "host/display/trigger.h"

_Static_assert((int)MC_SLOTS <= (int)MC_MAX_CLIPS && (int)MC_MAX_INTERVALS <= (int)MC_MAX_LAYERS,
               "feeds take every trial");

void mc_trial_set_pace(const mc_protocol *protocol, double frame_period_s, double refresh_hz,
                       bool adapted, mc_trial *trial) {
    trial->frame_period_s = frame_period_s;
    trial->interval_frames = mc_measured_frames(protocol->interval_s, frame_period_s, refresh_hz);
    double adaptor_s = adapted ? protocol->adaptor.top_up_s : protocol->adaptor.first_s;
    trial->values[MC_VALUE_ADAPTOR_FRAMES] =
        mc_trial_uses_slot(protocol, trial, MC_ADAPTOR_SLOT)
            ? mc_measured_frames(adaptor_s, frame_period_s, refresh_hz)
            : 0;
}

static bool lasts(double frames, double duration_s, const mc_trial *trial) {
    return frames == floor(frames) && frames >= (duration_s > 0) &&
           fabs(frames - fmax(duration_s / trial->frame_period_s, duration_s > 0)) <=
               MC_NEAR_TIE_FRAMES;
}

bool mc_trial_check_pace(const mc_protocol *protocol, const mc_trial *trial, mc_error *error) {
    double adaptor_frames = trial->values[MC_VALUE_ADAPTOR_FRAMES];
    double jitter_s = trial->values[MC_VALUE_JITTER];
    if (!lasts(trial->interval_frames, protocol->interval_s, trial)) {
        return mc_reject(error,
                         "interval_frames and frame_period do not fit the sidecar's interval_s");
    }
    if (jitter_s < 0 || jitter_s > protocol->fixation_jitter_s) {
        return mc_reject(error, "fixation_jitter_s does not fit the sidecar's");
    }
    bool fits = mc_trial_uses_slot(protocol, trial, MC_ADAPTOR_SLOT)
                    ? lasts(adaptor_frames, protocol->adaptor.first_s, trial) ||
                          lasts(adaptor_frames, protocol->adaptor.top_up_s, trial)
                    : !(adaptor_frames > 0);
    return fits ||
           mc_reject(error, "adaptor_frames and frame_period do not fit the sidecar's adaptor");
}

static void add_segment(mc_timeline *timeline, mc_segment segment) {
    assert(timeline->segment_count < MC_MAX_SEGMENTS);
    segment.first_clip = timeline->clip_count;
    if (segment.frames > 0) {
        timeline->segments[timeline->segment_count++] = segment;
    }
}

// To the last segment.
static bool add_clip(const mc_protocol *protocol, const mc_trial *trial, int slot,
                     mc_timeline *timeline, mc_error *error) {
    mc_segment *segment = &timeline->segments[timeline->segment_count - 1];
    mc_clip *clip = &timeline->clips[timeline->clip_count];
    timeline->slots[timeline->clip_count++] = slot;
    clip->seed = trial->seeds[slot];
    clip->frames = segment->frames;
    clip->with_previous = segment->clip_count++ > 0;
    return mc_trial_stimulus(protocol, trial, slot, &clip->stimulus, error);
}

bool mc_timeline_of(const mc_protocol *protocol, const mc_trial *trial, double refresh_hz,
                    mc_timeline *timeline, mc_error *error) {
    static const char *const names[MC_MAX_INTERVALS] = {"interval_1", "interval_2", "interval_3"};
    const double period_s = trial->frame_period_s;
    // A log has only those of these values that its protocol uses.
    const double fixation_s = protocol->fixation_s + fmax(trial->values[MC_VALUE_JITTER], 0);
    const int adaptor_frames = (int)fmax(trial->values[MC_VALUE_ADAPTOR_FRAMES], 0);
    const int own_code = (int)fmin(fmax(trial->values[MC_VALUE_TRIGGER], 0), UINT8_MAX);
    const mc_segment gap = {.name = "gap",
                            .frames = mc_measured_frames(protocol->gap_s, period_s, refresh_hz)};

    timeline->segment_count = timeline->clip_count = 0;
    timeline->frame_period_s = period_s;
    timeline->timeout_s = protocol->timeout_s;
    add_segment(timeline,
                (mc_segment){"fixation",
                             (int)fmax(mc_measured_frames(fixation_s, period_s, refresh_hz), 1),
                             .marker = MC_TRIGGER_FIXATION, .waits = true});
    bool ok = true;
    if (adaptor_frames) {
        add_segment(timeline,
                    (mc_segment){"adaptor", adaptor_frames, .marker = MC_TRIGGER_ADAPTOR});
        ok = add_clip(protocol, trial, MC_ADAPTOR_SLOT, timeline, error);
    }
    for (int interval = 0; ok && interval < protocol->type->intervals; interval++) {
        if (interval == 0 || !protocol->simultaneous) {
            if (timeline->clip_count) {
                add_segment(timeline, gap);
            }
            int marker = interval == 0 && own_code ? own_code : MC_TRIGGER_INTERVAL_1 + interval;
            add_segment(timeline,
                        (mc_segment){names[interval], trial->interval_frames, .marker = marker});
        }
        ok = add_clip(protocol, trial, interval, timeline, error);
    }
    bool takes_answer = protocol->type->response_means;
    add_segment(timeline,
                (mc_segment){takes_answer ? "response" : "end", 1, .takes_answer = takes_answer});
    return ok;
}

int mc_timeline_frames(const mc_timeline *timeline) {
    int frames = 0;
    for (int i = 0; i < timeline->segment_count; i++) {
        frames += timeline->segments[i].frames;
    }
    return frames;
}

int mc_timeline_clip_frames(const mc_timeline *timeline) {
    int frames = 0;
    for (int i = 0; i < timeline->clip_count; i++) {
        frames += timeline->clips[i].frames;
    }
    return frames;
}
