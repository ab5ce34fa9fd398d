// Plots of observers' points beside a mean: against the level or the reference if either varies,
// with a panel for each value of the rest; else with a column for each series.
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "analysis/report/summary.h"

enum { BY_SERIES = -1, MOST_JOINED = 40, FAINT_GREY = 0xCCCCCC, TICK_ROOM_LETTERS = 36 };

typedef struct {
    mc_page *page;
    const mc_stacks *plot;
    mc_labels titles; // of the panels
    int *panels;      // of each stack; -1 if there is no room
    int along;        // a place, or BY_SERIES
    bool names;       // each observer has a colour
    bool joins;       // and a line
    mc_axis x;
} layout;

// Two observers give so wide an interval that it would flatten the points, and one is no mean.
void mc_keep_stack(mc_stacks *plot) {
    mc_stack *stack = &plot->items[plot->count];
    stack->estimate.value = stack->count == 1 ? NAN : stack->estimate.value;
    if (stack->count == 2 || isnan(stack->estimate.value)) {
        stack->estimate.low = stack->estimate.high = NAN;
    }
    plot->count += stack->count > 0 || !isnan(stack->estimate.value);
}

// Else the legend must tell the series apart.
static bool ticks_fit(const mc_stacks *plot) {
    bool fit = true;
    for (int i = 0; i < plot->series.count; i++) {
        fit &= strlen(plot->ticks[i]) * plot->series.count <= TICK_ROOM_LETTERS;
    }
    return fit;
}

static size_t count_values(const mc_stacks *plot, int place) {
    double seen[MC_MAX_LEVELS];
    size_t count = 0;
    for (size_t i = 0; i < plot->count && count < MC_COUNT(seen); i++) {
        size_t same = 0;
        while (same < count && mc_order_places(&seen[same], &plot->items[i].place[place], 1)) {
            same++;
        }
        seen[same] = plot->items[i].place[place];
        count += same == count;
    }
    return count;
}

static const char *key_of(const layout *self) {
    const mc_setup *setup = self->plot->group->setup;
    return self->along != MC_AT_REFERENCE ? setup->level : setup->question.judge;
}

static mc_axis abscissa(const layout *self) {
    static const double columns[MC_MOST_SERIES] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
    const mc_stacks *plot = self->plot;
    if (self->along == BY_SERIES) {
        static const char *const blanks[MC_MOST_SERIES] = {"", "", "", "", "", "",
                                                           "", "", "", "", "", ""};
        return (mc_axis){plot->ticks_key ? mc_say_axis(self->page, plot->ticks_key) : NULL,
                         .min = -0.6,
                         plot->series.count - 0.4,
                         plot->series.count,
                         columns,
                         ticks_fit(plot) ? plot->ticks : blanks};
    }
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < plot->count; i++) {
        least = fmin(least, plot->items[i].place[self->along]);
        most = fmax(most, plot->items[i].place[self->along]);
    }
    return mc_span_axis(mc_say_axis(self->page, key_of(self)), least, most);
}

static layout arrange(mc_page *page, const mc_topic *topic, const mc_stacks *plot) {
    size_t values[MC_PLACES];
    unsigned varied = 0;
    for (int i = 0; i < MC_PLACES; i++) {
        values[i] = count_values(plot, i);
        varied |= (values[i] > 1) << i;
    }
    int level = values[MC_AT_COMPARISON_LEVEL] > values[MC_AT_REFERENCE_LEVEL]
                    ? MC_AT_COMPARISON_LEVEL
                    : MC_AT_REFERENCE_LEVEL;
    layout self = {page, plot, .titles = {.most = MC_MOST_PANELS},
                   .panels = mc_arena_array(&page->arena, plot->count, sizeof(int))};
    self.along = values[level] > 1 && plot->measure != MC_MEASURE_PSI ? level
                 : values[MC_AT_REFERENCE] > 1                        ? MC_AT_REFERENCE
                                                                      : BY_SERIES;
    varied &= self.along == BY_SERIES ? ~0U : ~(1U << self.along);
    for (size_t i = 0; self.panels && i < plot->count; i++) {
        self.panels[i] = mc_label_place(
            &self.titles, mc_say_place(page, plot->group, plot->items[i].place, varied));
    }
    bool one_line = self.along == BY_SERIES || plot->series.count == 1;
    self.joins = one_line && topic->observers <= MOST_JOINED;
    self.names = one_line && (plot->series.count == 1 || ticks_fit(plot)) && topic->observers > 1 &&
                 topic->observers <= MC_MOST_NAMED &&
                 page->fit->summary->people[page->fit->study.group_count - 1] < MC_MOST_NAMED;
    self.x = abscissa(&self);
    return self;
}

// Series stand side by side, each with its observers' points to the left of its mean.
static double x_of(const layout *self, const mc_stack *stack, bool of_dots) {
    double aside = !stack->count ? 0 : of_dots ? -0.2 : 0.2;
    if (self->along == BY_SERIES) {
        return stack->series + aside / 2;
    }
    int count = self->plot->series.count;
    double share = (stack->series - (count - 1) / 2.0 + aside) * fmin(0.045, 0.11 / count);
    double at = stack->place[self->along];
    return self->x.log ? at * pow(self->x.max / self->x.min, share)
                       : at + share * (self->x.max - self->x.min);
}

// A mean's interval is within 1.5 ranges of three points or more, so it is always whole. One
// observer's may run off the panel rather than flatten the others.
static mc_axis ordinate(const layout *self, int panel) {
    const mc_stacks *plot = self->plot;
    bool from_zero =
        plot->has_zero || (plot->measure != MC_MEASURE_POSITION &&
                           isnan(mc_measure_proportion(self->page->fit, plot->measure)));
    mc_axis y = {plot->axis, .min = from_zero ? 0 : INFINITY, .max = from_zero ? 0 : -INFINITY};
    for (int pass = 0; pass < 2; pass++) {
        double reach = y.max > y.min ? y.max - y.min : INFINITY;
        for (size_t i = 0; i < plot->count; i++) {
            const mc_stack *stack = &plot->items[i];
            for (size_t j = 0; self->panels[i] == panel && j <= stack->count; j++) {
                mc_estimate own = j < stack->count ? (mc_estimate){stack->dots[j].value, NAN, NAN}
                                                   : stack->estimate;
                mc_axis_cover(&y, own, !pass ? 0 : stack->count ? 1.5 * reach : fmax(4 * reach, 1));
            }
        }
    }
    y.min -= y.min == 0 && plot->has_zero ? 0.04 * y.max : 0;
    mc_axis_pad(&y);
    return y;
}

static mc_series style_of(size_t index, const char *label) {
    return (mc_series){MC_POINTS, .colour = mc_plot_colour(index), .label = label,
                       .marker = (index + index / MC_PLOT_COLOURS) % MC_MARKERS};
}

// The panel's means of one series or, for a `series` of -1, one person's points. Returns their
// count; `x` and `y` have room for all the stacks.
static size_t trace(const layout *self, int panel, int series, size_t person, double *x,
                    double *y) {
    const size_t *people = self->page->fit->summary->people;
    size_t count = 0;
    for (size_t i = 0; i < self->plot->count; i++) {
        const mc_stack *stack = &self->plot->items[i];
        bool found = self->panels[i] == panel && stack->series == series;
        y[count] = stack->estimate.value;
        for (size_t j = 0; self->panels[i] == panel && series < 0 && j < stack->count; j++) {
            if (people[stack->dots[j].group] == person) {
                y[count] = stack->dots[j].value;
                found = true;
            }
        }
        x[count] = x_of(self, stack, series < 0);
        count += found;
    }
    gsl_sort2(x, 1, y, 1, count);
    return count;
}

static void add_lines(const layout *self, mc_panel *panel, int place, double *x, double *y) {
    const mc_fit *fit = self->page->fit;
    size_t last = self->joins ? fit->summary->people[fit->study.group_count - 1] + 1 : 0;
    for (size_t person = 0; person < last; person++) {
        size_t count = trace(self, place, -1, person, x, y);
        if (count > 1) {
            mc_panel_add(panel, (mc_series){MC_LINE, count, x, y, .size = 0.7,
                                            .colour = self->names ? style_of(person, NULL).colour
                                                                  : FAINT_GREY});
        }
    }
    for (int i = 0; self->along != BY_SERIES && i < self->plot->series.count; i++) {
        mc_panel_add(panel, (mc_series){MC_LINE, trace(self, place, i, 0, x, y), x, y, .size = 1.6,
                                        .colour = self->names ? MC_BLACK : mc_plot_colour(i)});
    }
}

static void add_stack(const layout *self, mc_panel *panel, const mc_stack *stack) {
    const mc_fit *fit = self->page->fit;
    const char *label = self->plot->series.texts[stack->series];
    double x = x_of(self, stack, true);
    for (const struct mc_dot *dot = stack->dots; dot < stack->dots + stack->count; dot++) {
        mc_series point = self->names ? style_of(fit->summary->people[dot->group],
                                                 fit->study.groups[dot->group].observer)
                                      : style_of(stack->series, NULL);
        mc_panel_add(panel, (mc_series){MC_POINTS, 1, &x, &dot->value, .hollow = true,
                                        .size = self->names ? 2.6 : 1.7, .colour = point.colour,
                                        .marker = point.marker, .label = point.label});
    }
    mc_series mean = self->names ? (mc_series){MC_POINTS, .colour = MC_BLACK}
                                 : style_of(stack->series, *label ? label : NULL);
    x = x_of(self, stack, false);
    mc_panel_add(panel, (mc_series){MC_ERROR_BARS, 1, &x, .low = &stack->estimate.low,
                                    .high = &stack->estimate.high, .colour = mean.colour});
    mc_panel_add(panel,
                 (mc_series){MC_POINTS, 1, &x, &stack->estimate.value, .size = 3.8,
                             .colour = mean.colour, .marker = mean.marker, .label = mean.label});
}

static void add_panels(const layout *self, mc_figure *figure) {
    const mc_stacks *plot = self->plot;
    double *scratch = mc_arena_array(&self->page->arena, 2 * plot->count, sizeof *scratch);
    for (int place = 0; scratch && place < self->titles.count; place++) {
        const char *title = self->titles.texts[place];
        mc_panel *panel =
            mc_figure_add_panel(figure, *title ? title : NULL, self->x, ordinate(self, place));
        mc_plot_zero(plot->has_zero ? panel : NULL);
        if (self->names) {
            mc_panel_add(panel, (mc_series){MC_POINTS, .colour = MC_BLACK, .label = "mean"});
        }
        add_lines(self, panel, place, scratch, scratch + plot->count);
        for (size_t i = 0; i < plot->count; i++) {
            if (self->panels[i] == place) {
                add_stack(self, panel, &plot->items[i]);
            }
        }
    }
}

static const char *say_subject(const layout *self) {
    const mc_stacks *plot = self->plot;
    if (self->along == BY_SERIES) {
        return plot->axis;
    }
    const mc_setup *setup = plot->group->setup;
    bool roles = mc_levels_have_roles(&setup->question) &&
                 (plot->measure < MC_CURVE_MEASURES || self->along == MC_AT_REFERENCE);
    return mc_say(self->page, "%s against %s%s", plot->axis,
                  !roles                                  ? ""
                  : self->along == MC_AT_COMPARISON_LEVEL ? "the comparison's "
                                                          : "the reference's ",
                  mc_quantity_of(key_of(self)).name);
}

void mc_show_stacks(mc_page *page, const mc_topic *topic, const mc_stacks *plots, int count,
                    const char *name, const char *legend) {
    layout layouts[MC_MEASURES];
    bool together = true;
    for (int i = 0; i < count; i++) {
        layouts[i] = arrange(page, topic, &plots[i]);
        together &= layouts[i].titles.count == 1;
    }
    const mc_group heading = {.title = mc_say_topic(page, topic)};
    for (int first = 0, end; first < count && !page->arena.failed; first = end) {
        end = together ? count : first + 1;
        int panels = together ? count : layouts[first].titles.count;
        mc_figure *figure = mc_report_figure(&heading, panels);
        const char *subjects = "", *notes = "";
        for (int i = first; i < end; i++) {
            add_panels(&layouts[i], figure);
            subjects = mc_say_also(page, subjects, "; ", say_subject(&layouts[i]));
            notes =
                strstr(notes, plots[i].note) ? notes : mc_say(page, "%s%s", notes, plots[i].note);
        }
        const char *column = mc_measure_column(plots[first].group, plots[first].measure);
        mc_html_figure(page, figure, NULL,
                       end - first > 1 ? name : mc_say(page, "%s-%s", name, column),
                       mc_say(page, "%s. %s%s%s", subjects, notes, legend,
                              panels == MC_MOST_PANELS ? " Only the first panels are shown." : ""));
    }
}
