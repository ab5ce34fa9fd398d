// One bin and one sample at a time.
#define KERNELS mc_plain_kernels
#define KERNELS_NAME "plain"
#define LANES 1
#include "host/stimulus/cpu/kernels_vector.h"
