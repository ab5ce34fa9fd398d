// On processors other than x86-64 this is a second portable painter, which is never chosen.
#define PAINTER mc_noise_paint_avx2
#include "host/stimulus/noise/paint_vector.h"
