// What the length of a session does to errors, flags and the chance of detecting a bias.
#include <string.h>

#include "host/tools/power/page.h"

// More thin lines than this hide each other.
enum { MOST_LINES = 40 };

typedef struct {
    mc_page *page;
    const mc_power *power;
    double trials[MC_POWER_LENGTHS];
} plotter;

static mc_panel *add_panel(const plotter *self, mc_figure *figure, const char *title, mc_axis y) {
    int count = self->power->length_count;
    mc_axis x = {"Trials in the session", true,
                 self->trials[0] / 1.2,   self->trials[count - 1] * 1.2,
                 .tick_count = count,     .ticks = self->trials};
    mc_panel *panel = mc_figure_add_panel(figure, title, x, y);
    double planned = self->power->planned->trials;
    mc_panel_add(panel, (mc_series){MC_VERTICAL, 1, &planned, .colour = MC_GREY});
    return panel;
}

static void add_series(const plotter *self, mc_panel *panel, mc_series series, double *values) {
    series.count = (size_t)self->power->length_count;
    for (size_t i = 0; i < series.count; i++) {
        values[i] = isfinite(values[i]) ? values[i] : NAN;
    }
    series.x = self->trials;
    series.y = values;
    mc_panel_add(panel, series);
}

static void add_marked_line(const plotter *self, mc_panel *panel, size_t style, const char *label,
                            double *values) {
    unsigned colour = mc_plot_colour(style);
    add_series(self, panel, (mc_series){MC_LINE, .size = 2, .colour = colour}, values);
    add_series(
        self, panel,
        (mc_series){MC_POINTS, .colour = colour, .marker = style % MC_MARKERS, .label = label},
        values);
}

// A thin line for each of the family's first rows.
static void add_rows(const plotter *self, mc_panel *panel, const mc_power_key *family,
                     size_t offset, const char *label) {
    const mc_power *power = self->power;
    for (size_t i = 0, lines = 0; i < power->planned->row_count && lines < MOST_LINES; i++) {
        const mc_power_key *key = &power->planned->rows[i].key;
        if (!mc_in_family(key, family)) {
            continue;
        }
        double values[MC_POWER_LENGTHS] = {0};
        for (int j = 0; j < power->length_count; j++) {
            const mc_power_length *length = &power->lengths[j];
            size_t place = mc_power_find(length, key, i);
            values[j] = NAN;
            if (place < length->row_count) {
                memcpy(&values[j], (const char *)&length->rows[place] + offset, sizeof *values);
            }
        }
        add_series(self, panel, (mc_series){MC_LINE, .size = 0.8, .colour = MC_SKY, .label = label},
                   values);
        lines++;
    }
}

// False if there is no line to draw.
static bool find_medians(const plotter *self, const mc_power_key *family, size_t offset,
                         double *values) {
    int known = 0;
    for (int i = 0; i < self->power->length_count; i++) {
        values[i] = mc_family_median(self->page, &self->power->lengths[i], family, offset);
        known += isfinite(values[i]) != 0;
    }
    return known > 1;
}

static void show_errors(const plotter *self, const mc_power_key *const *families, int count) {
    const size_t error = offsetof(mc_power_row, error_68);
    double values[MC_POWER_LENGTHS] = {0};
    size_t panels = 0;
    for (int i = 0; i < count; i++) {
        panels += find_medians(self, families[i], error, values);
    }
    if (panels == 0) {
        return;
    }
    mc_figure *figure = mc_report_figure(NULL, panels);
    for (int i = 0; i < count; i++) {
        if (!find_medians(self, families[i], error, values)) {
            continue;
        }
        mc_panel *panel = add_panel(self, figure, mc_say_family(self->page, families[i]),
                                    (mc_axis){.label = "Typical error", .log = true});
        add_rows(self, panel, families[i], error, "each level and condition");
        add_marked_line(self, panel, 0, "their median", values);
        if (find_medians(self, families[i], offsetof(mc_power_row, cramer_rao), values)) {
            add_series(self, panel,
                       (mc_series){MC_DASHED, .colour = MC_BLACK, .label = "Cramér–Rao bound"},
                       values);
        }
    }
    mc_html_figure(self->page, figure, NULL, "error",
                   "Error against trials, in simulated sessions. The typical error is the distance "
                   "from the truth that 68% of sessions stay within: the standard deviation, for "
                   "an estimate that is normal and unbiased. A gap means that a third or more gave "
                   "no estimate. The upright line is the planned length.");
}

static void show_detection(const plotter *self, const mc_power_key *mu) {
    const mc_power *power = self->power;
    mc_figure *figure = mc_report_figure(NULL, 1);
    mc_panel *panel = add_panel(self, figure, NULL, mc_share_axis("Share that showed a bias"));
    double values[MC_POWER_LENGTHS] = {0};
    for (int i = 0; i < power->length_count; i++) {
        values[i] = power->lengths[i].detected;
    }
    add_rows(self, panel, mu, offsetof(mc_power_row, detected), "each curve");
    add_marked_line(self, panel, 0, "all curves together", values);
    mc_html_figure(self->page, figure, NULL, "detection",
                   "The chance of detecting the simulated observer's bias, at p < 0.05. A curve "
                   "that has none lies near 0.05.");
}

// The first family stands for the curves or scales, and its slopes for each model.
static void show_flags(const plotter *self, const mc_power_key *const *families, int count) {
    mc_figure *figure = mc_report_figure(NULL, 1);
    mc_panel *panel = add_panel(self, figure, NULL, mc_share_axis("Share flagged"));
    const char *plain = self->power->kind == MC_ASKS_TRIAD ? "scales" : "curves";
    size_t style = 0;
    for (int i = 0; i < count; i++) {
        double values[MC_POWER_LENGTHS] = {0};
        if ((i == 0 || strcmp(families[i]->parameter, "prior_slope") == 0) &&
            find_medians(self, families[i], offsetof(mc_power_row, flagged), values)) {
            add_marked_line(self, panel, style++,
                            *families[i]->model ? mc_say_family(self->page, families[i]) : plain,
                            values);
        }
    }
    mc_html_figure(self->page, figure, NULL, "flagged",
                   "How often the fit of a simulated session has a status other than ok: the "
                   "median over levels and conditions.");
}

void mc_power_show_figures(mc_page *page, const mc_power *power) {
    plotter self = {page, power, {0}};
    for (int i = 0; i < power->length_count; i++) {
        self.trials[i] = power->lengths[i].trials;
    }
    const mc_power_key *families[MC_MOST_FAMILIES];
    int count = mc_power_families(power, families);
    show_errors(&self, families, count);
    if (!isnan(power->planned->detected)) {
        show_detection(&self, families[0]);
    }
    show_flags(&self, families, count);
}
