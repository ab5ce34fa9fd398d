#include "analysis/texture/v1.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/texture/planes.h"

enum { BARS = MC_V1_BARS, PAIRS = BARS * (BARS + 1) / 2, REACH = MC_V1_REACH_CELLS, STEPS = 120 };
// In membrane time constants. The network oscillates, and Euler's method would be far off.
#define STEP 0.1F
enum { POOL_REACH = 2, POOL_CELLS = 13 };

// The planes: what each bar's excitatory cells put out, what they and the inhibitory cells get from
// other places, and the output of all bars that normalises them.
enum { OUTPUT = 0, EXCITATION = BARS, INHIBITION = 2 * BARS, ACTIVITY = 3 * BARS, PLANES };

typedef struct {
    float *x, *y; // excitatory and inhibitory potentials, with a plane for each bar
} state;

struct mc_v1 {
    mc_pool *pool;
    mc_planes planes;
    // Spectra, which are real as the links are symmetric: the excitation and inhibition for each
    // pair of bars, and then the pool's.
    float *links;
    state now, ahead; // the second is Euler's guess at the next step
    float *responses; // summed over the steps
    const float *input;
    bool correcting; // in the second half of a step
};

static double within_right_angle(double angle) {
    return angle - M_PI * round(angle / M_PI);
}

mc_v1_link mc_v1_link_of(int bar, int other_bar, int right, int up) {
    double distance = hypot(right, up), line = atan2(up, right), turn = M_PI / BARS;
    mc_v1_link link = {0};
    if (distance == 0 || distance > REACH) {
        return link;
    }
    double own = within_right_angle(bar * turn - line);
    double other = within_right_angle(other_bar * turn - line);
    double nearer = fmin(fabs(own), fabs(other)), further = fmax(fabs(own), fabs(other));
    double beta = 2 * nearer + 2 * sin(fabs(own + other)), bend = beta / distance;
    int steps_apart =
        abs(bar - other_bar) > BARS / 2 ? BARS - abs(bar - other_bar) : abs(bar - other_bar);
    if (beta < M_PI / 2.69 || (beta < M_PI / 1.1 && further < M_PI / 5.9)) {
        link.excitation = 0.126 * exp(-bend * bend - 2 * pow(bend, 7) - distance * distance / 90);
    }
    if (beta >= M_PI / 1.1 && distance < REACH * cos(beta / 4) && nearer >= M_PI / 11.999 &&
        steps_apart <= 3) {
        link.inhibition =
            0.14 * (1 - exp(-0.4 * pow(bend, 1.5))) * exp(-pow(steps_apart * turn / M_PI_4, 1.5));
    }
    return link;
}

// The excitation's spectrum, which the inhibition's follows.
static float *links_between(const mc_v1 *self, int bar, int other) {
    int low = bar < other ? bar : other, high = bar + other - low;
    return self->links + 2 * (size_t)(high * (high + 1) / 2 + low) * self->planes.bins;
}

static float *pool_spectrum(const mc_v1 *self) {
    return self->links + 2 * (size_t)PAIRS * self->planes.bins;
}

static void add_weight(mc_planes *planes, int plane, int right, int up, double weight) {
    size_t cell =
        (size_t)mc_wrapped(-up, planes->height) * planes->width + mc_wrapped(right, planes->width);
    mc_plane_values(planes, plane)[cell] += (float)(weight / planes->cells);
}

// And clears the plane.
static void keep_spectrum(mc_planes *planes, int plane, float *spectrum) {
    mc_plane_forward(planes, plane);
    for (size_t i = 0; i < planes->bins; i++) {
        spectrum[i] = crealf(mc_plane_spectrum(planes, plane)[i]);
    }
    memset(mc_plane_values(planes, plane), 0, planes->cells * sizeof(float));
}

static void make_links(mc_v1 *self) {
    enum { SIDE = 2 * REACH + 1 };
    mc_planes *planes = &self->planes;
    for (int bar = 0; bar < BARS; bar++) {
        for (int other = 0; other <= bar; other++) {
            for (int i = 0; i < SIDE * SIDE; i++) {
                int right = i % SIDE - REACH, up = i / SIDE - REACH;
                mc_v1_link link = mc_v1_link_of(bar, other, right, up);
                add_weight(planes, EXCITATION, right, up, link.excitation);
                add_weight(planes, INHIBITION, right, up, link.inhibition);
            }
            keep_spectrum(planes, EXCITATION, links_between(self, bar, other));
            keep_spectrum(planes, INHIBITION, links_between(self, bar, other) + planes->bins);
        }
    }
    for (int i = 0; i < SIDE * SIDE; i++) {
        int right = i % SIDE - REACH, up = i / SIDE - REACH;
        add_weight(planes, ACTIVITY, right, up,
                   hypot(right, up) <= POOL_REACH ? 1.0 / POOL_CELLS : 0);
    }
    keep_spectrum(planes, ACTIVITY, pool_spectrum(self));
}

mc_v1 *mc_v1_create(int columns, int rows, mc_pool *pool, mc_error *error) {
    mc_v1 *self = calloc(1, sizeof *self);
    bool ok = (self || mc_fail_memory(error)) &&
              mc_planes_init(&self->planes, columns, rows, PLANES, error);
    if (ok) {
        float **arrays[] = {&self->responses, &self->now.x, &self->now.y, &self->ahead.x,
                            &self->ahead.y};
        size_t size = BARS * self->planes.cells;
        float *room = calloc(MC_COUNT(arrays) * size, sizeof *room);
        self->links = calloc((2 * PAIRS + 1) * self->planes.bins, sizeof *self->links);
        for (size_t i = 0; room && i < MC_COUNT(arrays); i++) {
            *arrays[i] = room + i * size;
        }
        ok = (room && self->links) || mc_fail_memory(error);
    }
    if (!ok) {
        mc_v1_destroy(self);
        return NULL;
    }
    self->pool = pool;
    make_links(self);
    return self;
}

void mc_v1_destroy(mc_v1 *network) {
    if (network) {
        mc_planes_free(&network->planes);
        free(network->links);
        free(network->responses);
        free(network);
    }
}

static inline float excitatory_output(float x) {
    return x < 1 ? 0 : x < 2 ? x - 1 : 1;
}

static inline float inhibitory_output(float y) {
    return y < 0 ? 0 : y < 1.2F ? 0.21F * y : 0.252F + 2.5F * (y - 1.2F);
}

static state evaluated(const mc_v1 *self) {
    return self->correcting ? self->ahead : self->now;
}

static void send(void *context, int bar, int worker) {
    (void)worker;
    mc_v1 *self = context;
    const float *x = evaluated(self).x + bar * self->planes.cells;
    float *output = mc_plane_values(&self->planes, OUTPUT + bar);
    for (size_t i = 0; i < self->planes.cells; i++) {
        output[i] = excitatory_output(x[i]);
    }
    mc_plane_forward(&self->planes, OUTPUT + bar);
}

static void add_filtered(float complex *restrict sum, const float *restrict filter,
                         const float complex *restrict spectrum, size_t bins) {
    for (size_t i = 0; i < bins; i++) {
        sum[i] += filter[i] * spectrum[i];
    }
}

// Fills one plane from EXCITATION on.
static void gather(void *context, int task, int worker) {
    (void)worker;
    mc_v1 *self = context;
    mc_planes *planes = &self->planes;
    int plane = EXCITATION + task;
    float complex *sum = mc_plane_spectrum(planes, plane);
    memset(sum, 0, planes->bins * sizeof *sum);
    for (int other = 0; other < BARS; other++) {
        const float *filter = plane == ACTIVITY ? pool_spectrum(self)
                                                : links_between(self, task % BARS, other) +
                                                      (plane >= INHIBITION) * planes->bins;
        // The first bin is the sum of the links, so 0 means that there are none.
        if (filter[0] != 0) {
            add_filtered(sum, filter, mc_plane_spectrum(planes, OUTPUT + other), planes->bins);
        }
    }
    mc_plane_backward(planes, plane);
}

// Half of a step by Heun's method. It writes no state that another bar reads.
static void advance(void *context, int bar, int worker) {
    (void)worker;
    mc_v1 *self = context;
    const mc_planes *planes = &self->planes;
    const float *output = mc_plane_values(planes, OUTPUT + bar);
    const float *excitation = mc_plane_values(planes, EXCITATION + bar);
    const float *inhibition = mc_plane_values(planes, INHIBITION + bar);
    const float *activity = mc_plane_values(planes, ACTIVITY), *near[5];
    state at = evaluated(self);
    for (int i = 0; i < 5; i++) {
        near[i] = at.y + mc_wrapped(bar + i - 2, BARS) * planes->cells;
    }
    for (size_t i = 0, own = bar * planes->cells; i < planes->cells; i++, own++) {
        float inhibited = inhibitory_output(near[2][i]) +
                          0.8F * (inhibitory_output(near[1][i]) + inhibitory_output(near[3][i])) +
                          0.7F * (inhibitory_output(near[0][i]) + inhibitory_output(near[4][i]));
        float dx = STEP * (-at.x[own] - inhibited + 0.8F * output[i] + excitation[i] +
                           self->input[own] + 0.85F - 2 * activity[i] * activity[i]);
        float dy = STEP * (-at.y[own] + output[i] + inhibition[i] + 1);
        if (self->correcting) {
            self->now.x[own] = (self->now.x[own] + at.x[own] + dx) / 2;
            self->now.y[own] = (self->now.y[own] + at.y[own] + dy) / 2;
            self->responses[own] += excitatory_output(self->now.x[own]);
        } else {
            self->ahead.x[own] = at.x[own] + dx;
            self->ahead.y[own] = at.y[own] + dy;
        }
    }
}

void mc_v1_run(mc_v1 *network, const float *input, mc_v1_progress progress, float *saliency) {
    size_t cells = network->planes.cells;
    network->input = input;
    for (size_t i = 0; i < BARS * cells; i++) {
        network->now.x[i] = network->responses[i] = 0;
        network->now.y[i] = 1;
    }
    for (int half = 0; half < 2 * STEPS; half++) {
        network->correcting = half % 2;
        mc_pool_run(network->pool, BARS, send, network);
        mc_pool_run(network->pool, PLANES - EXCITATION, gather, network);
        mc_pool_run(network->pool, BARS, advance, network);
        mc_progress(progress.reporter, "Steps of the V1 model",
                    (size_t)progress.index * STEPS + (half + 1) / 2,
                    (size_t)progress.count * STEPS);
    }
    for (size_t i = 0; i < cells; i++) {
        saliency[i] = 0;
        for (int bar = 0; bar < BARS; bar++) {
            saliency[i] = fmaxf(saliency[i], network->responses[bar * cells + i] / STEPS);
        }
    }
}
