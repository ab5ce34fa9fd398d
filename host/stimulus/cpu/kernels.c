#include "host/stimulus/cpu/kernels.h"

#include <stdlib.h>

int mc_cpu_kernel_sets(const mc_cpu_kernels *sets[MC_MAX_KERNEL_SETS]) {
    int count = 0;
    sets[count++] = &mc_plain_kernels;
    sets[count++] = &mc_portable_kernels;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        sets[count++] = &mc_avx2_kernels;
        if (__builtin_cpu_supports("avx512f")) {
            sets[count++] = &mc_avx512_kernels;
        }
    }
#endif
    return count;
}

const mc_cpu_kernels *mc_cpu_kernels_best(void) {
    const mc_cpu_kernels *sets[MC_MAX_KERNEL_SETS];
    int count = mc_cpu_kernel_sets(sets);
    const char *wanted = getenv("MCRIG_CPU");
    for (int i = 0; wanted && i < count; i++) {
        if (strcmp(wanted, sets[i]->name) == 0) {
            return sets[i];
        }
    }
    return sets[count - 1];
}
