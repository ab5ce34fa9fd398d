// Seeded random streams on Philox4x32-10. Logs depend on these sequences: never change them.
#pragma once

#include <stdint.h>

typedef struct {
    uint32_t seed, purpose;
    uint64_t index, block;
    uint32_t words[4];
    int unread;
} mc_random;

// Streams that differ in any argument are independent. `purpose` is a constant for each use
// (four letters, by MC_PURPOSE); `index` numbers its streams, such as one for each trial.
mc_random mc_random_stream(uint32_t seed, uint32_t purpose, uint64_t index);
#define MC_PURPOSE(a, b, c, d)                                                                     \
    ((uint32_t)(a) << 24 | (uint32_t)(b) << 16 | (uint32_t)(c) << 8 | (uint32_t)(d))

uint32_t mc_random_word(mc_random *random);
// Strictly between 0 and 1.
double mc_random_uniform(mc_random *random);
double mc_random_normal(mc_random *random);
// From 0 to count - 1, without bias.
uint32_t mc_random_below(mc_random *random, uint32_t count);
// From the operating system, for runs that are given no seed.
uint32_t mc_random_fresh_seed(void);
