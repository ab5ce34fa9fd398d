#include "analysis/ideal/score.h"

#include <stdlib.h>

enum { MAX_STEPS = 60, MAX_HALVINGS = 20, CANDIDATES = 8, LEAST_SAMPLES = 8 };
// A direction whose curvature is below this share of the other's carries no information.
#define FLAT 1e-9

typedef struct {
    double value;
    mc_step slope;
    mc_symmetric curvature; // positive at a peak
    mc_symmetric scatter;   // of the bins' slopes
} local_shape;

// The directions in which a step may move, and the curvature along each.
typedef struct {
    int count;
    mc_step directions[2];
    double curvatures[2];
} free_axes;

bool mc_score_init(mc_score *score, const mc_moments *moments, size_t room, mc_error *error) {
    const mc_geometry *geometry = mc_moments_geometry(moments);
    *score = (mc_score){
        .geometry = *geometry,
        .terms = calloc(room + 1, sizeof *score->terms),
        .turns = calloc((size_t)geometry->width_px + geometry->height_px, sizeof *score->turns),
        .bins_per_sample = mc_moments_blur(moments).bins_per_sample};
    return (score->terms && score->turns) || mc_fail_memory(error);
}

void mc_score_free(mc_score *score) {
    free(score->terms);
    free(score->turns);
    *score = (mc_score){0};
}

mc_score_term mc_alignment_term(const mc_bin_sums *sums) {
    return (mc_score_term){sums->kx, sums->ky, sums->lag1, 0};
}

mc_score_term mc_likelihood_term(const mc_bin_sums *sums, double pole, double innovation) {
    double q = pole * pole;
    return (mc_score_term){sums->kx, sums->ky,
                           4 * pole / innovation * ((1 + q) * sums->lag1 - q * sums->outer_lag1),
                           -2 * q / innovation * sums->lag2};
}

double mc_bin_residual(const mc_bin_sums *sums, double pole, double complex turn) {
    double q = pole * pole;
    mc_score_term term = mc_likelihood_term(sums, pole, 1);
    return (1 + 4 * q + q * q) * sums->power - (4 * q + q * q) * sums->outer_power -
           q * q * sums->inner_power - creal((term.once + term.twice * turn) * turn);
}

double complex mc_bin_turn(const mc_geometry *geometry, int kx, int ky, mc_step step) {
    return cexp(2 * M_PI * I *
                (kx * step.x / geometry->width_px + ky * step.y / geometry->height_px));
}

static double dot(mc_step a, mc_step b) {
    return a.x * b.x + a.y * b.y;
}

static double form(mc_symmetric matrix, mc_step v) {
    return matrix.xx * v.x * v.x + 2 * matrix.xy * v.x * v.y + matrix.yy * v.y * v.y;
}

static void add_outer(mc_symmetric *matrix, double weight, double x, double y) {
    matrix->xx += weight * x * x;
    matrix->xy += weight * x * y;
    matrix->yy += weight * y * y;
}

static local_shape shape_at(const mc_score *score, mc_step step) {
    const mc_geometry *geometry = &score->geometry;
    int max_ky = (geometry->height_px - 1) / 2;
    double complex *across = score->turns;
    double complex *down = score->turns + geometry->width_px + max_ky;
    for (int kx = 0; 2 * kx < geometry->width_px; kx++) {
        across[kx] = mc_bin_turn(geometry, kx, 0, step);
    }
    for (int ky = -max_ky; ky <= max_ky; ky++) {
        down[ky] = mc_bin_turn(geometry, 0, ky, step);
    }
    double radians_x = 2 * M_PI / geometry->width_px;
    double radians_y = 2 * M_PI / geometry->height_px;
    local_shape shape = {0};
    for (const mc_score_term *term = score->terms; term < score->terms + score->count; term++) {
        double complex turn = across[term->kx] * down[term->ky];
        double complex once = term->once * turn;
        double complex twice = term->twice * turn * turn;
        double x = term->kx * radians_x;
        double y = term->ky * radians_y;
        double slope = -cimag(once) - 2 * cimag(twice);
        shape.value += creal(once) + creal(twice);
        shape.slope.x += slope * x;
        shape.slope.y += slope * y;
        add_outer(&shape.curvature, creal(once) + 4 * creal(twice), x, y);
        add_outer(&shape.scatter, slope * slope, x, y);
    }
    return shape;
}

static free_axes axes_of(mc_symmetric curvature, const mc_step *line) {
    if (line) {
        double along = form(curvature, *line);
        bool flat = fabs(along) <= FLAT * fabs(curvature.xx + curvature.yy);
        return (free_axes){!flat, {*line}, {along}};
    }
    double angle = atan2(2 * curvature.xy, curvature.xx - curvature.yy) / 2;
    mc_step first = {cos(angle), sin(angle)};
    mc_step second = {-first.y, first.x};
    if (fabs(form(curvature, second)) > fabs(form(curvature, first))) {
        first = second;
        second = (mc_step){-first.y, first.x};
    }
    free_axes axes = {0, {first, second}, {form(curvature, first), form(curvature, second)}};
    axes.count =
        (axes.curvatures[0] != 0) + (fabs(axes.curvatures[1]) > FLAT * fabs(axes.curvatures[0]));
    return axes;
}

// The inverse of the curvature times `v`. Its size alone is used, so that steps always go uphill.
static mc_step solve(const free_axes *axes, mc_step v) {
    mc_step result = {0};
    for (int i = 0; i < axes->count; i++) {
        double length = dot(v, axes->directions[i]) / fabs(axes->curvatures[i]);
        result.x += length * axes->directions[i].x;
        result.y += length * axes->directions[i].y;
    }
    return result;
}

static double variance_along(const mc_score *score, const local_shape *shape, const free_axes *axes,
                             mc_step heading) {
    mc_step response = solve(axes, heading);
    if (axes->count == 0) {
        return NAN;
    }
    if (score->is_likelihood) {
        return dot(heading, response) * score->bins_per_sample;
    }
    return score->count < LEAST_SAMPLES * score->bins_per_sample
               ? NAN
               : fabs(form(shape->scatter, response)) * score->bins_per_sample;
}

static mc_symmetric step_error(const mc_score *score, const local_shape *shape,
                               const free_axes *axes) {
    double xx = variance_along(score, shape, axes, (mc_step){1, 0});
    double yy = variance_along(score, shape, axes, (mc_step){0, 1});
    return (mc_symmetric){xx, (variance_along(score, shape, axes, (mc_step){1, 1}) - xx - yy) / 2,
                          yy};
}

double mc_peak_speed_error(const mc_peak *peak) {
    double squared_speed = dot(peak->step, peak->step);
    return sqrt(squared_speed > 0 ? fabs(form(peak->error, peak->step)) / squared_speed
                                  : peak->error.xx + peak->error.yy);
}

static mc_step projected(mc_step step, mc_step direction) {
    double length = dot(step, direction);
    return (mc_step){length * direction.x, length * direction.y};
}

mc_peak mc_score_climb(const mc_score *score, mc_step start, const mc_step *line) {
    mc_step step = line ? projected(start, *line) : start;
    local_shape shape = shape_at(score, step);
    free_axes axes = axes_of(shape.curvature, line);
    for (int i = 0; i < MAX_STEPS; i++) {
        mc_step move = solve(&axes, shape.slope);
        double length = hypot(move.x, move.y);
        if (!(length > 1e-9)) {
            break;
        }
        // A pixel is half the shortest period, so a longer move could leap a valley.
        double share = fmin(1, fmax(1, hypot(step.x, step.y) / 4) / length);
        local_shape next;
        mc_step target;
        int halvings = 0;
        do {
            target = (mc_step){step.x + share * move.x, step.y + share * move.y};
            next = shape_at(score, target);
            share /= 2;
        } while (next.value < shape.value - 1e-12 * fabs(shape.value) && ++halvings < MAX_HALVINGS);
        if (halvings == MAX_HALVINGS) {
            break;
        }
        step = target;
        shape = next;
        axes = axes_of(shape.curvature, line);
    }
    bool normal_only = axes.count < (line ? 1 : 2);
    if (normal_only) {
        step = axes.count ? projected(step, axes.directions[0]) : (mc_step){0};
    }
    mc_peak peak = {step, shape.value, step_error(score, &shape, &axes), 0, normal_only};
    peak.speed_se_px = mc_peak_speed_error(&peak);
    return peak;
}

static bool is_summit(const float *map, int width, int height, int x, int y) {
    for (int i = 0; i < 9; i++) {
        int row = (y + i / 3 - 1 + height) % height;
        if (map[(size_t)row * width + (x + i % 3 - 1 + width) % width] >
            map[(size_t)y * width + x]) {
            return false;
        }
    }
    return true;
}

// The highest summits of the map, highest first. Those not found keep a score of 0.
static void find_summits(const float *map, int width, int height, mc_peak summits[CANDIDATES]) {
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            double value = map[(size_t)y * width + x];
            if (value <= summits[CANDIDATES - 1].score || !is_summit(map, width, height, x, y)) {
                continue;
            }
            int place = CANDIDATES - 1;
            for (; place > 0 && summits[place - 1].score < value; place--) {
                summits[place] = summits[place - 1];
            }
            summits[place] =
                (mc_peak){.step = {2 * x > width ? x - width : x, 2 * y > height ? y - height : y},
                          .score = value};
        }
    }
}

mc_peak mc_score_search(const mc_score *score, mc_moments *moments) {
    const double tie = 1e-6;
    mc_peak summits[CANDIDATES] = {0};
    find_summits(mc_moments_shift_map(moments), score->geometry.width_px, score->geometry.height_px,
                 summits);
    mc_peak best = mc_score_climb(score, (mc_step){0}, NULL);
    // A fine pattern's true peak may fall between pixels, and look lower than its neighbours.
    for (int i = 0; i < CANDIDATES && summits[i].score > summits[0].score / 4; i++) {
        mc_peak peak = mc_score_climb(score, summits[i].step, NULL);
        double margin = tie * fabs(best.score);
        bool slower = dot(peak.step, peak.step) < dot(best.step, best.step);
        if (peak.score > best.score + (slower ? -margin : margin)) {
            best = peak;
        }
    }
    return best;
}

mc_velocity mc_peak_velocity(const mc_peak *peak, const mc_geometry *geometry) {
    double scale = 1 / (geometry->pixels_per_degree * geometry->frame_period_s);
    double x = peak->step.x * scale;
    double y = 0 - peak->step.y * scale;
    return (mc_velocity){.x_deg_s = x,
                         .y_deg_s = y,
                         .speed_deg_s = hypot(x, y),
                         .direction_deg = atan2(y, x) * 180 / M_PI,
                         .speed_se_deg_s = peak->speed_se_px * scale,
                         .normal_only = peak->normal_only};
}
