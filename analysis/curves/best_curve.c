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
    double placed = 0;
    for (size_t i = 0; i < count; i++) {
        if (isfinite(cells[i].x)) {
            total.x += cells[i].n * cells[i].x;
            placed += cells[i].n;
        }
        total.n += cells[i].n;
        total.k += cells[i].k;
    }
    total.x = placed > 0 ? total.x / placed : 0;
    return total;
}

static int parameter_count(const mc_curve_form *form) {
    return form->free_guess ? 4 : 3;
}

static double evaluate(const void *context, const double *parameters, double *gradient,
                       double *information) {
    const problem *data = context;
    int count = parameter_count(data->form);
    mc_curve curve = {data->centre, parameters[0], parameters[1], parameters[2],
                      data->form->free_guess ? parameters[3] : 0};
    mc_curve_score score = mc_curve_evaluate(data->form, &curve, data->cells, data->count);
    memcpy(gradient, score.gradient, count * sizeof *gradient);
    for (int i = 0; i < count; i++) {
        memcpy(information + i * count, score.information[i], count * sizeof *information);
    }
    return score.log_likelihood;
}

double mc_cells_range(const mc_cell *cells, size_t count) {
    size_t first = mc_blank_cells(cells, count);
    return first < count ? cells[count - 1].x - cells[first].x : 0;
}

mc_maximum mc_curve_refine(const mc_curve_form *form, const mc_cell *cells, size_t count,
                           mc_effort effort, mc_curve *curve) {
    double range = mc_cells_range(cells, count), steepest = range > 0 ? 1e9 / range : 0;
    const double lower[] = {-1e9, -steepest, form->free_lapse ? 0 : form->lapse, 0};
    const double upper[] = {1e9, steepest, form->free_lapse ? mc_most_lapse(form) : form->lapse,
                            MC_MOST_FREE_GUESS};
    double parameters[] = {curve->intercept, curve->slope, curve->lapse, curve->guess};
    problem data = {form, cells, count, curve->centre};
    mc_likelihood likelihood = {parameter_count(form), lower, upper, evaluate, &data};
    mc_maximum maximum = mc_maximise(&likelihood, parameters, effort);
    *curve = (mc_curve){curve->centre, parameters[0], parameters[1], parameters[2], parameters[3]};
    return maximum;
}

mc_maximum mc_best_curve(const mc_curve_form *form, const mc_cell *cells, size_t count,
                         mc_curve *curve) {
    double guess = form->free_guess ? 0.1 : 0;
    *curve = (mc_curve){mc_cells_total(cells, count).x, 0, 0, form->lapse, guess};
    bool concave = mc_curve_parameters(form) == 2 && form->lapse == 0 && form->guess == 0;
    mc_maximum best = mc_curve_refine(form, cells, count, MC_PRECISE, curve);
    size_t first = mc_blank_cells(cells, count), levels = count - first;
    // With asymptotes at 0 and 1 the log-likelihood is concave, and that was its only maximum.
    if (levels < 2 || concave) {
        return best;
    }
    static const double steepness[] = {2, 8, 32, -2, -8, -32};
    for (size_t place = 1; place < 10; place += 2) {
        size_t middle = first + place * (levels - 1) / 10;
        double x = (cells[middle].x + cells[middle + 1].x) / 2;
        for (size_t i = 0; i < MC_COUNT(steepness); i++) {
            mc_curve start = {x, 0, steepness[i] / mc_cells_range(cells, count), 0.05, guess};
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

// Only the asymptotes of `curve` count.
static double level_log_likelihood(const mc_curve_form *form, const mc_curve *curve, mc_cell cell) {
    double share = fmin(mc_curve_ceiling(form, curve), cell.n > 0 ? cell.k / cell.n : 0);
    return mc_bernoulli_log_likelihood(cell.n, cell.k, fmax(mc_curve_floor(form, curve), share));
}

static double step_at(const mc_curve_form *form, mc_cell before, mc_cell on, mc_cell after) {
    mc_curve step = {.lapse = form->lapse,
                     .guess = fmin(before.k / fmax(1, before.n), MC_MOST_FREE_GUESS)};
    if (form->free_lapse) {
        double misses = after.n - after.k;
        double lapse = form->has_guess ? misses / fmax(1, after.n) / mc_lapse_cost(form)
                                       : 2 * (misses + before.k) / fmax(1, after.n + before.n);
        step.lapse = fmin(lapse, mc_most_lapse(form));
    }
    return mc_bernoulli_log_likelihood(before.n, before.k, mc_curve_floor(form, &step)) +
           level_log_likelihood(form, &step, on) +
           mc_bernoulli_log_likelihood(after.n, after.k, mc_curve_ceiling(form, &step));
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
    mc_curve widest = {.lapse = form->free_lapse ? 0 : form->lapse};
    return level_log_likelihood(form, &widest, mc_cells_total(cells, count));
}
