// Hardouin and Yao's mixed-state auto-model of a motion map, fitted by pseudo-likelihood: a site is
// still, or moves at a half-normal speed, and its neighbours' moving sets the odds of its own.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// Of neighbours: left and right, above and below, and the rising and falling diagonals.
enum { MC_NEIGHBOUR_PAIRS = 4, MC_NEIGHBOUR_PATTERNS = 3 * 3 * 3 * 3 };
enum { MC_TILES_ACROSS = 4, MC_TILES = MC_TILES_ACROSS * MC_TILES_ACROSS };

// All that the fits need of any number of maps. Starts zeroed.
typedef struct {
    uint64_t sites[MC_TILES][MC_NEIGHBOUR_PATTERNS][2]; // still, and moving
    double squared_speeds;                              // of those that move
} mc_mixed_counts;

// A site moves if its speed is above the threshold. Those on the border serve only as neighbours.
void mc_mixed_counts_add(mc_mixed_counts *counts, const float *speeds, int width, int height,
                         double threshold);

// NAN where there is no fit.
typedef struct {
    double moving; // the share of the sites
    double a, b, c1, c2;
    double axes_se, axes_p;       // of c1 - c2
    double c[MC_NEIGHBOUR_PAIRS]; // fitted again with the diagonals
    double isotropy_p;            // that c[0] = c[1] and c[2] = c[3]
} mc_mixed_fit;

// Neighbours are not independent, so the tests take their variance from the spread between tiles.
mc_mixed_fit mc_mixed_fit_of(const mc_mixed_counts *counts);
// Past the Ising model's critical point, samples of the model freeze.
bool mc_mixed_fit_freezes(const mc_mixed_fit *fit);
