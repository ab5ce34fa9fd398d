// By simulation: how many trials each design needs for the same error in the bias mu.
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_statistics_double.h>
#include <stdio.h>
#include <stdlib.h>

#include "experiments/design/plan.h"
#include "experiments/simulated.h"
#include "host/stimulus/log_speed.h"
#include "tests/support/check.h"
#include "tests/support/configs.h"

enum { SESSIONS = 500 };
enum { LEVELS = 5, COMPARISON = 2, STAGES = 5, MOST_TRIALS = 200 };
static const int stages[STAGES] = {50, 80, 100, 150, MOST_TRIALS};

typedef struct {
    int count;
    double difference[MOST_TRIALS];
    bool faster[MOST_TRIALS];
} curve;

// Maximum likelihood for a probit curve, by Fisher scoring. Returns the midpoint.
static double fit_curve(const curve *data, int count, double *width) {
    double offset = 0;
    double slope = 1;
    for (int step = 0; step < 10; step++) {
        double score[2] = {0};
        double information[3] = {0};
        for (int i = 0; i < count; i++) {
            double x = data->difference[i];
            double z = fmax(-6, fmin(6, offset + slope * x));
            double p = gsl_cdf_ugaussian_P(z);
            double density = gsl_ran_ugaussian_pdf(z);
            double weight = density / (p * (1 - p));
            score[0] += weight * (data->faster[i] - p);
            score[1] += weight * (data->faster[i] - p) * x;
            information[0] += weight * density;
            information[1] += weight * density * x;
            information[2] += weight * density * x * x;
        }
        double determinant = information[0] * information[2] - information[1] * information[1];
        offset += (information[2] * score[0] - information[1] * score[1]) / determinant;
        slope += (information[0] * score[1] - information[1] * score[0]) / determinant;
    }
    *width = 1 / slope;
    return -offset / slope;
}

static void simulate(const mc_config *config, const mc_simulated_observer *observer, uint32_t seed,
                     curve curves[LEVELS]) {
    mc_error error;
    mc_geometry grid = mc_config_geometry(config);
    mc_plan *plan = mc_plan_create(&config->protocol, seed, &error);
    assert_ok(plan, error);
    for (mc_trial row; mc_plan_next(plan, &row); mc_plan_record(plan, &row)) {
        const mc_trial *trial = &row;
        assert_ok(mc_simulated_answer(observer, &config->protocol, trial, seed, &grid,
                                      &row.response, &error),
                  error);
        curve *own = curves;
        while (observer->levels.values[own - curves] != trial->values[REFERENCE_LEVEL]) {
            own++;
        }
        own->difference[own->count] = mc_log_speed(trial->values[COMPARISON_SPEED]) -
                                      mc_log_speed(trial->values[REFERENCE_SPEED]);
        own->faster[own->count++] = row.response == trial->values[COMPARISON_INTERVAL];
    }
    mc_plan_destroy(plan);
}

typedef struct {
    mc_config *config;
    mc_simulated_observer observer;
    double mu[LEVELS], width[LEVELS]; // the truth
} experiment;

static experiment experiment_of(const char *protocol, double speed_deg_s) {
    experiment made = {.config = paper_config(protocol)};
    made.config->protocol.conditions[0].roles[MC_ROLE_REFERENCE].stimulus.pattern.speed_deg_s =
        speed_deg_s;
    mc_error error;
    assert_ok(mc_simulated_read("configs/observers/bayesian.json", &made.config->protocol,
                                &made.observer, &error),
              error);
    const double *sigma = made.observer.sigma.values;
    const double *slope = made.observer.prior_slope.values;
    for (int level = 0; level < LEVELS; level++) {
        made.mu[level] =
            slope[level] * pow(sigma[level], 2) - slope[COMPARISON] * pow(sigma[COMPARISON], 2);
        made.width[level] = hypot(sigma[level], sigma[COMPARISON]);
    }
    return made;
}

// Fills in the root-mean-square error of mu after each stage's trials a curve, and returns the
// median relative error of the width after the last.
static double measure(const char *protocol, double speed_deg_s, double errors[STAGES]) {
    experiment truth = experiment_of(protocol, speed_deg_s);
    double width_errors[SESSIONS * LEVELS];
    for (uint32_t seed = 0; seed < SESSIONS; seed++) {
        curve curves[LEVELS] = {0};
        simulate(truth.config, &truth.observer, seed, curves);
        for (int i = 0; i < STAGES * LEVELS; i++) {
            int level = i % LEVELS;
            double width = 0;
            double miss = fit_curve(&curves[level], stages[i / LEVELS], &width) - truth.mu[level];
            // One curve that cannot be fitted would swamp the mean, so misses count as 0.5 at most.
            errors[i / LEVELS] += fmin(miss * miss, 0.25) / (SESSIONS * LEVELS);
            width_errors[seed * LEVELS + level] = fmin(fabs(width / truth.width[level] - 1), 1);
        }
    }
    for (int stage = 0; stage < STAGES; stage++) {
        errors[stage] = sqrt(errors[stage]);
    }
    free(truth.config);
    return gsl_stats_median(width_errors, 1, MC_COUNT(width_errors));
}

// Between stages, and past the last, the error is taken to follow a power law.
static double trials_for(const double errors[STAGES], double wanted) {
    int stage = 1;
    while (stage < STAGES - 1 && errors[stage] > wanted) {
        stage++;
    }
    double power =
        log((double)stages[stage] / stages[stage - 1]) / log(errors[stage] / errors[stage - 1]);
    return stages[stage] * pow(wanted / errors[stage], power);
}

int main(void) {
#define ADAPTIVE "{\"speed_offsets_deg_s\": [-3, 6], \"blocks\": 20, "
    const char *const designs[][2] = {
        {"constant", "{\"repeats\": 2, \"blocks\": 20}"},
        {"staircase", ADAPTIVE "\"design\": \"staircase\", \"repeats\": 5}"},
        {"quest, bias", ADAPTIVE "\"design\": \"quest\", \"quest_target\": \"bias\"}"},
        {"quest, curve", ADAPTIVE "\"design\": \"quest\", \"quest_target\": \"curve\"}"}};
    printf("RMS error of mu over %d simulated sessions, by trials a curve; then the trials that "
           "match\nthe paper's 200, and the median error of the width after 200.\n",
           SESSIONS);
    printf("deg/s  design            50      80     100     150     200  trials  width\n");
    for (int speed = 5; speed <= 10; speed += 5) {
        double wanted = 0;
        for (size_t design = 0; design < MC_COUNT(designs); design++) {
            double errors[STAGES] = {0};
            double width_error = measure(designs[design][1], speed, errors);
            wanted = design == 0 ? errors[STAGES - 1] : wanted;
            printf("%5d  %-12s", speed, designs[design][0]);
            for (int stage = 0; stage < STAGES; stage++) {
                printf("  %.4f", errors[stage]);
            }
            printf("  %6.0f  %4.0f%%\n", trials_for(errors, wanted), 100 * width_error);
        }
    }
    return 0;
}
