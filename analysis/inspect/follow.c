// Seen through a taper that moves by u a frame, a step v reads as v + P (u - v). The pull P is
// large along stripes and on small frames. It is measured by nudging u, and then taken out.
#include "analysis/inspect/follow.h"

#include "analysis/ideal/edges.h"

// The size of a first look.
enum { LOOK_PIXELS = 1 << 22, LEAST_LOOK_FRAMES = 8, MOST_LOOK_FRAMES = 64 };
enum { SHORTEST_RUN = 4, MAX_ROUNDS = 5 };
// The share of the frame that a taper travels before it starts again.
#define TAPER_TRAVEL 0.125
// A nudge, in standard errors; it must outweigh the jumps of a fit that chooses its bins.
#define NUDGE_SES 4
#define LEAST_ERROR_PX 1e-4
// Beyond this the pattern shows next to nothing of its own motion.
#define GREATEST_PULL 0.9

typedef struct {
    mc_inspection *inspection;
    float *pixels;
    const mc_reporter *reporter;
    bool smooths;
} reader;

// What a unit step of the taper, to the right and down, adds to the step that is read.
typedef struct {
    mc_step right, down;
} pull;

// The taper leaves room to travel by `room` a frame, in runs, and does travel by `step`.
static void read_frames(const reader *movie, int frames, mc_step room, mc_step step) {
    mc_inspection *inspection = movie->inspection;
    const mc_source *source = &inspection->source;
    mc_taper *taper = &inspection->taper;
    double share = fmax(fabs(room.x) / taper->x.span_px, fabs(room.y) / taper->y.span_px);
    int64_t runs = (int64_t)fmax(1, ceil(frames / fmax(SHORTEST_RUN, TAPER_TRAVEL / share)));
    mc_moments_reset(inspection->moments, NULL);
    for (int64_t run = 0; run < runs; run++) {
        int first = (int)(run * frames / runs);
        int steps = (int)((run + 1) * frames / runs) - 1 - first;
        for (int frame = first; frame <= first + steps; frame++) {
            if (frame == first || !mc_source_follows_on(source, frame)) {
                mc_moments_cut(inspection->moments);
            }
            mc_source_frame(source, frame, movie->pixels);
            if (movie->smooths) {
                mc_source_smooth(source, movie->pixels);
            }
            double from_middle = frame - first - steps / 2.0;
            mc_taper_place(taper, &inspection->geometry, (mc_step){room.x * steps, room.y * steps},
                           (mc_step){step.x * from_middle, step.y * from_middle});
            mc_moments_add(inspection->moments, movie->pixels, inspection->wraps ? NULL : taper);
            mc_progress(movie->reporter, "Frames", (size_t)frame + 1, (size_t)frames);
        }
    }
}

double mc_variance_seen(const mc_moments *moments) {
    double power = 0;
    for (size_t i = 0; i < mc_moments_bins(moments); i++) {
        power += mc_moments_at(moments, i).power;
    }
    return 2 * power / (double)mc_moments_frames(moments);
}

static bool has_pattern(const mc_moments *moments) {
    return mc_variance_seen(moments) > 1e-10;
}

static bool look(const reader *movie, int frames, mc_step room, mc_step step, mc_motion *motion,
                 mc_error *error) {
    mc_inspection *inspection = movie->inspection;
    read_frames(movie, frames, room, step);
    *motion = (mc_motion){.by_chance = true};
    return mc_source_check(&inspection->source, error) &&
           (frames < 2 || !has_pattern(inspection->moments) ||
            mc_measure_motion(inspection->moments, NULL, motion, error));
}

static mc_step minus(mc_step a, mc_step b) {
    return (mc_step){a.x - b.x, a.y - b.y};
}

// The modulus of its larger eigenvalue.
static double strength(pull p) {
    double mean = (p.right.x + p.down.y) / 2;
    double complex root = csqrt(mean * mean - p.right.x * p.down.y + p.right.y * p.down.x);
    return fmax(cabs(mean + root), cabs(mean - root));
}

// About a taper that moves by `step`. It is 0 if a nudge loses the motion.
static bool measure_pull(const reader *movie, int frames, mc_step step, double nudge_px, pull *p,
                         mc_error *error) {
    static const mc_step ways[] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    mc_step room = {fabs(step.x) + nudge_px, fabs(step.y) + nudge_px};
    *p = (pull){0};
    for (size_t i = 0; i < MC_COUNT(ways); i++) {
        mc_step nudged = {step.x + ways[i].x * nudge_px, step.y + ways[i].y * nudge_px};
        mc_motion seen;
        bool ok = look(movie, frames, room, nudged, &seen, error);
        if (!ok || seen.by_chance) {
            *p = (pull){0};
            return ok;
        }
        mc_step *column = ways[i].x ? &p->right : &p->down;
        column->x += (ways[i].x + ways[i].y) * seen.peak.step.x / (2 * nudge_px);
        column->y += (ways[i].x + ways[i].y) * seen.peak.step.y / (2 * nudge_px);
    }
    double scale = fmin(1, GREATEST_PULL / strength(*p));
    *p = (pull){{scale * p->right.x, scale * p->right.y}, {scale * p->down.x, scale * p->down.y}};
    return true;
}

// The inverse of 1 - P, times `v`.
static mc_step undo(pull p, mc_step v) {
    double determinant = (1 - p.right.x) * (1 - p.down.y) - p.right.y * p.down.x;
    return (mc_step){((1 - p.down.y) * v.x + p.down.x * v.y) / determinant,
                     (p.right.y * v.x + (1 - p.right.x) * v.y) / determinant};
}

// Moves the peak to where it would be with the taper at one with it. Its error grows likewise.
static void take_out_pull(pull p, mc_step taper_step, mc_peak *peak) {
    peak->step = minus(taper_step, undo(p, minus(taper_step, peak->step)));
    mc_step first = undo(p, (mc_step){peak->error.xx, peak->error.xy});
    mc_step second = undo(p, (mc_step){peak->error.xy, peak->error.yy});
    mc_step top = undo(p, (mc_step){first.x, second.x});
    peak->error = (mc_symmetric){top.x, top.y, undo(p, (mc_step){first.y, second.y}).y};
    peak->speed_se_px = mc_peak_speed_error(peak);
}

static double step_error_px(const mc_peak *peak) {
    return fmax(sqrt(peak->error.xx + peak->error.yy), LEAST_ERROR_PX);
}

// Goes on from a first look until the taper keeps up with the pattern.
static bool settle(const reader *movie, int look_frames, mc_error *error) {
    mc_motion *motion = &movie->inspection->motion;
    mc_peak *peak = &motion->peak;
    pull p;
    if (!measure_pull(movie, look_frames, peak->step, NUDGE_SES * step_error_px(peak), &p, error)) {
        return false;
    }
    for (int round = 1;; round++) {
        mc_step step = peak->step;
        if (!look(movie, movie->inspection->source.frames, step, step, motion, error)) {
            return false;
        }
        if (motion->by_chance) {
            return true;
        }
        take_out_pull(p, step, peak);
        // The pull is rough, so what it has corrected is in some doubt.
        mc_step gap = minus(peak->step, step);
        double doubt_px = (strength(p) > 0 ? strength(p) : 1) * hypot(gap.x, gap.y);
        if (doubt_px < step_error_px(peak) / 4) {
            return true;
        }
        if (round == MAX_ROUNDS) {
            peak->speed_se_px = hypot(peak->speed_se_px, hypot(gap.x, gap.y));
            return true;
        }
    }
}

static bool measure_motion(const reader *movie, mc_error *error) {
    mc_inspection *inspection = movie->inspection;
    mc_motion *motion = &inspection->motion;
    int all = inspection->source.frames;
    double pixels = (double)inspection->source.width_px * inspection->source.height_px;
    double enough = fmin(fmax(LOOK_PIXELS / pixels, LEAST_LOOK_FRAMES), MOST_LOOK_FRAMES);
    int frames = inspection->wraps ? all : (int)fmin(all, enough);
    bool ok = look(movie, frames, (mc_step){0}, (mc_step){0}, motion, error);
    // A blank or aimless opening says nothing of the rest.
    if (ok && motion->by_chance && frames < all) {
        frames = all;
        ok = look(movie, frames, (mc_step){0}, (mc_step){0}, motion, error);
    }
    return ok && (inspection->wraps || motion->by_chance || settle(movie, frames, error)) &&
           (has_pattern(inspection->moments) ||
            mc_reject(error, "its frames have no pattern below the Nyquist limit"));
}

// Sharp edges alias on the pixels, and what aliases pulls the speed towards a whole number of
// pixels a frame. So their motion is taken from smoothed frames, and their spectrum afterwards.
bool mc_follow_movie(mc_inspection *inspection, float *pixels, const mc_reporter *reporter,
                     mc_error *error) {
    reader movie = {inspection, pixels, reporter,
                    inspection->has_stimulus && mc_stimulus_has_sharp_edges(&inspection->stimulus)};
    if (!measure_motion(&movie, error)) {
        return false;
    }
    if (movie.smooths) {
        mc_step step = inspection->motion.by_chance ? (mc_step){0} : inspection->motion.peak.step;
        movie.smooths = false;
        read_frames(&movie, inspection->source.frames, step, step);
    }
    return true;
}
