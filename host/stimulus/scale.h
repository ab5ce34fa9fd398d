// The scales on which tracks, curves and simulated observers take a judged quantity.
#pragma once

typedef enum { MC_SCALE_LINEAR, MC_SCALE_LOG, MC_SCALE_LOG_SPEED } mc_scale;
extern const char *const mc_scale_names[]; // NULL-terminated

// Not finite for a value that the scale cannot hold.
double mc_scale_forward(mc_scale scale, double value);
double mc_scale_back(mc_scale scale, double scaled);
