#include "experiments/design/quest.h"

#include <math.h>

// Keeps one slip of the finger from ruling out the true curve.
#define ASSUMED_LAPSE 0.02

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

// The mutual information of answer and curve, which is the expected fall in posterior entropy.
static double information_at(const mc_quest *quest, int place) {
    double faster = 0;
    double noise = 0;
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        for (int midpoint = 0; midpoint <= LAST; midpoint++) {
            faster += quest->posterior[w][midpoint] * quest->faster[w][LAST + place - midpoint];
            noise += quest->posterior[w][midpoint] * quest->entropy[w][LAST + place - midpoint];
        }
    }
    return binary_entropy(faster) - noise;
}

// The expected fall in the midpoint's posterior variance. Its entropy would not do: that runs out
// once the posterior fits in one step of the grid.
static double variance_removed_at(const mc_quest *quest, int place, double mean_midpoint) {
    double faster = 0;
    double covariance = 0;
    for (int w = 0; w < MC_QUEST_WIDTHS; w++) {
        for (int midpoint = 0; midpoint <= LAST; midpoint++) {
            double joint =
                quest->posterior[w][midpoint] * quest->faster[w][LAST + place - midpoint];
            faster += joint;
            covariance += joint * (midpoint - mean_midpoint);
        }
    }
    return covariance * covariance / (faster * (1 - faster));
}

double mc_quest_place(const mc_quest *quest) {
    double mean_midpoint = 0;
    for (int i = 0; i < MC_QUEST_WIDTHS * MC_QUEST_PLACES; i++) {
        mean_midpoint +=
            quest->posterior[i / MC_QUEST_PLACES][i % MC_QUEST_PLACES] * (i % MC_QUEST_PLACES);
    }
    // The margin settles ties the same way on every machine. With nothing to gain, test the mean.
    const double margin = 1e-10;
    int best = (int)lround(mean_midpoint);
    double most = 0;
    for (int place = 0; place <= LAST; place++) {
        double gain = quest->midpoint_only ? variance_removed_at(quest, place, mean_midpoint)
                                           : information_at(quest, place);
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
