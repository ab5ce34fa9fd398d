#include "analysis/inspect/drift.h"

#include "analysis/ideal/follow.h"

// A video's noise passes for decay, and its codec rounds the motion. So frames are compared from
// far enough apart for them to have changed by this many times the noise, or by this much in all.
#define NOISE_MARGIN 100
#define ENOUGH_CHANGE 0.2
// The share of the frame that the pattern may cross meanwhile, if the frame is open and if it
// wraps.
#define OPEN_TRAVEL 0.08
#define WRAPPED_TRAVEL 0.4
enum { LEAST_WIDE_STEPS = 4, WIDENINGS = 3 };

typedef struct {
    const mc_source *source;
    float *pixels;
    int stride;
    bool smooths;
} reader;

static const float *read_frame(void *context, int index, bool *follows_on) {
    const reader *frames = context;
    int frame = index * frames->stride;
    for (int back = 0; *follows_on && back < frames->stride; back++) {
        *follows_on = mc_source_follows_on(frames->source, frame - back);
    }
    mc_source_frame(frames->source, frame, frames->pixels);
    if (frames->smooths) {
        mc_source_smooth(frames->source, frames->pixels);
    }
    return frames->pixels;
}

// Half of the wider steps must be free of the breaks of a varying frame rate.
static double longest_even_stride(const mc_source *source) {
    int breaks = 0;
    for (int frame = 1; frame < source->frames; frame++) {
        breaks += !mc_source_follows_on(source, frame);
    }
    return (source->frames - 1.0) / fmax(LEAST_WIDE_STEPS, 2.0 * breaks);
}

// The change between frames grows as the square of the time between them.
static int wanted_stride(const mc_inspection *inspection) {
    const mc_motion *motion = &inspection->motion;
    double enough = fmin(ENOUGH_CHANGE, NOISE_MARGIN * inspection->source.noise_share);
    double stride = inspection->stride * sqrt(enough / fmax(1 - motion->correlation, 1e-9));
    double travel = fmax(fabs(motion->peak.step.x) / inspection->taper.x.span_px,
                         fabs(motion->peak.step.y) / inspection->taper.y.span_px);
    stride = fmin(round(stride), (inspection->wraps ? WRAPPED_TRAVEL : OPEN_TRAVEL) / travel);
    return motion->by_chance ? 1 : (int)fmin(stride, longest_even_stride(&inspection->source));
}

// False if the wider step has lost the pattern, or has slipped by a period, as a grating's may.
static bool adopt(mc_inspection *inspection, mc_motion wide, int stride) {
    mc_peak *peak = &wide.peak;
    mc_step slip = {peak->step.x - stride * inspection->motion.peak.step.x,
                    peak->step.y - stride * inspection->motion.peak.step.y};
    const mc_moments *moments = inspection->moments;
    double kept = 0;
    double total = 0;
    for (size_t i = 0; i < mc_moments_bins(moments); i++) {
        mc_bin_sums bin = mc_moments_at(moments, i);
        total += bin.power;
        double cycles = bin.kx * slip.x / inspection->geometry.width_px +
                        bin.ky * slip.y / inspection->geometry.height_px;
        kept += fabs(cycles) < 0.25 ? bin.power : 0;
    }
    if (wide.by_chance || kept < total / 2) {
        return false;
    }
    double squared = (double)stride * stride;
    peak->step = (mc_step){peak->step.x / stride, peak->step.y / stride};
    peak->error = (mc_symmetric){peak->error.xx / squared, peak->error.xy / squared,
                                 peak->error.yy / squared};
    peak->speed_se_px /= stride;
    inspection->motion = wide;
    inspection->stride = stride;
    return true;
}

static bool widen_steps(mc_inspection *inspection, mc_followed movie, reader frames,
                        mc_error *error) {
    int stride = wanted_stride(inspection);
    if (stride < 2) {
        return true;
    }
    movie.context = &frames;
    movie.moments = mc_moments_create(&inspection->geometry, error);
    bool ok = movie.moments;
    for (int i = 0; ok && i < WIDENINGS && stride > 1 && stride > 1.25 * inspection->stride; i++) {
        movie.stride = frames.stride = stride;
        movie.frames = (inspection->source.frames - 1) / stride + 1;
        mc_motion wide;
        ok = mc_follow(&movie, &wide, error);
        stride = ok && adopt(inspection, wide, stride) ? wanted_stride(inspection) : stride / 2;
    }
    mc_moments_destroy(movie.moments);
    return ok;
}

bool mc_inspect_drift(mc_inspection *inspection, float *pixels, const mc_reporter *reporter,
                      mc_error *error) {
    // Sharp edges alias on the pixels, and what aliases pulls the speed towards a whole number of
    // pixels a frame. So their motion is taken from smoothed frames, and their spectrum afterwards.
    reader frames = {&inspection->source, NULL, 1,
                     inspection->has_stimulus &&
                         mc_stimulus_has_sharp_edges(&inspection->stimulus)};
    frames.pixels = pixels;
    int passes = 0;
    mc_followed movie = {.moments = inspection->moments,
                         .taper = inspection->wraps ? NULL : &inspection->taper,
                         .stride = 1,
                         .frames = inspection->source.frames,
                         .frame = read_frame,
                         .context = &frames,
                         .reporter = reporter,
                         .passes = &passes};
    mc_motion *motion = &inspection->motion;
    inspection->stride = 1;
    if (!mc_follow(&movie, motion, error) || !widen_steps(inspection, movie, frames, error)) {
        return false;
    }
    // The spectrum needs no travel, and is sharper without.
    bool is_narrow = mc_follow_narrows(&movie, motion->peak.step);
    if (frames.smooths || is_narrow) {
        frames.smooths = false;
        mc_follow_by(&movie, is_narrow || motion->by_chance ? (mc_step){0} : motion->peak.step);
    }
    return mc_source_check(&inspection->source, error) &&
           (mc_has_pattern(inspection->moments) ||
            mc_reject(error, "its frames have no pattern below the Nyquist limit"));
}
