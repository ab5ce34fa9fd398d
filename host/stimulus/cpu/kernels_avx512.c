#include "host/stimulus/cpu/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define KERNELS mc_avx512_kernels
#define KERNELS_NAME "avx512"
#define LANES 8
#define MULTIPLY_LOW(a, b) ((words)_mm512_mul_epu32((__m512i)(a), (__m512i)(b)))
#include "host/stimulus/cpu/kernels_vector.h"
#endif
