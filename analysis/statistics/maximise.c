#include "analysis/statistics/maximise.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

#define LEAST_DAMPING 1e-10

typedef struct {
    double log_likelihood;
    double parameters[MC_MAX_PARAMETERS], gradient[MC_MAX_PARAMETERS];
    double information[MC_MAX_PARAMETERS * MC_MAX_PARAMETERS];
} point;

// The information of the parameters that may move, scaled to a unit diagonal and factorised.
typedef struct {
    int count;
    int index[MC_MAX_PARAMETERS];
    size_t order[MC_MAX_PARAMETERS];
    double scale[MC_MAX_PARAMETERS];
    double factors[MC_MAX_PARAMETERS * MC_MAX_PARAMETERS];
} factorised;

static void evaluate(const mc_likelihood *likelihood, point *at) {
    size_t count = likelihood->count;
    memset(at->gradient, 0, count * sizeof(double));
    memset(at->information, 0, count * count * sizeof(double));
    at->log_likelihood =
        likelihood->evaluate(likelihood->context, at->parameters, at->gradient, at->information);
}

static void factorise(const mc_likelihood *likelihood, const double *information, const bool *held,
                      double damping, factorised *system) {
    int stride = likelihood->count, count = 0;
    for (int i = 0; i < stride; i++) {
        double diagonal = information[i * stride + i];
        if (likelihood->lower[i] < likelihood->upper[i] && !(held && held[i]) &&
            diagonal > 1e-200) {
            system->scale[count] = 1 / sqrt(diagonal);
            system->index[count++] = i;
        }
    }
    system->count = count;
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++) {
            system->factors[i * count + j] =
                i == j ? 1 + damping
                       : information[system->index[i] * stride + system->index[j]] *
                             system->scale[i] * system->scale[j];
        }
    }
    if (count > 0) {
        gsl_matrix_view matrix = gsl_matrix_view_array(system->factors, count, count);
        gsl_linalg_pcholesky_decomp(&matrix.matrix, &(gsl_permutation){count, system->order});
    }
}

// Returns the product of `right` and `solution`.
static double solve(factorised *system, int stride, const double *right, double *solution) {
    int count = system->count;
    memset(solution, 0, stride * sizeof *solution);
    if (count == 0) {
        return 0;
    }
    double scaled[MC_MAX_PARAMETERS], product = 0;
    for (int i = 0; i < count; i++) {
        scaled[i] = right[system->index[i]] * system->scale[i];
    }
    gsl_matrix_view matrix = gsl_matrix_view_array(system->factors, count, count);
    gsl_vector_view vector = gsl_vector_view_array(scaled, count);
    gsl_linalg_pcholesky_svx(&matrix.matrix, &(gsl_permutation){count, system->order},
                             &vector.vector);
    for (int i = 0; i < count; i++) {
        solution[system->index[i]] = scaled[i] * system->scale[i];
        product += solution[system->index[i]] * right[system->index[i]];
    }
    return product;
}

// Holds the parameters that lie on a bound which `direction` would take them through.
static bool hold_at_bounds(const mc_likelihood *likelihood, const double *parameters,
                           const double *direction, bool *held) {
    bool changed = false;
    for (int i = 0; i < likelihood->count; i++) {
        bool blocked = (parameters[i] <= likelihood->lower[i] && direction[i] < 0) ||
                       (parameters[i] >= likelihood->upper[i] && direction[i] > 0);
        changed |= blocked && !held[i];
        held[i] |= blocked;
    }
    return changed;
}

// Returns the gain that the step promises.
static double choose_step(const mc_likelihood *likelihood, const point *at, double damping,
                          double *step) {
    bool held[MC_MAX_PARAMETERS] = {0};
    hold_at_bounds(likelihood, at->parameters, at->gradient, held);
    factorised system;
    double gain;
    do {
        factorise(likelihood, at->information, held, damping, &system);
        gain = solve(&system, likelihood->count, at->gradient, step) / 2;
    } while (hold_at_bounds(likelihood, at->parameters, step, held));
    return gain;
}

static double within_bounds(const mc_likelihood *likelihood, int index, double value) {
    return fmax(likelihood->lower[index], fmin(likelihood->upper[index], value));
}

mc_maximum mc_maximise(const mc_likelihood *likelihood, double *parameters, mc_effort effort) {
    double tolerance = effort == MC_PRECISE ? 1e-13 : 1e-4;
    int most_steps = effort == MC_PRECISE ? 1000 : 60;
    point points[2];
    point *best = &points[0], *next = &points[1];
    for (int i = 0; i < likelihood->count; i++) {
        best->parameters[i] = within_bounds(likelihood, i, parameters[i]);
    }
    evaluate(likelihood, best);
    double damping = 1e-5, gain = INFINITY;
    for (int steps = 0; steps < most_steps; steps++) {
        double step[MC_MAX_PARAMETERS];
        gain = choose_step(likelihood, best, damping, step);
        if (!(gain > tolerance)) {
            break;
        }
        for (int i = 0; i < likelihood->count; i++) {
            next->parameters[i] = within_bounds(likelihood, i, best->parameters[i] + step[i]);
        }
        evaluate(likelihood, next);
        double achieved = (next->log_likelihood - best->log_likelihood) / gain;
        if (achieved > 0) {
            point *previous = best;
            best = next;
            next = previous;
        }
        damping = achieved > 0.25 ? fmax(damping / 4, LEAST_DAMPING)
                  : achieved > 0  ? damping * 2
                                  : fmax(damping * 8, 1e-4);
    }
    memcpy(parameters, best->parameters, likelihood->count * sizeof *parameters);
    return (mc_maximum){best->log_likelihood, gain < 1e-4};
}

double mc_standard_error(const mc_likelihood *likelihood, const double *parameters,
                         const double *weights) {
    point at;
    factorised system;
    double solution[MC_MAX_PARAMETERS];
    int count = likelihood->count;
    memcpy(at.parameters, parameters, count * sizeof *parameters);
    evaluate(likelihood, &at);
    for (int i = 0; i < count; i++) {
        bool movable = likelihood->lower[i] < likelihood->upper[i];
        if (movable && weights[i] != 0 && !(at.information[i * count + i] > 1e-200)) {
            return INFINITY;
        }
    }
    factorise(likelihood, at.information, NULL, LEAST_DAMPING, &system);
    return sqrt(solve(&system, count, weights, solution));
}

int mc_information_rank(const mc_likelihood *likelihood, const double *information) {
    factorised system;
    factorise(likelihood, information, NULL, LEAST_DAMPING, &system);
    int rank = 0;
    for (int i = 0; i < system.count; i++) {
        rank += system.factors[i * system.count + i] > 1e-6;
    }
    return rank;
}
