#include "host/stimulus/cpu/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define KERNELS mc_avx512_kernels
#define KERNELS_NAME "avx512"
#define LANES 16
#define MULTIPLY_LOW(a, b) ((wide)_mm512_mul_epu32((__m512i)(a), (__m512i)(b)))
#define STREAM(to, value) _mm512_stream_ps((float *)(to), value)
#define END_STREAMING _mm_sfence
#include "host/stimulus/cpu/kernels_vector.h"
#endif
