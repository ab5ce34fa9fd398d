#define PAINTER mc_leaves_paint_portable
#include "host/stimulus/leaves/paint_vector.h"
