// On processors other than x86-64 this is a second portable painter, which is never chosen.
#define PAINTER mc_leaves_paint_avx2
#include "host/stimulus/leaves/paint_vector.h"
