// Seen through a taper that moves by u a frame, a step v reads as v + P (u - v). The pull P is
// large along stripes and on small frames. It is measured by nudging u, and then taken out.
#include "analysis/ideal/follow.h"

#include <stdio.h>

#include "analysis/ideal/edges.h"

// The size of a first look.
enum { LOOK_PIXELS = 1 << 22, LEAST_LOOK_FRAMES = 8, MOST_LOOK_FRAMES = 64 };
enum { SHORT_RUN = 4, MAX_ROUNDS = 8 };
// The share of the frame that a taper travels before it starts again, and that it may travel
// rather than have runs of under SHORT_RUN frames.
#define TAPER_TRAVEL 0.125
#define LONGEST_TRAVEL 0.55
// Of the frame; the most that a round changes the taper's step by.
#define LONGEST_MOVE 0.05
// A nudge, in standard errors; it must outweigh the jumps of a fit that chooses its bins.
#define NUDGE_SES 4
#define LEAST_ERROR_PX 1e-4
// Beyond this the pattern shows next to nothing of its own motion.
#define GREATEST_PULL 0.9

// What a unit step of the taper, to the right and down, adds to the step that is read.
typedef struct {
    mc_step right, down;
} pull;

static double travel_share(const mc_taper *taper, mc_step step) {
    return taper ? fmax(fabs(step.x) / taper->x.span_px, fabs(step.y) / taper->y.span_px) : 0;
}

// The taper leaves room to travel by `room` a frame, in runs, and does travel by `step`.
static void read_frames(const mc_followed *movie, int frames, mc_step room, mc_step step) {
    const mc_taper *taper = movie->taper;
    double share = travel_share(taper, room);
    double shortest = fmin(fmax(floor(1 + LONGEST_TRAVEL / share), 2), SHORT_RUN);
    int64_t runs = (int64_t)fmax(1, ceil(frames / fmax(shortest, TAPER_TRAVEL / share)));
    char stage[64];
    snprintf(stage, sizeof stage, "Following the motion, pass %d",
             movie->passes ? ++*movie->passes : 1);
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
            mc_progress(movie->reporter, stage, (size_t)frame + 1, (size_t)frames);
        }
    }
}

bool mc_follow_narrows(const mc_followed *movie, mc_step step) {
    return (SHORT_RUN - 1) * travel_share(movie->taper, step) > TAPER_TRAVEL;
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
    mc_step step = peak->step;
    pull p;
    if (!measure_pull(movie, look_frames, step, NUDGE_SES * step_error_px(peak), &p, error)) {
        return false;
    }
    mc_step gap = {0};
    double boldness = 1;
    for (int round = 0; round < MAX_ROUNDS; round++) {
        mc_motion seen;
        if (!look(movie, movie->frames, step, step, &seen, error)) {
            return false;
        }
        if (seen.by_chance) {
            // After the first round, it is the taper that has gone astray.
            motion->by_chance = round == 0;
            break;
        }
        *motion = seen;
        take_out_pull(p, step, peak);
        mc_step last_gap = gap;
        gap = minus(peak->step, step);
        // The pull is rough, so what it has corrected is in some doubt.
        if ((strength(p) > 0 ? strength(p) : 1) * hypot(gap.x, gap.y) < step_error_px(peak) / 4) {
            return true;
        }
        boldness /= gap.x * last_gap.x + gap.y * last_gap.y < 0 ? 2 : 1;
        double share = fmin(boldness, LONGEST_MOVE / travel_share(movie->taper, gap));
        step = (mc_step){step.x + share * gap.x, step.y + share * gap.y};
    }
    peak->speed_se_px = hypot(peak->speed_se_px, hypot(gap.x, gap.y));
    return true;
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
