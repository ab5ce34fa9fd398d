#include "analysis/observers/slopes.h"

#include <assert.h>
#include <gsl/gsl_cdf.h>
#include <math.h>

#include "analysis/observers/ridge.h"

// The mean slope is TYPICAL_SLOPE tan(angle), so that a grid of angles reaches infinity.
#define TYPICAL_SLOPE 4.0
enum { GRID_STEPS = 24, MEAN = -1, MOST_STEPS = 40, MOST_DOUBLINGS = 9 };

typedef struct {
    double at; // the angle, or a relative slope
    mc_ridge_point point;
} node;

typedef struct {
    const mc_model *model;
    node best;
    node nodes[MC_PROFILE_POINTS]; // by rising angle; the first and the last are one fit
    int count;
} profile;

static double mean_at(double angle) {
    return fabs(angle) < M_PI_2 ? TYPICAL_SLOPE * tan(angle) : copysign(INFINITY, angle);
}

// `speed` is the one whose relative slope is held, or MEAN.
static node moved(const mc_model *model, int speed, node from, double to) {
    from.at = to;
    if (speed == MEAN) {
        mc_ridge_hold_mean(model, mean_at(to), &from.point);
    } else {
        mc_ridge_hold_relative(model, speed, to, &from.point);
    }
    return from;
}

// Below 0 within the interval. The root makes it nearly linear in what is held.
static double excess(const profile *self, const node *one) {
    double drop = self->best.point.log_likelihood - one->point.log_likelihood;
    return isnan(drop) ? INFINITY : sqrt(fmax(drop, 0)) - sqrt(MC_SIGNIFICANT_GAIN);
}

static void insert(profile *self, node one) {
    assert(self->count < MC_PROFILE_POINTS);
    int place = self->count++;
    for (; place > 0 && self->nodes[place - 1].at > one.at; place--) {
        self->nodes[place] = self->nodes[place - 1];
    }
    self->nodes[place] = one;
}

static void keep_better(node *kept, const node *found) {
    if (found->point.log_likelihood > kept->point.log_likelihood) {
        kept->point = found->point;
    }
}

// Real data have local maxima, so the walk goes all the way round from the fit in each direction.
static void walk_round(profile *self) {
    for (int i = 0; i < GRID_STEPS; i++) {
        insert(self, (node){M_PI * i / GRID_STEPS - M_PI_2, {.log_likelihood = -INFINITY}});
    }
    int below = (int)floor((self->best.at + M_PI_2) / M_PI * GRID_STEPS);
    for (int direction = -1; direction <= 1; direction += 2) {
        node last = self->best;
        for (int step = 0; step < GRID_STEPS; step++) {
            int place = below + (direction > 0) + direction * step;
            node *next = &self->nodes[(place + GRID_STEPS) % GRID_STEPS];
            last = moved(self->model, MEAN, last, next->at);
            keep_better(next, &last);
            last = *next;
        }
    }
    insert(self, (node){M_PI_2, self->nodes[0].point});
}

// The model's own search creeps along a ridge, and can stop short of its top.
static void settle_best(profile *self) {
    for (int i = 0; i < self->count; i++) {
        keep_better(&self->best, &self->nodes[i]);
    }
    if (fabs(mc_ridge_mean(self->model, &self->best.point)) > 1e-6) {
        node top = self->best;
        mc_ridge_hold_relative(self->model, -1, NAN, &top.point);
        keep_better(&self->best, &top);
    }
    self->best.at = atan(mc_ridge_mean(self->model, &self->best.point) / TYPICAL_SLOPE);
    insert(self, self->best);
}

// By false position, kept off the ends so that the bracket always shrinks.
static node find_limit(const profile *self, int speed, node inside, node outside) {
    for (int step = 0; step < MOST_STEPS; step++) {
        double below = excess(self, &inside), above = excess(self, &outside);
        double share = fmax(0.05, fmin(0.95, below / (below - above)));
        node next = moved(self->model, speed, inside, inside.at + share * (outside.at - inside.at));
        if (fabs(excess(self, &next)) < 2e-4) {
            return next;
        }
        *(excess(self, &next) < 0 ? &inside : &outside) = next;
    }
    return outside;
}

// The first mean within the interval, going from the node `first` by `direction`.
static node first_inside(const profile *self, int first, int direction) {
    int place = first;
    while (excess(self, &self->nodes[place]) > 0) {
        place += direction;
        assert(place >= 0 && place < self->count);
    }
    return place == first
               ? self->nodes[place]
               : find_limit(self, MEAN, self->nodes[place], self->nodes[place - direction]);
}

// At a slope of 0 the widths move no bias, but at a steep one slight changes in them fit the noise
// in every level's bias. So that slope has as many degrees of freedom as there are free widths.
static double test_zero(const profile *self, const node *zero) {
    int freedom = self->model->structure->variance.law ? 1 : self->model->level_count - 1;
    double drop = self->best.point.log_likelihood - zero->point.log_likelihood;
    return gsl_cdf_chisq_Q(2 * fmax(drop, 0), freedom);
}

static void limit_mean(profile *self, mc_slopes *slopes) {
    int zero = 0;
    while (self->nodes[zero].at < -1e-12) {
        zero++;
    }
    slopes->zero_p = test_zero(self, &self->nodes[zero]);
    double mean = mean_at(self->best.at);
    bool endless = excess(self, &self->nodes[0]) <= 0;
    node limits[2];
    if (endless && excess(self, &self->nodes[zero]) > 0) {
        limits[0] = first_inside(self, zero, -1);
        limits[1] = first_inside(self, zero, 1);
        slopes->mean = mean < 0 ? (mc_estimate){mean, -INFINITY, mean_at(limits[0].at)}
                                : (mc_estimate){mean, mean_at(limits[1].at), INFINITY};
        slopes->opposite_limit = mean_at(limits[mean < 0].at);
    } else {
        limits[0] = first_inside(self, 0, 1);
        limits[1] = first_inside(self, self->count - 1, -1);
        slopes->mean = (mc_estimate){mean, mean_at(limits[0].at), mean_at(limits[1].at)};
    }
    insert(self, limits[0]);
    insert(self, limits[1]);
    slopes->warnings |= endless ? MC_RIDGE : 0;
}

static double limit_relative(const profile *self, int speed, double direction) {
    node inside = {mc_ridge_relative(&self->best.point, speed), self->best.point};
    for (int step = 0; step < MOST_DOUBLINGS; step++) {
        double stride = ldexp(0.25, step);
        node next = moved(self->model, speed, inside, inside.at + direction * stride);
        if (excess(self, &next) > 0) {
            return find_limit(self, speed, inside, next).at;
        }
        inside = next;
    }
    return direction * INFINITY;
}

static mc_estimate relative_slope(const profile *self, const mc_slopes *slopes, int speed) {
    double value = mc_ridge_relative(&self->best.point, speed);
    if (slopes->count == 1) {
        return (mc_estimate){1, 1, 1};
    }
    if (slopes->mean.low <= 0 && slopes->mean.high >= 0) {
        return (mc_estimate){value, -INFINITY, INFINITY};
    }
    return (mc_estimate){value, limit_relative(self, speed, -1), limit_relative(self, speed, 1)};
}

void mc_profile_slopes(const mc_model *model, unsigned warnings, mc_slopes *slopes) {
    *slopes = (mc_slopes){.opposite_limit = NAN, .warnings = warnings};
    for (int speed = 0; speed < model->speed_count; speed++) {
        if (mc_speed_has_slope(model, speed)) {
            slopes->speeds[slopes->count++] = model->speeds[speed];
        }
    }
    if (slopes->count == 0) {
        return;
    }
    profile self = {.model = model, .best.point = mc_ridge_start(model)};
    self.best.at = atan(mc_ridge_mean(model, &self.best.point) / TYPICAL_SLOPE);
    walk_round(&self);
    settle_best(&self);
    limit_mean(&self, slopes);
    for (int i = 0; i < slopes->count; i++) {
        slopes->relative[i] =
            relative_slope(&self, slopes, mc_model_speed(model, slopes->speeds[i]));
    }
    slopes->widths_fall = mc_ridge_width_trend(model, &self.best.point) < 0;
    slopes->profile_count = self.count;
    for (int i = 0; i < self.count; i++) {
        slopes->profile_means[i] = mean_at(self.nodes[i].at);
        slopes->profile_drops[i] =
            fmax(0, self.best.point.log_likelihood - self.nodes[i].point.log_likelihood);
    }
}

bool mc_slopes_are_sound(const mc_slopes *slopes) {
    return slopes->count > 0 && mc_is_determined(slopes->warnings & ~MC_HARMLESS_TO_SLOPES);
}

bool mc_slopes_have_sign(const mc_slopes *slopes) {
    return mc_slopes_are_sound(slopes) && slopes->zero_p < 0.05 &&
           (slopes->mean.high < 0 || slopes->mean.low > 0);
}

// An endless ridge has two ends, with opposite slopes and opposite trends in the widths. Widths are
// expected to fall as the level rises, so a side is taken only where the best fit agrees.
int mc_prior_preference(const mc_slopes *slopes) {
    bool settled = isnan(slopes->opposite_limit) || slopes->widths_fall;
    return !mc_slopes_have_sign(slopes) || !settled ? 0 : slopes->mean.high < 0 ? -1 : 1;
}
