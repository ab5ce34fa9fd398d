// Draws series. They are cut at the axes here, since drawing programs mishandle clip paths.
#include <math.h>

#include "analysis/plot/internal.h"

typedef struct {
    double x, y;
} point;

static double clamp(const mc_scale *scale, double px) {
    return fmax(fmin(scale->from_px, scale->to_px), fmin(fmax(scale->from_px, scale->to_px), px));
}

static bool inside(const mc_scale *scale, double px) {
    return fabs(clamp(scale, px) - px) < 0.01;
}

// Narrows `span`, the visible share of the way from `a` to `b`.
static void narrow(const mc_scale *scale, double a, double b, double span[2]) {
    if (a == b) {
        span[1] = inside(scale, a) ? span[1] : -1;
        return;
    }
    double enter = (scale->from_px - a) / (b - a), leave = (scale->to_px - a) / (b - a);
    span[0] = fmax(span[0], fmin(enter, leave));
    span[1] = fmin(span[1], fmax(enter, leave));
}

static void open_stroke(FILE *stream, const mc_series *series, double default_width_px) {
    bool guide = series->kind == MC_HORIZONTAL || series->kind == MC_VERTICAL;
    fprintf(stream, "<path fill=\"none\" stroke=\"#%06x\" stroke-width=\"%.3g\"%s d=\"",
            series->colour, series->size > 0 ? series->size : default_width_px,
            guide                       ? " stroke-dasharray=\"2 3\""
            : series->kind == MC_DASHED ? " stroke-dasharray=\"5 3\""
                                        : " stroke-linejoin=\"round\"");
}

static void draw_line(FILE *stream, const mc_series *series, const mc_scale *x, const mc_scale *y) {
    open_stroke(stream, series, 1.5);
    bool joined = false;
    for (size_t i = 1; i < series->count; i++) {
        point a = {mc_scale_px(x, series->x[i - 1]), mc_scale_px(y, series->y[i - 1])};
        point b = {mc_scale_px(x, series->x[i]), mc_scale_px(y, series->y[i])};
        double span[2] = {0, 1};
        narrow(x, a.x, b.x, span);
        narrow(y, a.y, b.y, span);
        if (isnan(a.x + a.y + b.x + b.y) || span[0] > span[1]) {
            joined = false;
            continue;
        }
        for (int end = joined ? 1 : 0; end < 2; end++) {
            fprintf(stream, "%c%.1f %.1f", end ? 'L' : 'M', a.x + span[end] * (b.x - a.x),
                    a.y + span[end] * (b.y - a.y));
        }
        joined = span[1] == 1;
    }
    fputs("\"/>\n", stream);
}

static void draw_marker(FILE *stream, mc_marker marker, point at, double radius) {
    if (marker == MC_SQUARE) {
        fprintf(stream, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"/>",
                at.x - 0.9 * radius, at.y - 0.9 * radius, 1.8 * radius, 1.8 * radius);
    } else if (marker == MC_DIAMOND) {
        double r = 1.25 * radius;
        fprintf(stream, "<path d=\"M%.1f %.1fl%.1f %.1f %.1f %.1f %.1f %.1fz\"/>", at.x, at.y - r,
                r, r, -r, r, -r, -r);
    } else if (marker == MC_TRIANGLE) {
        fprintf(stream, "<path d=\"M%.1f %.1fl%.1f %.1fh%.1fz\"/>", at.x, at.y - 1.3 * radius,
                1.15 * radius, 2 * radius, -2.3 * radius);
    } else {
        fprintf(stream, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%.1f\"/>", at.x, at.y, radius);
    }
}

static void draw_points(FILE *stream, const mc_series *series, const mc_scale *x,
                        const mc_scale *y) {
    fprintf(stream, "<g fill=\"#%06x\" fill-opacity=\"0.85\" stroke=\"#%06x\" stroke-width=\"%s\">",
            series->hollow ? 0xFFFFFFU : series->colour, series->colour,
            series->hollow ? "1.2" : "0.5");
    for (size_t i = 0; i < series->count; i++) {
        point at = {mc_scale_px(x, series->x[i]), mc_scale_px(y, series->y[i])};
        double radius = series->sizes ? series->sizes[i] : series->size > 0 ? series->size : 3;
        if (inside(x, at.x) && inside(y, at.y) && radius > 0) {
            draw_marker(stream, series->marker, at, fmin(radius, 100));
        }
    }
    fputs("</g>\n", stream);
}

// On a log axis, a lower end that is not positive lies below the foot.
static double low_end_px(const mc_scale *y, double value) {
    return y->log && value <= 0 ? y->from_px + 1 : mc_scale_px(y, value);
}

static void draw_error_bars(FILE *stream, const mc_series *series, const mc_scale *x,
                            const mc_scale *y) {
    open_stroke(stream, series, 1.1);
    for (size_t i = 0; i < series->count; i++) {
        double at = mc_scale_px(x, series->x[i]);
        double ends[2] = {low_end_px(y, series->low[i]), mc_scale_px(y, series->high[i])};
        if (!inside(x, at) || isnan(ends[0] + ends[1])) {
            continue;
        }
        fprintf(stream, "M%.1f %.1fV%.1f", at, clamp(y, ends[0]), clamp(y, ends[1]));
        for (int end = 0; end < 2; end++) {
            if (inside(y, ends[end])) {
                fprintf(stream, "M%.1f %.1fh5", at - 2.5, ends[end]);
            }
        }
    }
    fputs("\"/>\n", stream);
}

static void draw_band(FILE *stream, const mc_series *series, const mc_scale *x, const mc_scale *y) {
    fprintf(stream, "<path fill=\"#%06x\" fill-opacity=\"0.2\" d=\"", series->colour);
    for (size_t start = 0, end = 0; start < series->count; start = ++end) {
        while (end < series->count && inside(x, mc_scale_px(x, series->x[end])) &&
               !isnan(low_end_px(y, series->low[end]) + mc_scale_px(y, series->high[end]))) {
            end++;
        }
        for (size_t i = start; i < end; i++) {
            fprintf(stream, "%c%.1f %.1f", i == start ? 'M' : 'L', mc_scale_px(x, series->x[i]),
                    clamp(y, mc_scale_px(y, series->high[i])));
        }
        for (size_t i = end; i-- > start;) {
            fprintf(stream, "L%.1f %.1f", mc_scale_px(x, series->x[i]),
                    clamp(y, low_end_px(y, series->low[i])));
        }
    }
    fputs("\"/>\n", stream);
}

static void draw_bars(FILE *stream, const mc_series *series, const mc_scale *x, const mc_scale *y) {
    double half = mc_bar_width(series) / 2, foot = clamp(y, low_end_px(y, 0));
    fprintf(stream, "<path fill=\"#%06x\" fill-opacity=\"0.75\" d=\"", series->colour);
    for (size_t i = 0; i < series->count; i++) {
        double left = mc_scale_px(x, series->x[i] - half), top = mc_scale_px(y, series->y[i]);
        double right = mc_scale_px(x, series->x[i] + half);
        double gap = right - left > 4 ? 0.4 : 0;
        if (!isnan(left + right + top)) {
            fprintf(stream, "M%.1f %.1fV%.1fH%.1fV%.1fz", clamp(x, left + gap), foot, clamp(y, top),
                    clamp(x, right - gap), foot);
        }
    }
    fputs("\"/>\n", stream);
}

static void draw_guides(FILE *stream, const mc_series *series, const mc_scale *x,
                        const mc_scale *y) {
    open_stroke(stream, series, 1);
    for (size_t i = 0; i < series->count; i++) {
        if (series->kind == MC_HORIZONTAL && inside(y, mc_scale_px(y, series->y[i]))) {
            fprintf(stream, "M%.1f %.1fH%.1f", x->from_px, mc_scale_px(y, series->y[i]), x->to_px);
        } else if (series->kind == MC_VERTICAL && inside(x, mc_scale_px(x, series->x[i]))) {
            fprintf(stream, "M%.1f %.1fV%.1f", mc_scale_px(x, series->x[i]), y->from_px, y->to_px);
        }
    }
    fputs("\"/>\n", stream);
}

void mc_draw_series(FILE *stream, const mc_series *series, const mc_scale *x, const mc_scale *y) {
    static void (*const painters[])(FILE *, const mc_series *, const mc_scale *,
                                    const mc_scale *) = {
        [MC_LINE] = draw_line,         [MC_DASHED] = draw_line,
        [MC_POINTS] = draw_points,     [MC_ERROR_BARS] = draw_error_bars,
        [MC_BAND] = draw_band,         [MC_BARS] = draw_bars,
        [MC_HORIZONTAL] = draw_guides, [MC_VERTICAL] = draw_guides,
    };
    painters[series->kind](stream, series, x, y);
}

void mc_draw_legend_key(FILE *stream, const mc_series *series, double x_px, double y_px) {
    static const double ends[] = {0, 1}, middle[] = {0.5, 0.5}, low[] = {0, 0}, high[] = {1, 1};
    mc_scale x = {.max = 1, .from_px = x_px, .to_px = x_px + 20};
    mc_scale y = {.max = 1, .from_px = y_px + 5, .to_px = y_px - 5};
    bool wide = series->kind == MC_LINE || series->kind == MC_DASHED || series->kind == MC_BAND;
    mc_series key = *series;
    key.count = wide ? 2 : 1;
    key.x = wide ? ends : middle;
    key.y = series->kind == MC_BARS ? high : middle;
    key.low = low;
    key.high = high;
    key.sizes = NULL;
    key.size = series->kind == MC_BARS ? 0.7 : series->kind == MC_POINTS ? 3.5 : series->size;
    mc_draw_series(stream, &key, &x, &y);
}
