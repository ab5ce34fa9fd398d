// Ranges and ticks of axes.
#include <math.h>
#include <string.h>

#include "analysis/plot/internal.h"
#include "host/base/text.h"

// Values are kept within this, so that differences of them stay finite.
static const double largest = 1e300;

double mc_scale_px(const mc_scale *scale, double value) {
    if (isnan(value) || (scale->log && value <= 0)) {
        return NAN;
    }
    double share = scale->log ? (log(value) - log(scale->min)) / (log(scale->max) - log(scale->min))
                              : (value - scale->min) / (scale->max - scale->min);
    return scale->from_px + fmax(-1e6, fmin(1e6, share)) * (scale->to_px - scale->from_px);
}

static void add_tick(mc_scale *scale, double value, const char *label) {
    double slack = 1e-9 * (scale->log ? value : scale->max - scale->min);
    if (scale->tick_count < MC_MAX_TICKS && value >= scale->min - slack &&
        value <= scale->max + slack) {
        scale->ticks[scale->tick_count] = value;
        snprintf(scale->tick_labels[scale->tick_count++], sizeof scale->tick_labels[0], "%s",
                 label ? label : "");
    }
}

static void add_number_tick(mc_scale *scale, double value) {
    char label[40];
    snprintf(label, sizeof label, "%s%.*g", value < 0 ? "−" : "", 12, fabs(value));
    if (fabs(value) >= 1e6 && strlen(label) > 6) {
        char brief[40];
        snprintf(brief, sizeof brief, "%s%.3g", value < 0 ? "−" : "", fabs(value));
        double step = (scale->max - scale->min) / fabs(value);
        add_tick(scale, value, step > 0.2 ? brief : label);
        return;
    }
    add_tick(scale, value, label);
}

static void add_even_ticks(mc_scale *scale, double most) {
    double rough = (scale->max - scale->min) / most;
    double power = pow(10, floor(log10(rough)));
    double ratio = rough / power - 1e-9;
    double step = power * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
    double first = floor(scale->min / step);
    for (int i = 0; i < MC_MAX_TICKS; i++) {
        add_number_tick(scale, (first + i) * step);
    }
}

static void add_power_tick(mc_scale *scale, int power) {
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    char digits[16], label[64] = "10";
    snprintf(digits, sizeof digits, "%d", power);
    for (const char *digit = digits; *digit; digit++) {
        mc_text_append(label, sizeof label, "%s", *digit == '-' ? "⁻" : raised[*digit - '0']);
    }
    add_tick(scale, pow(10, power), label);
}

static void add_log_ticks(mc_scale *scale, double most) {
    double decades = log10(scale->max) - log10(scale->min);
    if (decades < 0.8) {
        add_even_ticks(scale, most * 0.9);
        return;
    }
    int stride = (int)ceil(decades / most);
    bool halves = decades * 3 <= most || decades < 2;
    bool long_numbers = !halves && (scale->min <= 1e-5 || scale->max >= 1e6);
    for (int power = (int)floor(log10(scale->min)); power <= log10(scale->max) + 1e-9; power++) {
        for (int digit = 1; digit <= (decades <= 6 ? 9 : 1); digit++) {
            double value = digit * pow(10, power);
            if (digit == 1 && power % stride == 0 && long_numbers) {
                add_power_tick(scale, power);
            } else if (digit == 1 ? power % stride == 0 : halves && (digit == 2 || digit == 5)) {
                add_number_tick(scale, value);
            } else if (decades < 30) {
                add_tick(scale, value, NULL);
            }
        }
    }
}

mc_scale mc_scale_make(const mc_axis *axis, double low, double high, double from_px, double to_px,
                       double spacing_px) {
    mc_scale scale = {.log = axis->log, .from_px = from_px, .to_px = to_px};
    bool given = axis->min < axis->max && (!axis->log || axis->min > 0);
    low = given ? axis->min : low;
    high = given ? axis->max : high;
    if (!(low <= high)) {
        low = high = 1;
    }
    low = fmax(fmin(low, largest), axis->log ? 1 / largest : -largest);
    high = fmax(fmin(high, largest), low);
    bool flat = high - low <= 1e-10 * fabs(high) + (axis->log ? 0 : 1 / largest);
    if (axis->log) {
        double factor = flat ? 1.5 : given ? 1 : fmin(1e5, exp(0.05 * (log(high) - log(low))));
        scale.min = low / factor;
        scale.max = high * factor;
    } else {
        double margin = given ? 0 : 0.05 * (high - low);
        margin = !flat ? margin : fabs(high) > 1e-200 ? 0.2 * fabs(high) : 1;
        scale.min = low - margin;
        scale.max = high + margin;
    }
    double most = fmin(12, fmax(3, fabs(to_px - from_px) / spacing_px));
    for (int i = 0; i < axis->tick_count; i++) {
        if (axis->tick_labels) {
            add_tick(&scale, axis->ticks[i], axis->tick_labels[i]);
        } else {
            add_number_tick(&scale, axis->ticks[i]);
        }
    }
    if (axis->tick_count == 0) {
        (axis->log ? add_log_ticks : add_even_ticks)(&scale, most);
    }
    return scale;
}

double mc_bar_width(const mc_series *series) {
    double width = INFINITY;
    for (size_t i = 1; i < series->count; i++) {
        width = fmin(width, fabs(series->x[i] - series->x[i - 1]));
    }
    return series->size > 0 ? series->size : isfinite(width) ? width : 1;
}

static void cover(const double *values, size_t count, double reach, bool log_axis,
                  double range[2]) {
    for (size_t i = 0; values && i < count; i++) {
        if (isfinite(values[i]) && (!log_axis || values[i] > reach)) {
            range[0] = fmin(range[0], values[i] - reach);
            range[1] = fmax(range[1], values[i] + reach);
        }
    }
}

mc_scale mc_scale_of_panel(const mc_panel *panel, bool upright, double from_px, double to_px) {
    mc_axis axis = upright ? panel->y : panel->x;
    double range[2] = {INFINITY, -INFINITY};
    bool from_zero = false;
    for (const mc_series_node *node = panel->first; node; node = node->next) {
        const mc_series *series = &node->series;
        bool bars = series->kind == MC_BARS;
        if (upright) {
            cover(series->y, series->count, 0, axis.log, range);
            cover(series->low, series->count, 0, axis.log, range);
            cover(series->high, series->count, 0, axis.log, range);
            from_zero |= bars && !axis.log;
        } else {
            cover(series->x, series->count, bars ? mc_bar_width(series) / 2 : 0, axis.log, range);
        }
    }
    if (from_zero && !(axis.min < axis.max)) {
        axis.min = 1.05 * fmin(range[0], 0);
        axis.max = 1.05 * fmax(range[1], 0);
    }
    double magnitude = fmax(fabs(range[0]), fabs(range[1]));
    bool long_labels = isfinite(magnitude) && (magnitude < 0.02 || magnitude >= 1e4);
    return mc_scale_make(&axis, range[0], range[1], from_px, to_px,
                         upright       ? 24
                         : long_labels ? 52
                                       : 34);
}
