#include "analysis/curves/psychometric.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

const char *const mc_shape_names[] = {"normal", "logistic", "weibull", "gumbel", NULL};
const char *const mc_method_names[] = {"likelihood", "posterior", NULL};
const char *const mc_proportion_of_names[] = {"raw", "scaled", NULL};

// Each tail is computed apart, since 1 - F loses the small one.
typedef struct {
    double below, above, density;
} sigmoid;

// Without its density.
static inline sigmoid normal_at(double z) {
    double tail = 0.5 * erfc((fabs(z) < 30 ? fabs(z) : 30) * M_SQRT1_2);
    return z < 0 ? (sigmoid){tail, 1 - tail, 0} : (sigmoid){1 - tail, tail, 0};
}

static inline sigmoid sigmoid_at(const mc_curve_form *form, double z) {
    if (form->shape == MC_NORMAL) {
        sigmoid normal = normal_at(z);
        normal.density = exp(-0.5 * (z * z < 900 ? z * z : 900)) * (0.5 * M_2_SQRTPI * M_SQRT1_2);
        return normal;
    }
    if (form->shape == MC_LOGISTIC) {
        double odds = exp(fmax(-400, fmin(400, z))), above = 1 / (1 + odds);
        return (sigmoid){odds * above, above, odds * above * above};
    }
    // This shape is not symmetric, so 1 - F is not the mirror image that a negative slope gives.
    double hazard = exp(fmax(-400, fmin(6, form->falling ? -z : z)));
    double reached = -expm1(-hazard), left = exp(-hazard);
    return form->falling ? (sigmoid){left, reached, hazard * left}
                         : (sigmoid){reached, left, hazard * left};
}

static inline double argument(const mc_curve_form *form, const mc_curve *curve, double x) {
    if (curve->slope == 0 && isinf(x)) {
        return form->falling ? -x : x;
    }
    return curve->intercept + curve->slope * (x - curve->centre);
}

double mc_lapse_cost(const mc_curve_form *form) {
    return !form->has_guess ? 0.5 : form->lapses_guess ? 1 - form->guess : 1;
}

double mc_curve_floor(const mc_curve_form *form, const mc_curve *curve) {
    return form->free_guess ? curve->guess : form->has_guess ? form->guess : curve->lapse / 2;
}

double mc_curve_ceiling(const mc_curve_form *form, const mc_curve *curve) {
    return 1 - curve->lapse * mc_lapse_cost(form);
}

double mc_curve_probability(const mc_curve_form *form, const mc_curve *curve, double x) {
    double least = mc_curve_floor(form, curve), most = mc_curve_ceiling(form, curve);
    double z = argument(form, curve, x);
    // This is the posterior's inner loop, so the usual shape skips its density.
    double share = form->shape == MC_NORMAL ? normal_at(z).below : sigmoid_at(form, z).below;
    double probability = least + (most - least) * share;
    return probability < 1 ? probability : 1;
}

double mc_curve_rate(const mc_curve_form *form, const mc_curve *curve, double x) {
    return curve->slope * sigmoid_at(form, argument(form, curve, x)).density;
}

double mc_curve_point(const mc_curve_form *form, const mc_curve *curve, double share) {
    double z = form->shape == MC_NORMAL     ? gsl_cdf_ugaussian_Pinv(share)
               : form->shape == MC_LOGISTIC ? log(share / (1 - share))
               : form->falling              ? -log(-log(share))
                                            : log(-log1p(-share));
    return curve->centre + (z - curve->intercept) / curve->slope;
}

mc_curve_score mc_curve_evaluate(const mc_curve_form *form, const mc_curve *curve,
                                 const mc_cell *cells, size_t count) {
    double least = mc_curve_floor(form, curve);
    double misses = 1 - mc_curve_ceiling(form, curve), span = 1 - least - misses;
    int parameters = form->free_guess ? 4 : form->free_lapse ? 3 : 2;
    mc_curve_score score = {0};
    for (const mc_cell *cell = cells; cell < cells + count; cell++) {
        double x = isinf(cell->x) ? 0 : cell->x - curve->centre, noes = cell->n - cell->k;
        sigmoid f = sigmoid_at(form, argument(form, curve, cell->x));
        double yes = least + span * f.below, no = misses + span * f.above;
        score.log_likelihood +=
            (cell->k > 0 ? cell->k * log(yes) : 0) + (noes > 0 ? noes * log(no) : 0);
        double change[] = {span * f.density, span * f.density * x,
                           form->has_guess ? -mc_lapse_cost(form) * f.below : 0.5 - f.below,
                           f.above};
        double precision = 1 / (yes * no), residual = cell->k * no - noes * yes;
        for (int i = 0; i < parameters; i++) {
            // Where a lapse is all but impossible, its expected information is so large that the
            // lapse could never leave 0. The same goes for a guess.
            double weight = change[i] * (i < 2 || precision < 1e3 ? precision : 1e3);
            score.gradient[i] += change[i] * precision * residual;
            for (int j = i; j < parameters; j++) {
                score.information[i][j] += cell->n * weight * change[j];
            }
        }
    }
    for (int i = 0; i < parameters; i++) {
        for (int j = 0; j < i; j++) {
            score.information[i][j] = score.information[j][i];
        }
    }
    return score;
}

size_t mc_blank_cells(const mc_cell *cells, size_t count) {
    return count > 0 && isinf(cells->x);
}

double mc_bernoulli_log_likelihood(double n, double k, double probability) {
    return (k > 0 ? k * log(probability) : 0) + (n > k ? (n - k) * log1p(-probability) : 0);
}

bool mc_cells_are_sparse(size_t count, double trials) {
    return trials < 8.0 * count;
}

mc_cell mc_next_bin(const mc_cell *cells, size_t count, double trials, size_t *next) {
    double wanted = mc_cells_are_sparse(count, trials) ? trials / 8 : 0;
    mc_cell bin = {0};
    do {
        const mc_cell *cell = &cells[(*next)++];
        bin.x += cell->x * cell->n;
        bin.n += cell->n;
        bin.k += cell->k;
    } while (*next < count && bin.n < wanted && isfinite(bin.x));
    bin.x /= bin.n;
    return bin;
}
