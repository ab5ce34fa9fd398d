#include "analysis/spectrum/toeplitz.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/random.h"

// Both iterations need about 20 times the root of the condition number at worst.
enum { MOST_STEPS = 2048, STEPS_PER_CHECK = 8, SMALL_ORDER = 1000 };

typedef struct {
    size_t order;
    mc_fft fft;
    double *eigenvalues;       // of the circulant that holds the matrix, over its size
    double complex *vector[3]; // scratch
    const mc_reporter *reporter;
} matrix;

static void multiply(matrix *self, const double complex *x, double complex *product) {
    mc_fft *fft = &self->fft;
    memcpy(fft->values, x, self->order * sizeof *x);
    memset(fft->values + self->order, 0, (fft->size - self->order) * sizeof *x);
    fftw_execute(fft->forward);
    for (size_t i = 0; i < fft->size; i++) {
        fft->values[i] *= self->eigenvalues[i];
    }
    fftw_execute(fft->backward);
    memcpy(product, fft->values, self->order * sizeof *x);
}

static double dot(const matrix *self, const double complex *a, const double complex *b) {
    double sum = 0;
    for (size_t i = 0; i < self->order; i++) {
        sum += creal(a[i]) * creal(b[i]) + cimag(a[i]) * cimag(b[i]);
    }
    return sum;
}

// to = keep * to + add * from
static void mix(const matrix *self, double keep, double complex *to, double add,
                const double complex *from) {
    for (size_t i = 0; i < self->order; i++) {
        to[i] = keep * to[i] + add * from[i];
    }
}

typedef struct {
    int size;
    double diagonal[MOST_STEPS], beside[MOST_STEPS + 1]; // beside[i] joins i - 1 to i
    double bound;                                        // no eigenvalue is larger
} tridiagonal;

// The rank-th from the least, by bisection on the count of negative pivots. Never below 0.
static double eigenvalue(const tridiagonal *t, int rank) {
    double low = 0, high = t->bound;
    for (int halving = 0; halving < DBL_MANT_DIG; halving++) {
        double middle = (low + high) / 2, pivot = 1;
        int below = 0;
        for (int i = 0; i < t->size; i++) {
            pivot = t->diagonal[i] - middle - t->beside[i] * t->beside[i] / pivot;
            pivot = pivot == 0 ? DBL_MIN : pivot;
            below += pivot < 0;
        }
        *(below > rank ? &high : &low) = middle;
    }
    return high;
}

// By Lanczos's method, whose estimate grows towards the truth.
static double condition_of(matrix *self) {
    double complex *now = self->vector[0], *before = self->vector[1], *product = self->vector[2];
    mc_random random = mc_random_stream(1, MC_PURPOSE('l', 'a', 'n', 'c'), 0);
    for (size_t i = 0; i < self->order; i++) {
        now[i] = mc_phasor(mc_random_uniform(&random)) / sqrt(self->order);
    }
    tridiagonal t = {0};
    bool is_small = self->order < SMALL_ORDER;
    for (double last = 0;;) {
        mc_progress(self->reporter, "Condition number (steps, at most)", t.size, MOST_STEPS);
        multiply(self, now, product);
        double diagonal = t.diagonal[t.size] = dot(self, now, product);
        mix(self, -t.beside[t.size], before, 1, product);
        mix(self, 1, before, -diagonal, now);
        double norm = t.beside[++t.size] = sqrt(dot(self, before, before));
        t.bound = fmax(t.bound, t.beside[t.size - 1] + fabs(diagonal) + norm);
        bool ended = norm < 1e-12 * t.bound || t.size == MOST_STEPS;
        // A small system is cheap, so it runs on for all its digits.
        if (ended || t.size % (is_small ? 16 * STEPS_PER_CHECK : STEPS_PER_CHECK) == 0) {
            double ratio = eigenvalue(&t, t.size - 1) / eigenvalue(&t, 0);
            if (ended || ratio < 1.002 * last || ratio > MC_MAX_CONDITION) {
                return ratio;
            }
            last = ratio;
        }
        double complex *next = before;
        before = now;
        now = next;
        mix(self, 1 / norm, now, 0, now);
    }
}

// By conjugate gradients.
static bool solve(matrix *self, const double complex *right, double complex *x) {
    double complex *residual = self->vector[0], *way = self->vector[1], *product = self->vector[2];
    memset(x, 0, self->order * sizeof *x);
    memcpy(residual, right, self->order * sizeof *x);
    memcpy(way, right, self->order * sizeof *x);
    double left = dot(self, right, right), enough = 1e-29 * left;
    for (int step = 0; step < MOST_STEPS && left > enough; step++) {
        mc_progress(self->reporter, "Reconstruction (steps, at most)", step, MOST_STEPS);
        multiply(self, way, product);
        double length = left / dot(self, way, product), last = left;
        mix(self, 1, x, length, way);
        mix(self, 1, residual, -length, product);
        left = dot(self, residual, residual);
        mix(self, left / last, way, 1, residual);
    }
    return left <= enough;
}

bool mc_toeplitz_solve(const double complex *column, const double complex *right, size_t order,
                       const mc_reporter *reporter, double complex *x, double *condition,
                       mc_error *error) {
    size_t size = mc_fft_quick_size(2 * order);
    double complex *scratch = calloc(3 * order, sizeof *scratch);
    matrix self = {order, .eigenvalues = malloc(size * sizeof(double)), .reporter = reporter};
    bool ok = ((scratch && self.eigenvalues) || mc_fail_memory(error)) &&
              mc_fft_init(&self.fft, size, error);
    if (ok) {
        for (size_t i = 0; i < MC_COUNT(self.vector); i++) {
            self.vector[i] = scratch + i * order;
        }
        for (size_t j = 0; j < order; j++) {
            self.fft.values[(size - j) % size] = conj(column[j]);
            self.fft.values[j] = column[j];
        }
        fftw_execute(self.fft.forward);
        for (size_t i = 0; i < size; i++) {
            self.eigenvalues[i] = creal(self.fft.values[i]) / size;
        }
        *condition = condition_of(&self);
        // Failing to converge shows that the estimate missed a small eigenvalue.
        if (*condition <= MC_MAX_CONDITION && !solve(&self, right, x)) {
            *condition = INFINITY;
        }
    }
    mc_fft_free(&self.fft);
    free(self.eigenvalues);
    free(scratch);
    return ok;
}
