#include "host/stimulus/normalise.h"

#include "gpu/bin_math.h"

// Sums are floats only over a piece, which stays in the first-level cache for its second sweep.
// So many are kept side by side, which lets the compiler vectorise them.
enum { PIECE_PX = 2048, SIDE_BY_SIDE = 16 };

static inline double sum_about(const float *pixels, int count, float centre, bool squared) {
    float sums[SIDE_BY_SIDE] = {0};
    double total = 0;
    int i = 0;
    for (; i + SIDE_BY_SIDE <= count; i += SIDE_BY_SIDE) {
        for (int k = 0; k < SIDE_BY_SIDE; k++) {
            float deviation = pixels[i + k] - centre;
            sums[k] += squared ? deviation * deviation : deviation;
        }
    }
    for (; i < count; i++) {
        float deviation = pixels[i] - centre;
        total += squared ? deviation * deviation : deviation;
    }
    for (int k = 0; k < SIDE_BY_SIDE; k++) {
        total += sums[k];
    }
    return total;
}

mc_pixel_sums mc_merge_sums(mc_pixel_sums a, mc_pixel_sums b) {
    const double share = b.count / (a.count + b.count);
    const double gap = b.mean - a.mean;
    return (mc_pixel_sums){a.count + b.count, a.mean + share * gap,
                           a.squares + b.squares + a.count * share * gap * gap};
}

mc_pixel_sums mc_sum_pixels(const float *pixels, size_t count) {
    mc_pixel_sums sums = {0};
    for (size_t at = 0; at < count; at += PIECE_PX) {
        const float *piece = pixels + at;
        const int size = count - at < PIECE_PX ? (int)(count - at) : PIECE_PX;
        const double mean = piece[0] + sum_about(piece, size, piece[0], false) / size;
        sums = mc_merge_sums(
            sums, (mc_pixel_sums){size, mean, sum_about(piece, size, (float)mean, true)});
    }
    return sums;
}

float mc_normalising_gain(double rms, double rms_contrast) {
    return rms > MC_LEAST_SHARE_TO_SCALE * rms_contrast ? (float)(rms_contrast / rms) : 0;
}

void mc_normalise_pixels(float *pixels, size_t count, mc_pixel_sums frame, double rms_contrast) {
    const float mean = (float)frame.mean;
    const float gain = mc_normalising_gain(sqrt(frame.squares / frame.count), rms_contrast);
    for (size_t i = 0; i < count; i++) {
        pixels[i] = (pixels[i] - mean) * gain;
    }
}

void mc_normalise_frame(float *pixels, const mc_geometry *geometry, double rms_contrast) {
    const size_t count = (size_t)geometry->width_px * geometry->height_px;
    mc_normalise_pixels(pixels, count, mc_sum_pixels(pixels, count), rms_contrast);
}
