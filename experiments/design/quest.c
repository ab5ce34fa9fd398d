#include "experiments/design/quest.h"

#include <math.h>
#include <string.h>

// Keeps one slip of the finger from ruling out the true curve.
#define ASSUMED_LAPSE 0.02
#define NEGLIGIBLE 1e-9

enum { LAST = MC_QUEST_PLACES - 1 };

static double binary_entropy(double p) {
    return -p * log(p) - (1 - p) * log(1 - p);
}

void mc_quest_tabulate(mc_quest_curves *curves, double chance) {
    const double floor_p = fmax(chance, ASSUMED_LAPSE / 2);
    const double rise = chance > 0 ? 1 - chance - ASSUMED_LAPSE / 2 : 1 - ASSUMED_LAPSE;
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        double width_in_steps = pow(LAST, (double)w / (MC_QUEST_WIDTHS - 1));
        for (int steps = -LAST; steps <= LAST; steps++) {
            double p = floor_p + rise * erfc(-steps / width_in_steps / M_SQRT2) / 2;
            curves->greater[w][LAST + steps] = p;
            curves->entropy[w][LAST + steps] = binary_entropy(p);
        }
    }
}

void mc_quest_start(mc_quest *quest, const mc_quest_curves *curves, double least, double greatest,
                    bool midpoint_only) {
    quest->curves = curves;
    quest->midpoint_only = midpoint_only;
    quest->least = least;
    quest->spacing = (greatest - least) / LAST;
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        for (int midpoint = 0; midpoint <= LAST; midpoint++) {
            quest->posterior[w][midpoint] = 1.0 / (MC_QUEST_WIDTHS * MC_QUEST_PLACES);
        }
    }
}

// For each place that a trial could take, means over the posterior.
typedef struct {
    double greater[MC_QUEST_PLACES];
    double other[MC_QUEST_PLACES]; // of P(greater) times the midpoint, or of the answer's entropy
    double mass, midpoint;
} expectations;

// Most of a track's time goes here. Neither version fuses or reorders a sum, so both give one plan.
#ifdef __x86_64__
#define WIDEST_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST_VECTORS
#endif

// Adds scales[m] times the curve with its midpoint at m, for each listed m in turn. A strip of sums
// stays in registers meanwhile.
WIDEST_VECTORS static void add_curves(double *restrict sums, const double *restrict curve,
                                      const int *midpoints, const double *scales, int count) {
    enum { STRIP = 20 };
    _Static_assert(LAST % STRIP == 0, "the last place is the only one left over");
    for (int first = 0; first < LAST; first += STRIP) {
        double strip[STRIP];
        memcpy(strip, sums + first, sizeof strip);
        for (int i = 0; i < count; i++) {
            const double *terms = curve + LAST - midpoints[i] + first;
#pragma GCC unroll 20
            for (int place = 0; place < STRIP; place++) {
                strip[place] += scales[i] * terms[place];
            }
        }
        memcpy(sums + first, strip, sizeof strip);
    }
    for (int i = 0; i < count; i++) {
        sums[LAST] += scales[i] * curve[2 * LAST - midpoints[i]];
    }
}

static expectations expect(const mc_quest *quest) {
    expectations mean = {0};
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        int midpoints[MC_QUEST_PLACES], count = 0;
        double masses[MC_QUEST_PLACES], moments[MC_QUEST_PLACES];
        for (int midpoint = 0; midpoint <= LAST; midpoint++) {
            double mass = quest->posterior[w][midpoint];
            if (mass >= NEGLIGIBLE) {
                mean.mass += mass;
                mean.midpoint += mass * midpoint;
                masses[count] = mass;
                moments[count] = mass * midpoint;
                midpoints[count++] = midpoint;
            }
        }
        const double *greater = quest->curves->greater[w];
        add_curves(mean.greater, greater, midpoints, masses, count);
        add_curves(mean.other, quest->midpoint_only ? greater : quest->curves->entropy[w],
                   midpoints, quest->midpoint_only ? moments : masses, count);
    }
    return mean;
}

// The expected fall in the midpoint's variance, or in the whole posterior's entropy.
static double gain_at(const mc_quest *quest, const expectations *mean, int place) {
    double greater = mean->greater[place] / mean->mass;
    if (!quest->midpoint_only) {
        return binary_entropy(greater) - mean->other[place] / mean->mass;
    }
    double covariance = (mean->other[place] - greater * mean->midpoint) / mean->mass;
    return covariance * covariance / (greater * (1 - greater));
}

double mc_quest_place(const mc_quest *quest) {
    // The margin settles ties the same way on every machine. With nothing to gain, test the mean.
    const double margin = 1e-10;
    expectations mean = expect(quest);
    int best = (int)lround(mean.midpoint / mean.mass);
    double most = 0;
    for (int place = 0; place <= LAST; place++) {
        double gain = gain_at(quest, &mean, place);
        if (gain > most + margin) {
            most = gain;
            best = place;
        }
    }
    return quest->least + best * quest->spacing;
}

void mc_quest_update(mc_quest *quest, double place, bool judged_greater) {
    int index = (int)fmin(fmax(round((place - quest->least) / quest->spacing), 0), LAST);
    double total = 0;
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        for (int midpoint = 0; midpoint <= LAST; midpoint++) {
            double p = quest->curves->greater[w][LAST + index - midpoint];
            total += quest->posterior[w][midpoint] *= judged_greater ? p : 1 - p;
        }
    }
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        for (int midpoint = 0; midpoint <= LAST; midpoint++) {
            quest->posterior[w][midpoint] /= total;
        }
    }
}
