#include "analysis/texture/newton.h"

#include <gsl/gsl_linalg.h>

bool mc_slopes_solve(const mc_slopes *slopes, const double *right, double *x) {
    size_t terms = slopes->terms, order[MC_MAX_TERMS];
    double cells[MC_MAX_TERMS * MC_MAX_TERMS];
    for (size_t i = 0; i < terms * terms; i++) {
        cells[i] = slopes->information[i / terms][i % terms];
    }
    gsl_matrix_view factor = gsl_matrix_view_array(cells, terms, terms);
    gsl_permutation pivots = {terms, order};
    gsl_linalg_pcholesky_decomp(&factor.matrix, &pivots);
    for (size_t i = 0; i < terms; i++) {
        if (!(cells[i * terms + i] > 1e-11 * slopes->information[order[i]][order[i]])) {
            return false;
        }
        x[i] = right[i];
    }
    gsl_vector_view solution = gsl_vector_view_array(x, terms);
    gsl_linalg_pcholesky_svx(&factor.matrix, &pivots, &solution.vector);
    return true;
}
