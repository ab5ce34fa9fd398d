// Vectorised for what every processor of the architecture has: SSE2, NEON.
#define KERNELS mc_portable_kernels
#define KERNELS_NAME "portable"
#define LANES 4
#include "host/stimulus/cpu/kernels_vector.h"
