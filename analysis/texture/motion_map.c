#include "analysis/texture/motion_map.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// In contrast a pixel. A gradient below this is too faint to give a speed.
#define FAINT_GRADIENT 0.01

// For each pixel of a row but its ends: the gradient times the change, and the gradient squared.
static void weigh_row(const float *before, const float *after, int width, double *products,
                      double *squares) {
    for (int x = 1; x < width - 1; x++) {
        double across = ((double)before[x + 1] + after[x + 1] - before[x - 1] - after[x - 1]) / 4;
        double down =
            ((double)before[x + width] + after[x + width] - before[x - width] - after[x - width]) /
            4;
        squares[x] = across * across + down * down;
        products[x] = sqrt(squares[x]) * fabs((double)after[x] - before[x]);
    }
}

static double mean_of_nine(const double *rows, int width, int x) {
    double sum = 0;
    for (const double *row = rows; row < rows + 3 * width; row += width) {
        sum += row[x - 1] + row[x] + row[x + 1];
    }
    return sum / 9;
}

void mc_motion_map(const float *before, const float *after, int width_px, int height_px,
                   double *scratch, float *speeds) {
    double *products = scratch, *squares = scratch + 3 * width_px;
    for (int y = 1; y < height_px - 1; y++) {
        size_t row = (size_t)y * width_px, ring = (size_t)(y % 3) * width_px;
        weigh_row(before + row, after + row, width_px, products + ring, squares + ring);
        for (int x = MC_MOTION_MARGIN_PX; y >= 3 && x < width_px - MC_MOTION_MARGIN_PX; x++) {
            double weight = mean_of_nine(squares, width_px, x),
                   least = FAINT_GRADIENT * FAINT_GRADIENT;
            *speeds++ =
                (float)(mean_of_nine(products, width_px, x) / (weight > least ? weight : least));
        }
    }
}

// A float's bits rise with its value, so the leading ones name its bin.
enum {
    DROPPED_BITS = 8,
    FIRST_BIN = (127 - 12) << (23 - DROPPED_BITS),
    BINS = 24 << (23 - DROPPED_BITS)
};

bool mc_speed_counts_add(mc_speed_counts *counts, const float *speeds, size_t count,
                         mc_error *error) {
    counts->bins = counts->bins ? counts->bins : calloc(BINS, sizeof *counts->bins);
    if (!counts->bins) {
        return mc_fail_memory(error);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, &speeds[i], sizeof bits);
        int bin = (int)((bits & INT32_MAX) >> DROPPED_BITS) - FIRST_BIN;
        counts->bins[bin < 0 ? 0 : bin < BINS ? bin : BINS - 1]++;
        counts->sum += speeds[i];
    }
    counts->count += count;
    return true;
}

double mc_speed_median(const mc_speed_counts *counts) {
    assert(counts->count > 0);
    uint32_t bin = 0;
    for (uint64_t passed = counts->bins[0]; 2 * passed < counts->count;) {
        passed += counts->bins[++bin];
    }
    uint32_t bits = (bin + FIRST_BIN) << DROPPED_BITS | 1U << (DROPPED_BITS - 1);
    float middle;
    memcpy(&middle, &bits, sizeof middle);
    return bin ? middle : 0;
}
