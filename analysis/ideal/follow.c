// Seen through a taper that moves by u a frame, a step v reads as v + P (u - v). The pull P is
// large along stripes and on small frames. It is measured by nudging u, and then taken out.
#include "analysis/ideal/follow.h"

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

// What a unit step of the taper, to the right and down, adds to the step that is read.
typedef struct {
    mc_step right, down;
} pull;

// The taper leaves room to travel by `room` a frame, in runs, and does travel by `step`.
static void read_frames(const mc_followed *movie, int frames, mc_step room, mc_step step) {
    const mc_taper *taper = movie->taper;
    double share =
        taper ? fmax(fabs(room.x) / taper->x.span_px, fabs(room.y) / taper->y.span_px) : 0;
    int64_t runs = (int64_t)fmax(1, ceil(frames / fmax(SHORTEST_RUN, TAPER_TRAVEL / share)));
    mc_moments_reset(movie->moments, NULL);
    for (int64_t run = 0; run < runs; run++) {
        int first = (int)(run * frames / runs);
        int steps = (int)((run + 1) * frames / runs) - 1 - first;
        for (int frame = first; frame <= first + steps; frame++) {
            bool follows_on = frame > first;
            const float *pixels = movie->frame(movie->context, frame, &follows_on);
            if (!follows_on) {
                mc_moments_cut(movie->moments);
            }
            double from_middle = frame - first - steps / 2.0;
            if (taper) {
                mc_taper_place(taper, mc_moments_geometry(movie->moments),
                               (mc_step){room.x * steps, room.y * steps},
                               (mc_step){step.x * from_middle, step.y * from_middle});
            }
            mc_moments_add(movie->moments, pixels, taper);
            mc_progress(movie->reporter, "Following the motion", (size_t)frame + 1, (size_t)frames);
        }
    }
}

void mc_follow_by(const mc_followed *movie, mc_step step) {
    read_frames(movie, movie->frames, step, step);
}

double mc_variance_seen(const mc_moments *moments) {
    double power = 0;
    for (size_t i = 0; i < mc_moments_bins(moments); i++) {
        power += mc_moments_at(moments, i).power;
    }
    return 2 * power / (double)mc_moments_frames(moments);
}

bool mc_has_pattern(const mc_moments *moments) {
    return mc_variance_seen(moments) > 1e-10;
}

static bool look(const mc_followed *movie, int frames, mc_step room, mc_step step,
                 mc_motion *motion, mc_error *error) {
    read_frames(movie, frames, room, step);
    *motion = (mc_motion){.by_chance = true};
    return frames < 2 || !mc_has_pattern(movie->moments) ||
           mc_measure_motion(movie->moments, movie->line, movie->stride, motion, error);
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
static bool measure_pull(const mc_followed *movie, int frames, mc_step step, double nudge_px,
                         pull *p, mc_error *error) {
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
static bool settle(const mc_followed *movie, int look_frames, mc_motion *motion, mc_error *error) {
    mc_peak *peak = &motion->peak;
    pull p;
    if (!measure_pull(movie, look_frames, peak->step, NUDGE_SES * step_error_px(peak), &p, error)) {
        return false;
    }
    for (int round = 1;; round++) {
        mc_step step = peak->step;
        if (!look(movie, movie->frames, step, step, motion, error)) {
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

bool mc_follow(const mc_followed *movie, mc_motion *motion, mc_error *error) {
    const mc_geometry *geometry = mc_moments_geometry(movie->moments);
    double pixels = (double)geometry->width_px * geometry->height_px;
    double enough = fmin(fmax(LOOK_PIXELS / pixels, LEAST_LOOK_FRAMES), MOST_LOOK_FRAMES);
    int frames = movie->taper ? (int)fmin(movie->frames, enough) : movie->frames;
    bool ok = look(movie, frames, (mc_step){0}, (mc_step){0}, motion, error);
    // A blank or aimless opening says nothing of the rest.
    if (ok && motion->by_chance && frames < movie->frames) {
        frames = movie->frames;
        ok = look(movie, frames, (mc_step){0}, (mc_step){0}, motion, error);
    }
    return ok && (!movie->taper || motion->by_chance || settle(movie, frames, motion, error));
}
