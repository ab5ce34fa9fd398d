#include "host/base/fftw_planner.h"

#include <stdlib.h>

bool mc_ready_to_plan(void) {
    void *volatile room = malloc(4 << 20);
    bool found = room;
    free(room);
    fftwf_make_planner_thread_safe();
    return found;
}
