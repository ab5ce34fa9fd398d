#include "host/stimulus/cpu/plans.h"

#include <stdlib.h>

bool mc_has_room_to_plan(void) {
    void *volatile room = malloc(4 << 20);
    bool found = room;
    free(room);
    return found;
}

void mc_destroy_fft_plan(fftwf_plan plan) {
    fftwf_destroy_plan(plan);
}
