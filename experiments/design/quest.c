#include "experiments/design/quest.h"

#include <math.h>

// Keeps one slip of the finger from ruling out the true curve.
#define ASSUMED_LAPSE 0.02
#define NEGLIGIBLE 1e-9

enum { LAST = MC_QUEST_PLACES - 1 };

static double binary_entropy(double p) {
    return -p * log(p) - (1 - p) * log(1 - p);
}

void mc_quest_start(mc_quest *quest, double least, double greatest, bool midpoint_only) {
    quest->midpoint_only = midpoint_only;
    quest->least = least;
    quest->spacing = (greatest - least) / LAST;
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        double width_in_steps = pow(LAST, (double)w / (MC_QUEST_WIDTHS - 1));
        for (int steps = -LAST; steps <= LAST; steps++) {
            double p = ASSUMED_LAPSE / 2 +
                       (1 - ASSUMED_LAPSE) * erfc(-steps / width_in_steps / M_SQRT2) / 2;
            quest->faster[w][LAST + steps] = p;
            quest->entropy[w][LAST + steps] = binary_entropy(p);
        }
        for (int midpoint = 0; midpoint <= LAST; midpoint++) {
            quest->posterior[w][midpoint] = 1.0 / (MC_QUEST_WIDTHS * MC_QUEST_PLACES);
        }
    }
}

// For each place that a trial could take, means over the posterior.
typedef struct {
    double faster[MC_QUEST_PLACES];
    double other[MC_QUEST_PLACES]; // of P(faster) times the midpoint, or of the answer's entropy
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
            const double *faster = &quest->faster[w][LAST - midpoint];
            mean.mass += mass;
            mean.midpoint += mass * midpoint;
            add_scaled(mean.faster, faster, mass);
            add_scaled(mean.other,
                       quest->midpoint_only ? faster : &quest->entropy[w][LAST - midpoint],
                       quest->midpoint_only ? mass * midpoint : mass);
        }
    }
    return mean;
}

// The expected fall in the midpoint's variance, or in the whole posterior's entropy.
static double gain_at(const mc_quest *quest, const expectations *mean, int place) {
    double faster = mean->faster[place] / mean->mass;
    if (!quest->midpoint_only) {
        return binary_entropy(faster) - mean->other[place] / mean->mass;
    }
    double covariance = (mean->other[place] - faster * mean->midpoint) / mean->mass;
    return covariance * covariance / (faster * (1 - faster));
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

void mc_quest_update(mc_quest *quest, double place, bool comparison_faster) {
    int index = (int)fmin(fmax(round((place - quest->least) / quest->spacing), 0), LAST);
    double total = 0;
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        for (int midpoint = 0; midpoint <= LAST; midpoint++) {
            double p = quest->faster[w][LAST + index - midpoint];
            total += quest->posterior[w][midpoint] *= comparison_faster ? p : 1 - p;
        }
    }
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        for (int midpoint = 0; midpoint <= LAST; midpoint++) {
            quest->posterior[w][midpoint] /= total;
        }
    }
}
