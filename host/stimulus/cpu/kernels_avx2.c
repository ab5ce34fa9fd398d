#include "host/stimulus/cpu/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define KERNELS mc_avx2_kernels
#define KERNELS_NAME "avx2"
#define LANES 8
#define MULTIPLY_LOW(a, b) ((wide)_mm256_mul_epu32((__m256i)(a), (__m256i)(b)))
#define STREAM(to, value) _mm256_stream_ps((float *)(to), value)
#define END_STREAMING _mm_sfence
#include "host/stimulus/cpu/kernels_vector.h"
#endif
