#include "analysis/ideal/measure_motion.h"

#include <stdlib.h>

// The other bins hold mostly rounding, clipping and leakage, which move in ways of their own.
#define HEEDED_POWER 0.99
// A smaller loss of correlation in a frame is within the rounding of single precision.
#define LEAST_DECORRELATION 1e-9
// With less than this, a few bins are as good as rigid, and alignment serves.
#define CLEAR_DECORRELATION 1e-4
enum { LEAST_SLOW_BINS = 50 };
enum { BANDS_PER_NAT = 16, BANDS = 30 * BANDS_PER_NAT, REWEIGHTINGS = 3, BISECTIONS = 30 };

typedef struct {
    const mc_geometry *geometry;
    mc_bin_sums *bins;
    size_t count;
    int stride;
} heeded_bins;

static double least_heeded_power(const mc_moments *moments) {
    double peak = 0;
    double total = 0;
    for (size_t i = 0; i < mc_moments_bins(moments); i++) {
        double power = mc_moments_at(moments, i).power;
        peak = fmax(peak, power);
        total += power;
    }
    double bands[BANDS] = {0};
    for (size_t i = 0; i < mc_moments_bins(moments); i++) {
        double power = mc_moments_at(moments, i).power;
        bands[(int)fmin(log(peak / power) * BANDS_PER_NAT, BANDS - 1)] += power;
    }
    int kept = 0;
    for (double sum = 0; kept < BANDS && sum < HEEDED_POWER * total; kept++) {
        sum += bands[kept];
    }
    return peak * exp(-(double)kept / BANDS_PER_NAT);
}

static bool choose_bins(const mc_moments *moments, heeded_bins *heeded, mc_error *error) {
    double least = least_heeded_power(moments);
    size_t room = 1;
    for (size_t i = 0; i < mc_moments_bins(moments); i++) {
        room += mc_moments_at(moments, i).power >= least;
    }
    *heeded = (heeded_bins){mc_moments_geometry(moments), calloc(room, sizeof *heeded->bins), 0, 1};
    for (size_t i = 0; heeded->bins && i < mc_moments_bins(moments); i++) {
        heeded->bins[heeded->count] = mc_moments_at(moments, i);
        heeded->count += heeded->bins[heeded->count].power >= least;
    }
    return heeded->bins || mc_fail_memory(error);
}

// Of the frames that enter the lag-1 products.
static double paired_power(const mc_bin_sums *sums) {
    return sums->power - sums->outer_power / 2;
}

// The time between the frames over the bin's time constant.
static double decay_rate(const heeded_bins *heeded, size_t bin, double speed_sd_deg_s) {
    return 2 * M_PI * speed_sd_deg_s * heeded->geometry->frame_period_s * heeded->stride *
           mc_bin_sf_cpd(heeded->geometry, heeded->bins[bin].kx, heeded->bins[bin].ky);
}

// Between successive frames, it is the hyperbolic secant of the rate.
static double bin_correlation(double rate, int stride) {
    return stride == 1 ? 1 / cosh(rate) : (1 + stride * tanh(rate / stride)) * exp(-rate);
}

// Finds the spread that gives the covariance seen at lag 1. At short lags that rests on the
// variance of speeds alone, whatever their law.
static void measure_spread(const heeded_bins *heeded, double covariance, mc_motion *motion) {
    double power = 0;
    for (size_t i = 0; i < heeded->count; i++) {
        power += paired_power(&heeded->bins[i]);
    }
    motion->correlation = covariance / power;
    if (motion->correlation > 1 - LEAST_DECORRELATION || motion->correlation <= 0) {
        motion->speed_sd_deg_s = motion->correlation > 0 ? 0 : INFINITY;
        return;
    }
    double pixel_speed =
        1 / (heeded->geometry->pixels_per_degree * heeded->geometry->frame_period_s);
    double low = 1e-7 * pixel_speed;
    double high = 1e5 * pixel_speed;
    for (int step = 0; step < BISECTIONS; step++) {
        motion->speed_sd_deg_s = sqrt(low * high);
        double expected = 0;
        for (size_t i = 0; i < heeded->count; i++) {
            expected +=
                paired_power(&heeded->bins[i]) *
                bin_correlation(decay_rate(heeded, i, motion->speed_sd_deg_s), heeded->stride);
        }
        *(expected > covariance ? &low : &high) = motion->speed_sd_deg_s;
    }
}

// The limit is that of the movie's own rate, however far apart the frames compared.
static bool is_below_nyquist(const heeded_bins *heeded, size_t bin, const mc_motion *motion) {
    const mc_bin_sums *sums = &heeded->bins[bin];
    double cycles = sums->kx * motion->peak.step.x / heeded->geometry->width_px +
                    sums->ky * motion->peak.step.y / heeded->geometry->height_px;
    return 2 * M_PI * fabs(cycles) + 3 * decay_rate(heeded, bin, motion->speed_sd_deg_s) <
           M_PI * heeded->stride;
}

// Tools that filter noise in three dimensions cut a bin's temporal band off at the Nyquist limit,
// which slows that bin. Drops the bins that reach it, if enough others remain; true if it did.
static bool drop_fast_bins(heeded_bins *heeded, const mc_motion *motion) {
    double power[2] = {0};
    size_t kept = 0;
    for (size_t i = 0; i < heeded->count; i++) {
        bool slow = is_below_nyquist(heeded, i, motion);
        power[slow] += heeded->bins[i].power;
        kept += slow;
    }
    if (kept == heeded->count || kept < LEAST_SLOW_BINS || power[true] < power[false] / 4) {
        return false;
    }
    kept = 0;
    for (size_t i = 0; i < heeded->count; i++) {
        if (is_below_nyquist(heeded, i, motion)) {
            heeded->bins[kept++] = heeded->bins[i];
        }
    }
    heeded->count = kept;
    return true;
}

static void use_alignment(const heeded_bins *heeded, mc_score *score) {
    for (score->count = 0; score->count < heeded->count; score->count++) {
        score->terms[score->count] = mc_alignment_term(&heeded->bins[score->count]);
    }
}

// Chance alone gives a correlation of about one over the root of the number of samples, and the
// search takes the best of many shifts.
static bool is_chance(const heeded_bins *heeded, double pairs, double correlation) {
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < heeded->count; i++) {
        sum += heeded->bins[i].power;
        squares += heeded->bins[i].power * heeded->bins[i].power;
    }
    return correlation < fmin(0.8, 5.5 / sqrt(2 * pairs * sum * sum / squares));
}

// A taper gives even plain stripes some structure along their length, which moves as the taper
// does. Returns its share of all that structure; `normal` is across the stripes.
static double taper_share(const heeded_bins *heeded, mc_blur blur, mc_step *normal) {
    double power = 0;
    double xx = 0;
    double xy = 0;
    double yy = 0;
    for (const mc_bin_sums *bin = heeded->bins; bin < heeded->bins + heeded->count; bin++) {
        double x = (double)bin->kx / heeded->geometry->width_px;
        double y = (double)bin->ky / heeded->geometry->height_px;
        power += bin->power;
        xx += bin->power * (x * x - blur.variance_x);
        xy += bin->power * x * y;
        yy += bin->power * (y * y - blur.variance_y);
    }
    double angle = atan2(2 * xy, xx - yy) / 2;
    *normal = (mc_step){cos(angle), sin(angle)};
    double own = ((xx + yy) / 2 - hypot((xx - yy) / 2, xy)) / power;
    double added =
        blur.variance_x * normal->y * normal->y + blur.variance_y * normal->x * normal->x;
    return added > 0 ? added / (added + fmax(own, 0)) : 0;
}

// Each round takes a bin's innovation variance from its residual at the last estimate.
static mc_peak maximise_likelihood(const heeded_bins *heeded, const mc_motion *motion,
                                   const mc_step *line, double frames, mc_score *score) {
    mc_peak peak = motion->peak;
    for (int round = 0; round < REWEIGHTINGS; round++) {
        for (size_t i = 0; i < heeded->count; i++) {
            const mc_bin_sums *sums = &heeded->bins[i];
            double pole = exp(-decay_rate(heeded, i, motion->speed_sd_deg_s));
            double residual = mc_bin_residual(
                sums, pole, mc_bin_turn(heeded->geometry, sums->kx, sums->ky, peak.step));
            score->terms[i] =
                mc_likelihood_term(sums, pole, fmax(residual, 1e-12 * sums->power) / frames);
        }
        peak = mc_score_climb(score, peak.step, line);
    }
    return peak;
}

static void find_motion(heeded_bins *heeded, mc_moments *moments, const mc_step *line,
                        mc_score *score, mc_motion *motion) {
    double frames = (double)mc_moments_frames(moments);
    use_alignment(heeded, score);
    motion->peak = mc_score_search(score, moments);
    measure_spread(heeded, motion->peak.score, motion);
    motion->by_chance =
        is_chance(heeded, (frames - 1) / score->bins_per_sample, motion->correlation);
    mc_step normal;
    motion->taper_share = taper_share(heeded, mc_moments_blur(moments), &normal);
    bool striped = !line && motion->taper_share > MC_STRIPES_TAPER_SHARE;
    line = striped ? &normal : line;
    if (drop_fast_bins(heeded, motion)) {
        use_alignment(heeded, score);
        motion->peak = mc_score_climb(score, motion->peak.step, NULL);
        measure_spread(heeded, motion->peak.score, motion);
    }
    if (line) {
        motion->peak = mc_score_climb(score, motion->peak.step, line);
    }
    if (motion->speed_sd_deg_s > 0 && isfinite(motion->speed_sd_deg_s)) {
        // Too few bins have no scatter to judge by, so then the model is trusted.
        score->is_likelihood =
            isnan(motion->peak.speed_se_px) && motion->correlation < 1 - CLEAR_DECORRELATION;
        mc_peak likeliest = maximise_likelihood(heeded, motion, line, frames, score);
        // Where pixel noise outweighs the decay, plain alignment is the more precise of the two.
        if (score->is_likelihood || likeliest.speed_se_px < motion->peak.speed_se_px) {
            motion->peak = likeliest;
        }
    }
    motion->peak.normal_only = motion->peak.normal_only || striped;
}

bool mc_measure_motion(mc_moments *moments, const mc_step *line, int stride, mc_motion *motion,
                       mc_error *error) {
    heeded_bins heeded;
    mc_score score = {0};
    bool ok =
        choose_bins(moments, &heeded, error) && mc_score_init(&score, moments, heeded.count, error);
    if (ok) {
        heeded.stride = stride;
        find_motion(&heeded, moments, line, &score, motion);
    }
    mc_score_free(&score);
    free(heeded.bins);
    return ok;
}
