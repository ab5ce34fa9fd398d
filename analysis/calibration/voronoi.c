// Iterative Voronoi correction: spread each point's error over the pixels nearest to it, discard
// the high frequencies, add the rest to the map, and repeat. The transform is the cosine one,
// since a screen's opposite edges do not meet. Every step is linear, so each cell is transformed
// once and the iteration runs on the amplitudes.
#include <gsl/gsl_cblas.h>
#include <stdlib.h>

#include "analysis/calibration/scatter.h"

enum { SIDE = 64, PIXELS = SIDE * SIDE, MAX_ORDER = 16, MAX_COSINES = 128, MAX_ITERATIONS = 20 };

typedef struct {
    const mc_scatter *scatter;
    mc_cosine *cosines;
    int nearest[PIXELS], second_nearest[PIXELS];
    double along[MAX_ORDER][SIDE]; // one axis of the transform
    // A row of MAX_COSINES for each point: the cosines' values there, and its cell's transform.
    double *at_points, *cells;
    double *residuals;
} tiling;

static double cosine_at(const mc_cosine *cosine, double x, double y) {
    return cos(M_PI * cosine->across * x) * cos(M_PI * cosine->down * y);
}

static int compare_cosines(const void *first, const void *second) {
    const mc_cosine *a = first, *b = second;
    return a->frequency != b->frequency ? (a->frequency > b->frequency ? 1 : -1)
                                        : a->across - b->across;
}

static void list_cosines(tiling *tiles) {
    for (int across = 0; across < MAX_ORDER; across++) {
        for (int down = 0; down < MAX_ORDER; down++) {
            tiles->cosines[across * MAX_ORDER + down] =
                (mc_cosine){across, down, hypot(across, down / tiles->scatter->aspect) / 2};
        }
        for (int i = 0; i < SIDE; i++) {
            tiles->along[across][i] =
                (across ? 2.0 : 1.0) / SIDE * cos(M_PI * across * (i + 0.5) / SIDE);
        }
    }
    qsort(tiles->cosines, (size_t)MAX_ORDER * MAX_ORDER, sizeof *tiles->cosines, compare_cosines);
}

static void add_pixel(const tiling *tiles, int pixel, int point, double sign) {
    for (int k = 0; k < MAX_COSINES; k++) {
        const mc_cosine *cosine = &tiles->cosines[k];
        tiles->cells[point * MAX_COSINES + k] += sign * tiles->along[cosine->across][pixel % SIDE] *
                                                 tiles->along[cosine->down][pixel / SIDE];
    }
}

static void assign_pixel(tiling *tiles, int column, int row) {
    int pixel = row * SIDE + column;
    double least = INFINITY, second_least = INFINITY;
    for (int i = 0; i < tiles->scatter->count; i++) {
        double distance =
            mc_scatter_distance(tiles->scatter, i, (column + 0.5) / SIDE, (row + 0.5) / SIDE);
        if (distance < least) {
            second_least = least;
            least = distance;
            tiles->second_nearest[pixel] = tiles->nearest[pixel];
            tiles->nearest[pixel] = i;
        } else if (distance < second_least) {
            second_least = distance;
            tiles->second_nearest[pixel] = i;
        }
    }
    add_pixel(tiles, pixel, tiles->nearest[pixel], 1);
}

// Gives the point's cell to its neighbours, or with a sign of -1 takes it back.
static void hand_over(const tiling *tiles, int point, double sign) {
    for (int pixel = 0; pixel < PIXELS; pixel++) {
        if (tiles->nearest[pixel] == point) {
            add_pixel(tiles, pixel, tiles->second_nearest[pixel], sign);
        }
    }
}

static double map_at_point(const tiling *tiles, int point, int kept, const double *amplitudes) {
    return cblas_ddot(kept, &tiles->at_points[point * MAX_COSINES], 1, amplitudes, 1);
}

static void correct(const tiling *tiles, int left_out, int kept, double *amplitudes) {
    const mc_scatter *scatter = tiles->scatter;
    for (int i = 0; i < scatter->count; i++) {
        tiles->residuals[i] =
            i == left_out ? 0
                          : scatter->points[i].luminance - map_at_point(tiles, i, kept, amplitudes);
    }
    cblas_dgemv(CblasRowMajor, CblasTrans, scatter->count, kept, 1, tiles->cells, MAX_COSINES,
                tiles->residuals, 1, 1, amplitudes, 1);
}

// The numbers of cosines to try: each about a third more than the last, never parting equal
// frequencies, and no more than the points can settle.
static int list_cut_offs(const tiling *tiles, int *cut_offs) {
    int count = 0,
        limit = tiles->scatter->count < MAX_COSINES ? tiles->scatter->count : MAX_COSINES;
    for (int kept = 3; kept <= MAX_COSINES && (kept <= limit || !count); kept++) {
        if (tiles->cosines[kept].frequency > tiles->cosines[kept - 1].frequency &&
            (!count || 3 * kept >= 4 * cut_offs[count - 1])) {
            cut_offs[count++] = kept;
        }
    }
    return count;
}

// `all` gets the tested points' errors for each cut-off and each number of iterations.
static void leave_each_out(const tiling *tiles, const int *cut_offs, int cut_off_count,
                           double *all) {
    const mc_scatter *scatter = tiles->scatter;
    for (int point = 0; point < scatter->tested; point++) {
        hand_over(tiles, point, 1);
        for (int cut = 0; cut < cut_off_count; cut++) {
            double amplitudes[MAX_COSINES] = {0};
            for (int step = 0; step < MAX_ITERATIONS; step++) {
                correct(tiles, point, cut_offs[cut], amplitudes);
                all[(cut * MAX_ITERATIONS + step) * scatter->tested + point] = mc_scatter_error(
                    scatter, point, map_at_point(tiles, point, cut_offs[cut], amplitudes));
            }
        }
        hand_over(tiles, point, -1);
    }
}

// The setting with the least errors, apart from that of the point `ignored` (-1 for none).
static int best_setting(const double *all, int settings, int tested, int ignored) {
    int best = 0;
    double least = INFINITY;
    for (int setting = 0; setting < settings; setting++) {
        double squares = 0;
        for (int point = 0; point < tested; point++) {
            squares += point == ignored ? 0 : pow(all[setting * tested + point], 2);
        }
        if (squares < least) {
            least = squares;
            best = setting;
        }
    }
    return best;
}

static tiling *make_tiling(const mc_scatter *scatter, mc_arena *arena) {
    tiling *tiles = mc_arena_array(arena, 1, sizeof *tiles);
    if (!tiles) {
        return NULL;
    }
    tiles->scatter = scatter;
    tiles->cosines = mc_arena_array(arena, (size_t)MAX_ORDER * MAX_ORDER, sizeof *tiles->cosines);
    tiles->at_points = mc_arena_array(arena, scatter->count, sizeof(double[MAX_COSINES]));
    tiles->cells = mc_arena_array(arena, scatter->count, sizeof(double[MAX_COSINES]));
    tiles->residuals = mc_arena_array(arena, scatter->count, sizeof(double));
    if (arena->failed) {
        return NULL;
    }
    list_cosines(tiles);
    for (int pixel = 0; pixel < PIXELS; pixel++) {
        assign_pixel(tiles, pixel % SIDE, pixel / SIDE);
    }
    for (int i = 0; i < scatter->count; i++) {
        for (int k = 0; k < MAX_COSINES; k++) {
            tiles->at_points[i * MAX_COSINES + k] =
                cosine_at(&tiles->cosines[k], scatter->points[i].x, scatter->points[i].y);
        }
    }
    return tiles;
}

bool mc_voronoi_fit(mc_voronoi *voronoi, const mc_scatter *scatter, mc_arena *arena,
                    double *errors) {
    const tiling *tiles = make_tiling(scatter, arena);
    int cut_offs[MAX_COSINES] = {0}, tested = scatter->tested;
    int cut_off_count = tiles ? list_cut_offs(tiles, cut_offs) : 0;
    double *all =
        mc_arena_array(arena, (size_t)cut_off_count * MAX_ITERATIONS * tested, sizeof *all);
    double *amplitudes = mc_arena_array(arena, MAX_COSINES, sizeof *amplitudes);
    if (!tiles || !all || !amplitudes) {
        return false;
    }
    leave_each_out(tiles, cut_offs, cut_off_count, all);
    int settings = cut_off_count * MAX_ITERATIONS, best = best_setting(all, settings, tested, -1);
    // The best of so many settings would flatter itself, so no point helps to choose its own.
    for (int point = 0; point < tested; point++) {
        errors[point] = all[best_setting(all, settings, tested, point) * tested + point];
    }
    *voronoi = (mc_voronoi){.iterations = best % MAX_ITERATIONS + 1,
                            .count = cut_offs[best / MAX_ITERATIONS],
                            .cosines = tiles->cosines,
                            .amplitudes = amplitudes};
    for (int step = 0; step < voronoi->iterations; step++) {
        correct(tiles, -1, voronoi->count, amplitudes);
    }
    return true;
}

double mc_voronoi_at(const mc_voronoi *voronoi, double x, double y) {
    double sum = 0;
    for (int k = 0; k < voronoi->count; k++) {
        sum += voronoi->amplitudes[k] * cosine_at(&voronoi->cosines[k], x, y);
    }
    return sum;
}
