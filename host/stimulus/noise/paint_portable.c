#define PAINTER mc_noise_paint_portable
#include "host/stimulus/noise/paint_vector.h"
