// One bin at a time, as a GPU thread does it. The other sets are tested against this one.
#include "host/stimulus/cpu/kernels.h"

static void store(mc_bin_block *block, int lane, mc_bin bin) {
    block->x_re[lane] = bin.x.re;
    block->x_im[lane] = bin.x.im;
    block->y_re[lane] = bin.y.re;
    block->y_im[lane] = bin.y.im;
}

static void start(const mc_column *column) {
    mc_noise_source first = {column->noise.seed, column->noise.component, 0};
    mc_noise_source second = {column->noise.seed, column->noise.component, 1};
    for (int i = 0; i < column->block_count * MC_BLOCK_BINS; i++) {
        mc_bin_block *block = &column->blocks[i / MC_BLOCK_BINS];
        int lane = i % MC_BLOCK_BINS;
        int ky = column->first_ky + i;
        store(block, lane,
              mc_bin_start(block->decay[lane], mc_bin_bits(first, column->kx, ky),
                           mc_bin_bits(second, column->kx, ky)));
    }
}

static void step(const mc_column *column, mc_shift shift, mc_complex *terms) {
    for (int i = 0; i < column->block_count * MC_BLOCK_BINS; i++) {
        mc_bin_block *block = &column->blocks[i / MC_BLOCK_BINS];
        int lane = i % MC_BLOCK_BINS;
        int ky = column->first_ky + i;
        float decay = block->decay[lane];
        mc_bin bin = {{block->x_re[lane], block->x_im[lane]},
                      {block->y_re[lane], block->y_im[lane]}};
        mc_complex term = mc_bin_output(bin.x, block->amplitude[lane], shift, column->kx, ky);
        terms[i].re += term.re;
        terms[i].im += term.im;
        store(block, lane,
              mc_bin_advance(bin, decay, mc_bin_gain(decay),
                             mc_bin_bits(column->noise, column->kx, ky)));
    }
}

static void pair_rows(const mc_band *band) {
    for (int kx = 0; kx < band->column_count; kx++) {
        for (int pair = 0; pair < MC_BAND_PAIRS; pair++) {
            mc_pair_bin(band, kx, pair);
        }
    }
}

static void split_rows(const mc_complex *line, int width, float *first, float *second) {
    for (int x = 0; x < width; x++) {
        first[x] = line[x].re;
        second[x] = line[x].im;
    }
}

static void interpolate(const mc_complex *input, const int *firsts, const mc_taps *taps, int count,
                        mc_complex *output) {
    for (int i = 0; i < count; i++) {
        output[i] = (mc_complex){0, 0};
        for (int tap = 0; tap < MC_TAPS; tap++) {
            output[i].re += taps[i].weights[2 * tap] * input[firsts[i] + tap].re;
            output[i].im += taps[i].weights[2 * tap + 1] * input[firsts[i] + tap].im;
        }
    }
}

static void draw_normals(mc_noise_source noise, int kx, int first_ky, int block_count, float scale,
                         mc_complex *restrict normals) {
    for (int i = 0; i < block_count * MC_BLOCK_BINS; i++) {
        normals[i] = mc_normal(scale, mc_bin_bits(noise, kx, first_ky + i));
    }
}

const mc_cpu_kernels mc_plain_kernels = {"plain",    start,       step,        pair_rows,
                                         split_rows, interpolate, draw_normals};
