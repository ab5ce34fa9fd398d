// Normalised convolution: the filtered readings over the filtered sampling mask.
#include "analysis/calibration/minimise.h"
#include "analysis/calibration/scatter.h"

// `left_out` is a point to ignore, or -1.
static double convolve(const mc_scatter *scatter, double width, double x, double y, int left_out) {
    double nearest = mc_scatter_nearest(scatter, x, y, left_out), signal = 0, mask = 0;
    for (int i = 0; i < scatter->count; i++) {
        if (i != left_out) {
            // Relative to the nearest point, so that a wide gap never gives 0 / 0.
            double excess = pow(mc_scatter_distance(scatter, i, x, y), 2) - nearest * nearest;
            double weight = scatter->points[i].repeats * exp(-excess / (2 * width * width));
            signal += weight * scatter->points[i].luminance;
            mask += weight;
        }
    }
    return signal / mask;
}

typedef struct {
    const mc_scatter *scatter;
    double *errors;
} trial;

static double left_out_squares(double log_width, void *context) {
    const trial *test = context;
    double squares = 0;
    for (int i = 0; i < test->scatter->tested; i++) {
        const mc_reading *point = &test->scatter->points[i];
        double predicted = convolve(test->scatter, exp(log_width), point->x, point->y, i);
        test->errors[i] = mc_scatter_error(test->scatter, i, predicted);
        squares += pow(test->errors[i], 2);
    }
    return squares;
}

double mc_convolution_fit(const mc_scatter *scatter, double *errors) {
    trial test = {scatter, errors};
    // A filter much narrower than the spacing of the readings would give a map of steps.
    double spacing = sqrt(scatter->aspect / scatter->count);
    double log_width =
        mc_minimise(left_out_squares, &test, log(spacing / 3), log(4 * spacing), 10, 0.01, NULL);
    left_out_squares(log_width, &test);
    return exp(log_width);
}

double mc_convolution_at(const mc_scatter *scatter, double width, double x, double y) {
    return convolve(scatter, width, x, y, -1);
}
