// Which video mode a rig needs, and where on the desktop its monitor then fits. Only arithmetic.
#pragma once

#include <stdbool.h>

// How far a monitor's rate may be from the rig's, as a share of it.
#define MC_MAX_RATE_ERROR 0.01

typedef struct {
    int width_px, height_px; // as the picture is turned
    double refresh_hz;       // 0 if the system does not know
    unsigned long id;        // the system's
} mc_video_mode;

// In the desktop's pixels, from its top left.
typedef struct {
    int x, y, width, height;
} mc_area;

// The mode to switch to: of those with the wanted size, the nearest in rate. NULL if `present`
// will do, or none of the `count` on offer would.
const mc_video_mode *mc_video_mode_choose(const mc_video_mode *wanted, const mc_video_mode *present,
                                          const mc_video_mode *offered, int count);

bool mc_area_holds_centre(mc_area area, mc_area of);
// The smallest desktop that holds both.
mc_area mc_area_desktop(mc_area first, mc_area second);
// Where a monitor goes when it takes another size and the `count` others stay where they are. It
// keeps its corner unless it would come to overlap one; then it goes to the right of them all.
mc_area mc_area_resized(mc_area was, int width, int height, const mc_area *others, int count);
