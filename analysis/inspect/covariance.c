#include "analysis/inspect/covariance.h"

#include "host/base/random.h"

// Pairs start from this many pixels, spread over this many frames at most. Sampling then adds an
// error of about 0.003 of the variance.
enum { ORIGINS = 200000, FRAMES = 128 };

const mc_lag_direction mc_lag_directions[MC_LAG_DIRECTIONS] = {
    {"x", 1, 0}, {"y", 0, 1}, {"diagonal", 1, 1}};

typedef struct {
    int first, count;
} range;

static range range_of(const mc_extent *extent, int length) {
    if (!extent) {
        return (range){0, length};
    }
    int first = (int)fmax(0, ceil(extent->centre_px - extent->span_px / 2));
    return (range){first, (int)fmin(extent->span_px, length - first)};
}

typedef struct {
    double products[MC_LAG_DIRECTIONS][MC_MAX_LAGS];
    int ends[MC_LAG_DIRECTIONS][MC_MAX_LAGS + 1]; // how many origins had room for so many lags
} sums;

static void add_origin(sums *total, const float *origin, int width, int lags, int room_right,
                       int room_up) {
    for (int i = 0; i < MC_LAG_DIRECTIONS; i++) {
        mc_lag_direction step = mc_lag_directions[i];
        int count = step.right && room_right < lags ? room_right : lags;
        count = step.up && room_up < count ? room_up : count;
        for (int lag = 0; lag < count; lag++) {
            total->products[i][lag] += *origin * origin[lag * (step.right - step.up * width)];
        }
        total->ends[i][count]++;
    }
}

static void measure(mc_autocovariance *result, const mc_source *source, range columns, range rows,
                    float *pixels) {
    sums total = {0};
    mc_random random = mc_random_stream(0, MC_PURPOSE('l', 'a', 'g', 's'), 0);
    int frames = source->frames < FRAMES ? source->frames : FRAMES;
    for (int64_t frame = 0; frame < frames; frame++) {
        mc_source_frame(source, (int)(frame * source->frames / frames), pixels);
        for (int i = 0; i < ORIGINS / frames; i++) {
            int x = (int)mc_random_below(&random, (uint32_t)columns.count);
            int y = (int)mc_random_below(&random, (uint32_t)rows.count);
            add_origin(&total, pixels + (rows.first + y) * source->width_px + columns.first + x,
                       source->width_px, result->lags, columns.count - x, y + 1);
        }
    }
    for (int i = 0; i < MC_LAG_DIRECTIONS; i++) {
        for (int lag = result->lags - 1, pairs = 0; lag >= 0; lag--) {
            pairs += total.ends[i][lag + 1];
            result->measured[i][lag] =
                total.products[i][lag] / pairs * source->rms_contrast * source->rms_contrast;
        }
    }
}

void mc_autocovariance_measure(mc_autocovariance *result, const mc_source *source,
                               const mc_taper *inside, const mc_stimulus *stimulus,
                               const mc_geometry *geometry, float *pixels) {
    range columns = range_of(inside ? &inside->x : NULL, source->width_px);
    range rows = range_of(inside ? &inside->y : NULL, source->height_px);
    int lags = (int)fmin(MC_MAX_LAGS, fmin(columns.count, rows.count) / 2 + 1);
    *result = (mc_autocovariance){0};
    mc_error ignored; // the movie's size may not suit the stimulus, which then has no theory
    if (!mc_stimulus_check(stimulus, geometry, &ignored)) {
        return;
    }
    for (int i = 0; i < MC_LAG_DIRECTIONS; i++) {
        if (!mc_stimulus_covariance(stimulus, geometry, mc_lag_directions[i].right,
                                    mc_lag_directions[i].up, lags, result->requested[i])) {
            return;
        }
    }
    result->lags = lags;
    measure(result, source, columns, rows, pixels);
    for (int i = 0; i < MC_LAG_DIRECTIONS; i++) {
        for (int lag = 0; lag < lags; lag++) {
            double difference = fabs(result->measured[i][lag] - result->requested[i][lag]);
            result->largest_difference =
                fmax(result->largest_difference, difference / result->requested[0][0]);
        }
    }
}
