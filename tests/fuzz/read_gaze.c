#include <unistd.h>

#include "analysis/gaze/events_output.h"
#include "analysis/gaze/read.h"
#include "tests/fuzz/readers.h"

static void check_recording(const mc_recording *recording) {
    size_t next = 0;
    for (size_t i = 0; i < recording->block_count; i++) {
        const mc_gaze_block *block = &recording->blocks[i];
        require(block->first == next && (!block->count || block->period_ms > 0));
        for (; next < block->first + block->count; next++) {
            const mc_gaze_sample *sample = &recording->samples[next];
            require(isfinite(sample->time_ms) &&
                    !isnan(sample->at[0][0]) == !isnan(sample->at[0][1]));
            require(next == block->first || sample->time_ms >= sample[-1].time_ms);
        }
    }
    require(next == recording->sample_count);
    for (size_t i = 0; i < recording->event_count; i++) {
        const mc_gaze_event *event = &recording->events[i];
        require(event->block < recording->block_count && event->start_ms <= event->end_ms);
    }
}

bool read_gaze(const char *bytes, size_t size) {
    mc_error error = {0};
    mc_recording recording;
    mc_gaze_options options = mc_gaze_defaults();
    unlink(scratch_path("recording"));
    const char *path = scratch_file("recording", bytes, size);
    bool accepted = mc_recording_read(&recording, path, &options, NULL, &error);
    if (accepted) {
        check_recording(&recording);
        cJSON_Delete(mc_gaze_summarise(&recording));
    }
    // Writing takes far longer than reading.
    if (accepted && size % 16 == 0) {
        assert_ok(mc_gaze_write_events(&recording, scratch_path(""), &error), error);
    }
    mc_recording_free(&recording);
    return verdict(accepted, &error);
}
