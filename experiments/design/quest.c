#include "experiments/design/quest.h"

#include <math.h>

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

static void add_scaled(double *restrict sums, const double *restrict terms, double scale) {
    for (int place = 0; place <= LAST; place++) {
        sums[place] += scale * terms[place];
    }
}

static expectations expect(const mc_quest *quest) {
    expectations mean = {0};
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        for (int midpoint = 0; midpoint <= LAST; midpoint++) {
            double mass = quest->posterior[w][midpoint];
            if (mass < NEGLIGIBLE) {
                continue;
            }
            const double *greater = &quest->curves->greater[w][LAST - midpoint];
            mean.mass += mass;
            mean.midpoint += mass * midpoint;
            add_scaled(mean.greater, greater, mass);
            add_scaled(mean.other,
                       quest->midpoint_only ? greater : &quest->curves->entropy[w][LAST - midpoint],
                       quest->midpoint_only ? mass * midpoint : mass);
        }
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
