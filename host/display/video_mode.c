#include "host/display/video_mode.h"

#include <math.h>
#include <stddef.h>

// Infinite for another size. An unknown rate is the last resort: measuring it will tell.
static double rate_error(const mc_video_mode *mode, const mc_video_mode *wanted) {
    if (mode->width_px != wanted->width_px || mode->height_px != wanted->height_px) {
        return INFINITY;
    }
    return mode->refresh_hz > 0 ? fabs(mode->refresh_hz / wanted->refresh_hz - 1)
                                : MC_MAX_RATE_ERROR;
}

const mc_video_mode *mc_video_mode_choose(const mc_video_mode *wanted, const mc_video_mode *present,
                                          const mc_video_mode *offered, int count) {
    if (rate_error(present, wanted) <= MC_MAX_RATE_ERROR) {
        return NULL;
    }
    const mc_video_mode *best = NULL;
    for (int i = 0; i < count; i++) {
        double error = rate_error(&offered[i], wanted);
        if (best ? error < rate_error(best, wanted) : error <= MC_MAX_RATE_ERROR) {
            best = &offered[i];
        }
    }
    return best;
}

static int larger(int a, int b) {
    return a > b ? a : b;
}

static bool overlap(mc_area a, mc_area b) {
    return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height &&
           b.y < a.y + a.height;
}

bool mc_area_holds_centre(mc_area area, mc_area of) {
    return overlap(area, (mc_area){of.x + of.width / 2, of.y + of.height / 2, 1, 1});
}

mc_area mc_area_desktop(mc_area first, mc_area second) {
    return (mc_area){0, 0, larger(first.x + first.width, second.x + second.width),
                     larger(first.y + first.height, second.y + second.height)};
}

mc_area mc_area_resized(mc_area was, int width, int height, const mc_area *others, int count) {
    mc_area in_place = {was.x, was.y, width, height};
    mc_area at_right = {0, 0, width, height};
    bool collides = false;
    for (int i = 0; i < count; i++) {
        // One that it overlapped before is a mirror, and stays one.
        collides |= overlap(in_place, others[i]) && !overlap(was, others[i]);
        if (others[i].x + others[i].width > at_right.x) {
            at_right.x = others[i].x + others[i].width;
            at_right.y = others[i].y;
        }
    }
    return collides ? at_right : in_place;
}
