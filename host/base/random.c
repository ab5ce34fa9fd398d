#include "host/base/random.h"

#include <Random123/philox.h>
#include <math.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>

mc_random mc_random_stream(uint32_t seed, uint32_t purpose, uint64_t index) {
    return (mc_random){.seed = seed, .purpose = purpose, .index = index};
}

uint32_t mc_random_word(mc_random *random) {
    if (random->unread == 0) {
        philox4x32_ctr_t counter = {{(uint32_t)random->block, (uint32_t)(random->block >> 32),
                                     (uint32_t)random->index, (uint32_t)(random->index >> 32)}};
        philox4x32_key_t key = {{random->seed, random->purpose}};
        philox4x32_ctr_t drawn = philox4x32(counter, key);
        memcpy(random->words, drawn.v, sizeof random->words);
        random->block++;
        random->unread = 4;
    }
    return random->words[4 - random->unread--];
}

double mc_random_uniform(mc_random *random) {
    return (mc_random_word(random) + 0.5) * 0x1p-32;
}

double mc_random_normal(mc_random *random) {
    double radius = sqrt(-2 * log(mc_random_uniform(random)));
    return radius * cos(2 * M_PI * mc_random_uniform(random));
}

uint32_t mc_random_below(mc_random *random, uint32_t count) {
    uint32_t surplus = (0U - count) % count;
    uint32_t word = mc_random_word(random);
    while (word < surplus) {
        word = mc_random_word(random);
    }
    return word % count;
}

uint32_t mc_random_fresh_seed(void) {
    uint32_t seed = 0;
    return getrandom(&seed, sizeof seed, 0) == sizeof seed ? seed : (uint32_t)time(NULL);
}
