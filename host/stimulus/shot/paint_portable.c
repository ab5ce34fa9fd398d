#define PAINTER mc_shot_paint_portable
#include "host/stimulus/shot/paint_vector.h"
