#include "experiments/design/staircase.h"

#include <math.h>

void mc_staircase_start(mc_staircase *staircase) {
    staircase->position = staircase->from_top ? staircase->greatest : staircase->least;
    staircase->streak = staircase->last_direction = 0;
}

void mc_staircase_update(mc_staircase *staircase, bool judged_greater) {
    if (judged_greater == staircase->from_top && ++staircase->streak < staircase->run) {
        return;
    }
    int direction = judged_greater ? -1 : 1;
    if (direction == -staircase->last_direction) {
        staircase->step = fmax(staircase->step / 2, staircase->min_step);
    }
    staircase->streak = 0;
    staircase->last_direction = direction;
    staircase->position =
        fmin(fmax(staircase->position + direction * staircase->step, staircase->least),
             staircase->greatest);
}
