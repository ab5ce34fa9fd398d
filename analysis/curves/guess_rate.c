#include "analysis/curves/guess_rate.h"

#include <math.h>

#include "analysis/curves/best_curve.h"
#include "analysis/statistics/warnings.h"

// Whether the answers at the curve's low end lie three standard errors below that rate.
static bool falls_below(const mc_curve_data *data, bool falling, double rate) {
    double n = 0, k = 0;
    for (size_t i = 0; i < data->cell_count; i++) {
        const mc_cell *cell = &data->cells[falling ? data->cell_count - 1 - i : i];
        n += cell->n;
        k += cell->k;
        if (k < n * rate - 3 * sqrt(n * rate * (1 - rate))) {
            return true;
        }
    }
    return false;
}

int mc_likely_choices(const mc_curve_form *form, const mc_curve_data *data,
                      const mc_curve_fit *fit) {
    static const int usual_choices[] = {2, 3, 4, MC_MOST_CHOICES};
    int likeliest = 0;
    double best = fit->log_likelihood;
    for (size_t i = 0; i < MC_COUNT(usual_choices); i++) {
        mc_curve_form forced = *form;
        forced.has_guess = true;
        forced.guess = 1.0 / usual_choices[i];
        if (forced.guess + form->lapse >= 1 ||
            falls_below(data, fit->curve.slope < 0, forced.guess)) {
            continue;
        }
        // Two choices are so common that the data need only allow them; more must be called for.
        mc_curve curve;
        double score =
            mc_best_curve(&forced, data->cells, data->cell_count, &curve).log_likelihood +
            (usual_choices[i] == 2 ? MC_SIGNIFICANT_GAIN : -MC_SIGNIFICANT_GAIN);
        if (score > best) {
            best = score;
            likeliest = usual_choices[i];
        }
    }
    return likeliest;
}
