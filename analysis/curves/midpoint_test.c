#include "analysis/curves/midpoint_test.h"

#include <math.h>

#include "analysis/statistics/maximise.h"

typedef struct {
    const mc_curve_form *form;
    const mc_curve_data *data;
    double mu;
} problem;

// The parameters are the slope and the lapse.
static mc_curve_score score_at(const problem *null, const double *parameters) {
    mc_curve curve = {.centre = null->mu, .slope = parameters[0], .lapse = parameters[1]};
    return mc_curve_evaluate(null->form, &curve, null->data->cells, null->data->cell_count);
}

static double evaluate(const void *context, const double *parameters, double *gradient,
                       double *information) {
    mc_curve_score score = score_at(context, parameters);
    for (int i = 0; i < 2; i++) {
        gradient[i] = score.gradient[1 + i];
        for (int j = 0; j < 2; j++) {
            information[2 * i + j] = score.information[1 + i][1 + j];
        }
    }
    return score.log_likelihood;
}

double mc_midpoint_score(const mc_curve_form *form, const mc_curve_data *data, double mu) {
    const double lower[] = {-1e12, form->free_lapse ? 0 : form->lapse};
    const double upper[] = {1e12, form->free_lapse ? mc_most_lapse(form) : form->lapse};
    double parameters[] = {0, form->lapse};
    problem null = {form, data, mu};
    mc_maximise(&(mc_likelihood){2, lower, upper, evaluate, &null}, parameters, MC_QUICK);
    mc_curve_score score = score_at(&null, parameters);
    // What the slope could explain is taken out of both the score and its variance.
    double share =
        score.information[1][1] > 0 ? score.information[0][1] / score.information[1][1] : 0;
    double gradient = score.gradient[0] - share * score.gradient[1];
    double variance = score.information[0][0] - share * score.information[0][1];
    return variance > 1e-9 ? gradient * gradient / variance : 0;
}
