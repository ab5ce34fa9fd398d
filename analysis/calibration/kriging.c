// Ordinary kriging, solved for the differences from the first point. That meets the condition on
// the weights without a Lagrange multiplier, and leaves a positive definite system for any model.
#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>

#include "analysis/calibration/minimise.h"
#include "analysis/calibration/scatter.h"

const char *const mc_variogram_names[] = {"fractal", "exponential", "spherical", "gaussian",
                                          "linear",  "auto",        NULL};

// Without the nugget.
static double semivariance(const mc_variogram *variogram, double distance) {
    double h = distance / variogram->range;
    switch (variogram->model) {
    case MC_VARIOGRAM_FRACTAL:
        return variogram->sill * pow(h, 2 * variogram->hurst);
    case MC_VARIOGRAM_EXPONENTIAL:
        return variogram->sill * -expm1(-h);
    case MC_VARIOGRAM_SPHERICAL:
        return variogram->sill * (h < 1 ? 1.5 * h - 0.5 * h * h * h : 1);
    case MC_VARIOGRAM_GAUSSIAN:
        return variogram->sill * -expm1(-h * h);
    default:
        return variogram->sill * h;
    }
}

// Half the variance of the difference between a reading and the true luminance at a place.
static double from_reading(const mc_kriging *kriging, int point, double x, double y) {
    const mc_variogram *variogram = &kriging->variogram;
    double distance = mc_scatter_stretched(&kriging->scatter, point, x, y, variogram->stretch);
    return semivariance(variogram, distance) +
           variogram->nugget / kriging->scatter.points[point].repeats / 2;
}

static double between_readings(const mc_kriging *kriging, int first, int second) {
    const mc_reading *other = &kriging->scatter.points[second];
    return first == second ? 0
                           : from_reading(kriging, first, other->x, other->y) +
                                 kriging->variogram.nugget / other->repeats / 2;
}

// Multiplies by the inverse of the Cholesky factor, or of its transpose, and returns the squared
// length of the result.
static double substitute(const mc_kriging *kriging, int size, CBLAS_TRANSPOSE_t transpose,
                         double *values) {
    cblas_dtrsv(CblasRowMajor, CblasLower, transpose, CblasNonUnit, size, kriging->factor, size,
                values, 1);
    return cblas_ddot(size, values, 1, values, 1);
}

// Factors the covariance of the first `size` differences, and leaves them whitened in `weights`.
static bool factorise(mc_kriging *kriging, int size, double *log_determinant, double *squares) {
    const mc_reading *points = kriging->scatter.points;
    double *to_first = kriging->scratch;
    for (int i = 0; i < size; i++) {
        to_first[i] = between_readings(kriging, 0, i + 1);
        kriging->weights[i] = points[i + 1].luminance - points[0].luminance;
        for (int j = 0; j <= i; j++) {
            kriging->factor[i * size + j] =
                to_first[i] + to_first[j] - between_readings(kriging, i + 1, j + 1);
        }
    }
    gsl_matrix_view matrix = gsl_matrix_view_array(kriging->factor, size, size);
    if (gsl_linalg_cholesky_decomp1(&matrix.matrix) != 0) {
        return false;
    }
    *log_determinant = 0;
    for (int i = 0; i < size; i++) {
        double pivot = pow(kriging->factor[i * size + i], 2);
        if (!(pivot > 1e-11 * to_first[i])) {
            return false;
        }
        *log_determinant += log(pivot);
    }
    *squares = substitute(kriging, size, CblasNoTrans, kriging->weights);
    return true;
}

bool mc_kriging_prepare(mc_kriging *kriging, const mc_scatter *scatter, mc_arena *arena) {
    size_t count = scatter->count;
    *kriging = (mc_kriging){.scatter = *scatter,
                            .factor = mc_arena_array(arena, count * count, sizeof(double)),
                            .weights = mc_arena_array(arena, count, sizeof(double)),
                            .scratch = mc_arena_array(arena, count, sizeof(double))};
    return !arena->failed;
}

typedef struct {
    mc_kriging *kriging;
    double log_nugget; // the best for the shape last tried, as a share of the sill
    double sill;       // the best for the nugget last tried
} likelihood;

// The variogram has a sill of 1 during the search, since the best scale has a closed form.
static double deviance_at_nugget(double log_nugget, void *context) {
    likelihood *problem = context;
    mc_kriging *kriging = problem->kriging;
    int size = kriging->scatter.tested - 1;
    double log_determinant = 0, squares = 0;
    kriging->variogram.nugget = exp(log_nugget);
    if (!factorise(kriging, size, &log_determinant, &squares)) {
        return INFINITY;
    }
    // Equal readings would make the scale 0.
    problem->sill = fmax(squares / size, pow(1e-12 * kriging->scatter.points[0].luminance, 2));
    return log_determinant + size * log(problem->sill);
}

// The shape is the Hurst exponent of the fractal model, and the log range of the others.
static double deviance_at_shape(double shape, void *context) {
    likelihood *problem = context;
    mc_variogram *variogram = &problem->kriging->variogram;
    if (variogram->model == MC_VARIOGRAM_FRACTAL) {
        variogram->hurst = shape;
    } else {
        variogram->range = exp(shape);
    }
    double least = 0;
    problem->log_nugget =
        mc_minimise(deviance_at_nugget, problem, log(1e-9), log(100), 8, 0.1, &least);
    return least;
}

// The mean distance from a point to its nearest neighbour.
static double mean_gap(const mc_scatter *scatter) {
    double sum = 0;
    for (int i = 0; i < scatter->tested; i++) {
        sum += mc_scatter_nearest(scatter, scatter->points[i].x, scatter->points[i].y, i);
    }
    return fmax(sum / scatter->tested, 1e-3);
}

static double fit_with_stretch(mc_kriging *kriging, mc_variogram_model model, double stretch,
                               mc_variogram *fitted) {
    kriging->variogram = (mc_variogram){.model = model, .sill = 1, .range = 1, .stretch = stretch};
    likelihood problem = {.kriging = kriging};
    double shape = 0;
    if (model == MC_VARIOGRAM_FRACTAL) {
        shape = mc_minimise(deviance_at_shape, &problem, 0.1, 0.99, 4, 0.02, NULL);
    } else if (model != MC_VARIOGRAM_LINEAR) {
        // A range that does not reach the next place would give a flat map with a spike at each.
        double shortest = mean_gap(&kriging->scatter) * (model == MC_VARIOGRAM_SPHERICAL ? 2.5 : 1);
        shape = mc_minimise(deviance_at_shape, &problem, log(shortest), log(shortest + 5), 8, 0.05,
                            NULL);
    }
    deviance_at_shape(shape, &problem);
    double deviance = deviance_at_nugget(problem.log_nugget, &problem);
    *fitted = kriging->variogram;
    fitted->sill = problem.sill;
    fitted->nugget *= problem.sill;
    return deviance;
}

// A fall-off may be round, as from a lens or a tube, or follow the frame, as from a backlight.
double mc_kriging_fit_variogram(mc_kriging *kriging, mc_variogram_model model,
                                mc_variogram *fitted) {
    double deviance = fit_with_stretch(kriging, model, 1, fitted);
    if (kriging->scatter.aspect != 1) {
        mc_variogram framed;
        double framed_deviance =
            fit_with_stretch(kriging, model, 1 / kriging->scatter.aspect, &framed);
        *fitted = framed_deviance < deviance ? framed : *fitted;
        deviance = fmin(deviance, framed_deviance);
    }
    return deviance;
}

bool mc_kriging_solve(mc_kriging *kriging, const mc_variogram *variogram) {
    int size = kriging->scatter.count - 1;
    double log_determinant = 0, squares = 0;
    kriging->variogram = *variogram;
    if (!factorise(kriging, size, &log_determinant, &squares)) {
        return false;
    }
    substitute(kriging, size, CblasTrans, kriging->weights);
    return true;
}

double mc_kriging_at(const mc_kriging *kriging, double x, double y, double *sd) {
    int size = kriging->scatter.count - 1;
    double to_first = from_reading(kriging, 0, x, y), *covariances = kriging->scratch;
    for (int i = 0; i < size; i++) {
        covariances[i] =
            between_readings(kriging, 0, i + 1) + to_first - from_reading(kriging, i + 1, x, y);
    }
    double difference = cblas_ddot(size, covariances, 1, kriging->weights, 1);
    if (sd) {
        *sd = sqrt(fmax(2 * to_first - substitute(kriging, size, CblasNoTrans, covariances), 0));
    }
    return kriging->scatter.points[0].luminance + difference;
}

// Dubrule's identity gives each residual from the one factorisation.
void mc_kriging_left_out(const mc_kriging *kriging, double *errors) {
    const mc_scatter *scatter = &kriging->scatter;
    int size = scatter->count - 1;
    double *share = kriging->scratch; // of the point's reading in each difference
    for (int point = 0; point < scatter->tested; point++) {
        for (int i = 0; i < size; i++) {
            share[i] = point == 0 ? -1 : i + 1 == point;
        }
        double residual = cblas_ddot(size, share, 1, kriging->weights, 1);
        residual /= substitute(kriging, size, CblasNoTrans, share);
        errors[point] =
            mc_scatter_error(scatter, point, scatter->points[point].luminance - residual);
    }
}
