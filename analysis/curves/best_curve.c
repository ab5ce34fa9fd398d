#include "analysis/curves/best_curve.h"

#include <math.h>
#include <string.h>

typedef struct {
    const mc_curve_form *form;
    const mc_cell *cells;
    size_t count;
    double centre;
} problem;

mc_cell mc_cells_total(const mc_cell *cells, size_t count) {
    mc_cell total = {0};
    for (size_t i = 0; i < count; i++) {
        total.x += cells[i].n * cells[i].x;
        total.n += cells[i].n;
        total.k += cells[i].k;
    }
    total.x = total.n > 0 ? total.x / total.n : 0;
    return total;
}

static double evaluate(const void *context, const double *parameters, double *gradient,
                       double *information) {
    const problem *data = context;
    mc_curve curve = {data->centre, parameters[0], parameters[1], parameters[2]};
    mc_curve_score score = mc_curve_evaluate(data->form, &curve, data->cells, data->count);
    memcpy(gradient, score.gradient, sizeof score.gradient);
    memcpy(information, score.information, sizeof score.information);
    return score.log_likelihood;
}

mc_maximum mc_curve_refine(const mc_curve_form *form, const mc_cell *cells, size_t count,
                           mc_effort effort, mc_curve *curve) {
    double range = cells[count - 1].x - cells[0].x, steepest = range > 0 ? 1e9 / range : 0;
    const double lower[] = {-1e9, -steepest, form->free_lapse ? 0 : form->lapse};
    const double upper[] = {1e9, steepest, form->free_lapse ? MC_MOST_FREE_LAPSE : form->lapse};
    double parameters[] = {curve->intercept, curve->slope, curve->lapse};
    problem data = {form, cells, count, curve->centre};
    mc_maximum maximum =
        mc_maximise(&(mc_likelihood){3, lower, upper, evaluate, &data}, parameters, effort);
    *curve = (mc_curve){curve->centre, parameters[0], parameters[1], parameters[2]};
    return maximum;
}

mc_maximum mc_best_curve(const mc_curve_form *form, const mc_cell *cells, size_t count,
                         mc_curve *curve) {
    *curve = (mc_curve){.centre = mc_cells_total(cells, count).x, .lapse = form->lapse};
    mc_maximum best = mc_curve_refine(form, cells, count, MC_PRECISE, curve);
    // With asymptotes at 0 and 1 the log-likelihood is concave, and that was its only maximum.
    if (count < 2 || (!form->free_lapse && form->lapse == 0 && mc_curve_floor(form, 0) == 0)) {
        return best;
    }
    static const double steepness[] = {2, 8, 32, -2, -8, -32};
    for (size_t place = 1; place < 10; place += 2) {
        size_t middle = place * (count - 1) / 10;
        double x = (cells[middle].x + cells[middle + 1].x) / 2;
        for (size_t i = 0; i < MC_COUNT(steepness); i++) {
            double slope = steepness[i] / (cells[count - 1].x - cells[0].x);
            mc_curve start = {x, 0, slope, 0.05};
            mc_maximum found = mc_curve_refine(form, cells, count, MC_QUICK, &start);
            if (found.log_likelihood > best.log_likelihood) {
                best = mc_curve_refine(form, cells, count, MC_PRECISE, &start);
                *curve = start;
            }
        }
    }
    return best;
}

mc_separation mc_curve_separation(const mc_cell *cells, size_t count, bool falling) {
    mc_cell total = mc_cells_total(cells, count);
    mc_separation best = {INFINITY, false};
    double yes_before = 0, no_after = total.n - total.k;
    for (size_t i = 0; i < count; i++) {
        const mc_cell *cell = &cells[falling ? count - 1 - i : i];
        no_after -= cell->n - cell->k;
        if (yes_before + no_after < best.errors) {
            best = (mc_separation){yes_before + no_after, cell->k > 0 && cell->k < cell->n};
        }
        yes_before += cell->k;
    }
    return best;
}

static double level_log_likelihood(const mc_curve_form *form, double lapse, mc_cell cell) {
    double share = fmin(mc_curve_ceiling(form, lapse), cell.n > 0 ? cell.k / cell.n : 0);
    return mc_bernoulli_log_likelihood(cell.n, cell.k, fmax(mc_curve_floor(form, lapse), share));
}

static double step_at(const mc_curve_form *form, mc_cell before, mc_cell on, mc_cell after) {
    double lapse = form->lapse;
    if (form->free_lapse) {
        double misses = after.n - after.k;
        lapse = form->has_guess ? misses / fmax(1, after.n) / mc_lapse_cost(form)
                                : 2 * (misses + before.k) / fmax(1, after.n + before.n);
        lapse = fmin(lapse, MC_MOST_FREE_LAPSE);
    }
    return mc_bernoulli_log_likelihood(before.n, before.k, mc_curve_floor(form, lapse)) +
           level_log_likelihood(form, lapse, on) +
           mc_bernoulli_log_likelihood(after.n, after.k, mc_curve_ceiling(form, lapse));
}

double mc_step_log_likelihood(const mc_curve_form *form, const mc_cell *cells, size_t count) {
    mc_cell left = {0}, right = mc_cells_total(cells, count);
    double best = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        right.n -= cells[i].n;
        right.k -= cells[i].k;
        best = fmax(best, step_at(form, left, cells[i], right));
        best = fmax(best, step_at(form, right, cells[i], left));
        left.n += cells[i].n;
        left.k += cells[i].k;
    }
    return best;
}

double mc_flat_log_likelihood(const mc_curve_form *form, const mc_cell *cells, size_t count) {
    return level_log_likelihood(form, form->free_lapse ? 0 : form->lapse,
                                mc_cells_total(cells, count));
}
