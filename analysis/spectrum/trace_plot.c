// A trace, its spectrum and its sampling window.
#include "analysis/plot/plot.h"
#include "analysis/spectrum/trace_report.h"
#include "host/base/file.h"

enum { WIDTH_PX = 720, COLUMNS = 2 * WIDTH_PX, MOST_POINTS = 2 * COLUMNS };

// Millions of points as the least and greatest of each run, which draws the same line.
typedef struct {
    size_t run, added, count;
    double x[MOST_POINTS + 2], y[MOST_POINTS + 2];
} outline;

static void start(outline *line, size_t points) {
    line->run = points > MOST_POINTS ? (points + COLUMNS - 1) / COLUMNS : 1;
    line->added = line->count = 0;
}

static void add(outline *line, double x, double y) {
    if (line->added++ % line->run == 0) {
        for (size_t copy = 0; copy < (line->run > 1 ? 2 : 1); copy++) {
            line->x[line->count] = x;
            line->y[line->count++] = y;
        }
    } else if (!isnan(y)) {
        size_t low = line->count - 2, high = line->count - 1;
        line->x[low] = y >= line->y[low] ? line->x[low] : x;
        line->y[low] = fmin(line->y[low], y);
        line->x[high] = y <= line->y[high] ? line->x[high] : x;
        line->y[high] = fmax(line->y[high], y);
    }
}

static void draw(mc_panel *panel, const outline *line, unsigned colour, const char *label) {
    mc_panel_add(panel, (mc_series){MC_LINE, line->count, line->x, line->y, .size = 1,
                                    .colour = colour, .label = label});
}

static void plot_trace(mc_figure *figure, const mc_trace_spectrum *trace, outline *line) {
    const mc_samples *samples = &trace->samples;
    const mc_reconstruction *fit = &trace->reconstruction;
    mc_panel *panel =
        mc_figure_add_panel(figure, NULL, (mc_axis){.label = "Time since the first sample (s)"},
                            (mc_axis){.label = trace->value_name});
    start(line, samples->count);
    for (size_t i = 0; i < samples->count; i++) {
        add(line, samples->times_s[i], samples->values[i]);
    }
    mc_panel_add(panel,
                 (mc_series){MC_POINTS, line->count, line->x, line->y, .size = 1, .colour = MC_BLUE,
                             .label = line->run > 1 ? "extremes of the samples" : "samples"});
    start(line, fit->count);
    for (size_t i = 0; i < fit->count; i++) {
        add(line, fit->period_s * i / fit->count, fit->values[i]);
    }
    if (fit->count) {
        draw(panel, line, MC_VERMILION, "reconstruction");
    }
}

static void plot_spectrum(mc_figure *figure, const mc_periodogram *spectrum, outline *line) {
    const mc_frequencies *grid = &spectrum->frequencies;
    const mc_axis axes[] = {{.label = "Power (share of variance)"},
                            {.label = "Amplitude", .log = true},
                            {.label = "Sampling window", .min = 0, .max = 1}};
    mc_axis frequency = {.label = "Frequency (Hz)"};
    for (size_t which = 0; which < MC_COUNT(axes); which++) {
        start(line, grid->count);
        for (size_t k = 0; k < grid->count; k++) {
            const mc_sinusoid *fit = &spectrum->fits[k];
            add(line, grid->first_hz + k * grid->step_hz,
                (double[]){fit->power, fit->amplitude, fit->window}[which]);
        }
        draw(mc_figure_add_panel(figure, NULL, frequency, axes[which]), line, MC_BLUE, NULL);
    }
}

bool mc_trace_spectrum_plot(const mc_trace_spectrum *trace, const char *folder, mc_error *error) {
    mc_figure *figure =
        mc_figure_create((mc_figure_layout){"Least-squares spectrum", 1, WIDTH_PX, 150, true});
    outline line;
    plot_trace(figure, trace, &line);
    plot_spectrum(figure, &trace->periodogram, &line);
    mc_path path;
    bool ok = mc_path_format(&path, error, "%s/spectrum.svg", folder) &&
              mc_figure_save(figure, path.text, error);
    mc_figure_destroy(figure);
    return ok;
}
