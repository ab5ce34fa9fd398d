#include "analysis/texture/saliency.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/texture/planes.h"
#include "host/base/random.h"

enum { BARS = MC_V1_BARS };
// The filters are Gaussian in log frequency and in angle, whose SD is the step between bars.
#define LOG_FREQUENCY_SD 0.4
// Less energy than this is rounding, in a picture with none at this wavelength.
#define LEAST_ENERGY 1e-6

struct mc_saliency {
    mc_saliency_grid grid;
    int margin;        // in cells, on each side
    int columns, rows; // with the margins
    mc_planes picture; // likewise
    // For each bar, the filtered spectrum folded onto the cells' own, which samples the result at
    // the cells without computing it between them.
    float complex *folded;
    fftwf_plan unfold;
    float *input, *response;
    mc_v1 *network;
};

bool mc_saliency_grid_of(int width_px, int height_px, int wavelength_px, bool wraps,
                         mc_saliency_grid *grid, mc_error *error) {
    int columns = width_px / wavelength_px, rows = height_px / wavelength_px;
    if (columns < MC_SALIENCY_MIN_CELLS || rows < MC_SALIENCY_MIN_CELLS) {
        return mc_reject(error,
                         "%dx%d pixels are under %d wavelengths of %d; lower --wavelength-px",
                         width_px, height_px, MC_SALIENCY_MIN_CELLS, wavelength_px);
    }
    if ((double)columns * rows > MC_SALIENCY_MAX_CELLS) {
        return mc_reject(error,
                         "a wavelength of %d pixels makes over %d cells; raise --wavelength-px",
                         wavelength_px, MC_SALIENCY_MAX_CELLS);
    }
    *grid = (mc_saliency_grid){width_px,
                               height_px,
                               wavelength_px,
                               wraps,
                               columns,
                               rows,
                               wraps ? (double)width_px / columns : wavelength_px,
                               wraps ? (double)height_px / rows : wavelength_px};
    return true;
}

static bool make_room(mc_saliency *self, mc_pool *pool, mc_error *error) {
    const mc_saliency_grid *grid = &self->grid;
    self->margin = grid->wraps ? 0 : MC_V1_REACH_CELLS;
    self->columns = grid->columns + 2 * self->margin;
    self->rows = grid->rows + 2 * self->margin;
    int cells = self->columns * self->rows;
    self->folded = fftwf_alloc_complex((size_t)BARS * cells);
    self->input = calloc((size_t)BARS * cells, sizeof *self->input);
    self->response = calloc(cells, sizeof *self->response);
    if (!self->folded || !self->input || !self->response) {
        return mc_fail_memory(error);
    }
    if (!mc_planes_init(&self->picture, (int)lround(self->columns * grid->pitch_x_px),
                        (int)lround(self->rows * grid->pitch_y_px), 1, error)) {
        return false;
    }
    self->unfold =
        fftwf_plan_many_dft(2, (int[]){self->rows, self->columns}, BARS, self->folded, NULL, 1,
                            cells, self->folded, NULL, 1, cells, FFTW_BACKWARD, FFTW_ESTIMATE);
    self->network = mc_v1_create(self->columns, self->rows, pool, error);
    return self->network && (self->unfold || mc_fail_memory(error));
}

mc_saliency *mc_saliency_create(const mc_saliency_grid *grid, mc_pool *pool, mc_error *error) {
    mc_saliency *self = calloc(1, sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    self->grid = *grid;
    if (!make_room(self, pool, error)) {
        mc_saliency_destroy(self);
        return NULL;
    }
    return self;
}

void mc_saliency_destroy(mc_saliency *model) {
    if (model) {
        mc_planes_free(&model->picture);
        fftwf_destroy_plan(model->unfold);
        fftwf_free(model->folded);
        free(model->input);
        free(model->response);
        mc_v1_destroy(model->network);
        free(model);
    }
}

static void lay_out(mc_saliency *self, const float *pixels) {
    mc_planes *picture = &self->picture;
    int margin_px = self->margin * self->grid.wavelength_px;
    for (int y = 0; y < picture->height; y++) {
        const float *row = pixels + (size_t)self->grid.width_px *
                                        mc_mirrored(y - margin_px, picture->height - 2 * margin_px);
        for (int x = 0; x < picture->width; x++) {
            picture->values[(size_t)y * picture->width + x] =
                row[mc_mirrored(x - margin_px, picture->width - 2 * margin_px)];
        }
    }
}

// Frequencies count cycles a picture, to the right and downwards.
static void fold_bin(mc_saliency *self, int right, int down, float complex value) {
    const mc_planes *picture = &self->picture;
    float x = (float)right / picture->width, y = (float)-down / picture->height;
    float spread = logf(self->grid.wavelength_px * sqrtf(x * x + y * y)) / (float)LOG_FREQUENCY_SD;
    // In steps between bars, from the normal of bar 0.
    float angle = (atan2f(y, x) - (float)M_PI_2) * BARS / (float)M_PI;
    size_t cell =
        (size_t)mc_wrapped(down, self->rows) * self->columns + mc_wrapped(right, self->columns);
    value *= 2.0F / picture->cells;
    for (int step = (int)lroundf(angle) - 5; step <= (int)lroundf(angle) + 5; step++) {
        int bar = mc_wrapped(step, 2 * BARS);
        float exponent = (spread * spread + (angle - step) * (angle - step)) / 2;
        if (bar < BARS && exponent < 16) {
            self->folded[(size_t)bar * self->columns * self->rows + cell] +=
                value * expf(-exponent);
        }
    }
}

static void filter(mc_saliency *self) {
    mc_planes *picture = &self->picture;
    int half_width = picture->width / 2 + 1;
    size_t size = (size_t)BARS * self->columns * self->rows;
    mc_plane_forward(picture, 0);
    memset(self->folded, 0, size * sizeof *self->folded);
    for (size_t bin = 1; bin < picture->bins; bin++) {
        int right = (int)(bin % half_width), down = (int)(bin / half_width);
        down -= 2 * down < picture->height ? 0 : picture->height;
        fold_bin(self, right, down, picture->spectra[bin]);
        if (right > 0 && 2 * right < picture->width) {
            fold_bin(self, -right, -down, conjf(picture->spectra[bin]));
        }
    }
    fftwf_execute(self->unfold);
    for (size_t i = 0; i < size; i++) {
        self->input[i] = cabsf(self->folded[i]);
    }
}

static size_t within_margins(const mc_saliency *self, int cell) {
    return (size_t)(cell / self->grid.columns + self->margin) * self->columns +
           cell % self->grid.columns + self->margin;
}

void mc_saliency_map(mc_saliency *model, const float *pixels, mc_v1_progress progress, float *v1,
                     float *energy) {
    int own_cells = model->grid.columns * model->grid.rows;
    size_t cells = (size_t)model->columns * model->rows;
    lay_out(model, pixels);
    filter(model);
    double usual = 0;
    for (int cell = 0; cell < own_cells; cell++) {
        energy[cell] = 0;
        for (int bar = 0; bar < BARS; bar++) {
            energy[cell] =
                fmaxf(energy[cell], model->input[bar * cells + within_margins(model, cell)]);
        }
        usual += (double)energy[cell] / own_cells;
    }
    for (size_t i = 0; i < BARS * cells; i++) {
        model->input[i] =
            usual > LEAST_ENERGY ? 4 * model->input[i] / (model->input[i] + usual) : 0;
    }
    mc_v1_run(model->network, model->input, progress, model->response);
    for (int cell = 0; cell < own_cells; cell++) {
        v1[cell] = model->response[within_margins(model, cell)];
    }
}

// The two cells on either side of the middle of an even cell, and the share of the second.
static double straddle(int cell, int cells, int size_px, double pitch_px, bool wraps, int *sides) {
    double place = ((cell + 0.5) * size_px / cells - 0.5) / pitch_px;
    for (int i = 0; i < 2; i++) {
        sides[i] = (int)place + i;
        sides[i] = sides[i] < cells ? sides[i] : wraps ? 0 : cells - 1;
    }
    return place - floor(place);
}

void mc_saliency_register(const mc_saliency_grid *grid, const float *map, float *covering) {
    for (int cell = 0; cell < grid->columns * grid->rows; cell++) {
        int x[2], y[2];
        double across = straddle(cell % grid->columns, grid->columns, grid->width_px,
                                 grid->pitch_x_px, grid->wraps, x);
        double down = straddle(cell / grid->columns, grid->rows, grid->height_px, grid->pitch_y_px,
                               grid->wraps, y);
        const float *top = map + y[0] * grid->columns, *bottom = map + y[1] * grid->columns;
        covering[cell] = (float)((1 - down) * ((1 - across) * top[x[0]] + across * top[x[1]]) +
                                 down * ((1 - across) * bottom[x[0]] + across * bottom[x[1]]));
    }
}

// With no random stream, nothing is shifted.
static float peak_of_sum(const float *maps, int count, int columns, int rows, mc_random *random,
                         float *sum) {
    size_t cells = (size_t)columns * rows;
    memset(sum, 0, cells * sizeof *sum);
    for (const float *map = maps; map < maps + count * cells; map += cells) {
        int right = random ? (int)mc_random_below(random, columns) : 0;
        int down = random ? (int)mc_random_below(random, rows) : 0;
        for (int y = 0; y < rows; y++) {
            const float *from = map + (y + down) % rows * columns;
            for (int x = 0; x < columns; x++) {
                sum[y * columns + x] += from[x + right < columns ? x + right : x + right - columns];
            }
        }
    }
    float peak = sum[0];
    for (size_t i = 1; i < cells; i++) {
        peak = sum[i] > peak ? sum[i] : peak;
    }
    return peak;
}

double mc_hot_spot_p(const float *maps, int count, int columns, int rows, uint32_t seed,
                     float *scratch) {
    mc_random random = mc_random_stream(seed, MC_PURPOSE('s', 'p', 'o', 't'), 0);
    float peak = peak_of_sum(maps, count, columns, rows, NULL, scratch);
    int as_high = 1;
    for (int i = 0; i < MC_HOT_SPOT_SHIFTS; i++) {
        as_high += peak_of_sum(maps, count, columns, rows, &random, scratch) >= peak;
    }
    return as_high / (MC_HOT_SPOT_SHIFTS + 1.0);
}
