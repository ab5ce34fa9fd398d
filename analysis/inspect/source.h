// An array of any layout and units, seen as frames with a mean of 0 and a variance of 1.
#pragma once

#include "host/base/movie/npy.h"

typedef enum { MC_VALUES_AUTO, MC_VALUES_CONTRAST, MC_VALUES_LUMINANCE } mc_values;
// In the order above, NULL-terminated.
extern const char *const mc_values_names[];
// The orders that the axes may have, NULL-terminated; the first is ours. y counts rows downwards.
extern const char *const mc_axis_orders[];

typedef struct {
    const mc_npy *array;
    int frames, height_px, width_px;
    size_t frame_stride, row_stride, column_stride;
    mc_values values; // never automatic
    double mean, sd;  // in the array's units
    double rms_contrast;
} mc_source;

// Reads the whole array once, which must outlive `source`. An array with two axes is one frame.
// Automatic values are luminance if none is negative.
bool mc_source_init(mc_source *source, const mc_npy *array, const char *axis_order,
                    mc_values values, mc_error *error);
void mc_source_frame(const mc_source *source, int frame, float *pixels);
// Blurs a frame in place, by a standard deviation of 2 pixels. It wraps at the edges.
void mc_source_smooth(const mc_source *source, float *pixels);
