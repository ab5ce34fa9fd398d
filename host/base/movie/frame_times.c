// A video's rate, from the times of its frames. Those are rounded to the file's tick, and a
// camera may have left frames out or changed its rate.
#include <assert.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "host/base/movie/reader.h"

// Of the period; less than this is jitter.
#define OFF_BEAT 0.1

// One of the intervals that occur, or NAN if no frames have times.
static double median_interval(const double *ticks, size_t frames, double *scratch) {
    size_t count = 0;
    for (size_t i = 1; i < frames; i++) {
        scratch[count] = ticks[i] - ticks[i - 1];
        count += scratch[count] > 0;
    }
    return count ? gsl_stats_select(scratch, 1, count, (count - 1) / 2) : NAN;
}

bool mc_clip_set_timing(mc_clip *clip, const double *ticks, double tick_s, double stated_hz,
                        mc_error *error) {
    assert(clip->frames > 1);
    size_t frames = (size_t)clip->frames;
    double *scratch = calloc(frames, sizeof *scratch);
    clip->is_off_beat = calloc(frames, sizeof *clip->is_off_beat);
    if (!scratch || !clip->is_off_beat) {
        free(scratch);
        return mc_fail_memory(error);
    }
    double usual = median_interval(ticks, frames, scratch);
    free(scratch);
    if (!(usual * tick_s > 0)) {
        clip->refresh_hz = stated_hz > 0 ? stated_hz : NAN;
        mc_clip_note(clip, "Its frames have no times, so check its rate, or give --refresh-hz.");
        return true;
    }
    // Rounding moves an interval by a tick, unless a tick is a whole frame.
    double slack = fmax(OFF_BEAT * usual, fmin(1, usual / 2));
    double sum = 0;
    int even = 0;
    int uneven = 0;
    for (size_t i = 1; i < frames; i++) {
        double interval = ticks[i] - ticks[i - 1];
        clip->is_off_beat[i] = fabs(interval - usual) > slack;
        uneven += clip->is_off_beat[i];
        if (fabs(interval - usual) <= slack) {
            sum += interval;
            even++;
        }
    }
    bool is_as_stated = !uneven && fabs(even / (stated_hz * tick_s) - sum) < fmin(1, usual / 2);
    clip->refresh_hz = is_as_stated ? stated_hz : even / (sum * tick_s);
    if (uneven) {
        mc_clip_note(clip,
                     "Its frame rate varies. Motion is from the %d of its %d steps that keep to "
                     "the usual %.4g Hz.",
                     even, even + uneven, clip->refresh_hz);
    }
    return true;
}
