// The curves of 2afc, detection and single-interval tasks, in the judged key's own terms.
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

#include "analysis/report/internal.h"

// What can differ between a section's curves.
typedef enum { CONDITION, REFERENCE, COMPARISON_LEVEL, LEVEL, TRAITS } trait;

typedef struct {
    const mc_group_fit *owner;
    const mc_curve_data *data;
    const mc_curve_fit *fit;
} curve;

typedef struct {
    mc_page *page;
    const mc_section *section;
    const mc_question *question;
    const char *level; // its key
    curve *curves;
    size_t count;
    bool varies[TRAITS];
} view;

// A condition's is that of its last crossed key.
static double value_of(const curve *one, trait which) {
    const mc_parameters *parameters = &one->owner->group->setup->parameters;
    return which == CONDITION   ? parameters->items[parameters->count - 1].number
           : which == REFERENCE ? one->data->reference_speed
           : which == LEVEL     ? one->data->reference_level
           : mc_levels_have_roles(&one->owner->group->setup->question) ? one->data->comparison_level
                                                                       : NAN;
}

static bool differ(const curve *a, const curve *b, trait which) {
    return which == CONDITION ? a->owner != b->owner
                              : fabs(value_of(a, which) - value_of(b, which)) > 0;
}

static const char *say_trait(const view *self, const curve *one, trait which) {
    if (which == CONDITION) {
        return mc_say_condition(self->section, one->owner->group);
    }
    const char *role = which == COMPARISON_LEVEL              ? "comparison "
                       : mc_levels_have_roles(self->question) ? "reference "
                                                              : "";
    return mc_say(self->page, "%s%s", role,
                  mc_say_value(self->page, which == REFERENCE ? self->question->judge : self->level,
                               mc_say_exact(self->page, value_of(one, which))));
}

// What tells the curve from the section's others, but for one trait.
static const char *say_curve(const view *self, const curve *one, trait except) {
    const char *text = "";
    for (trait which = 0; which < TRAITS; which++) {
        if (self->varies[which] && which != except) {
            text = mc_say_also(self->page, text, ", ", say_trait(self, one, which));
        }
    }
    return text;
}

static bool is_of_ratios(const view *self) {
    return self->question->roving && self->question->scale != MC_SCALE_LINEAR;
}

static const char *say_with_unit(const view *self, const char *name) {
    const char *unit = is_of_ratios(self) ? "ratio" : mc_quantity_of(self->question->judge).unit;
    return *unit ? mc_say(self->page, "%s (%s)", name, unit) : name;
}

static const char *say_midpoint(const view *self) {
    return say_with_unit(self, self->question->kind == MC_ASKS_DETECTION ? "Threshold" : "PSE");
}

mc_axis mc_judged_axis(mc_page *page, const mc_group_fit *fit) {
    const mc_question *question = &fit->group->setup->question;
    const view self = {page, .question = question};
    const char *label = mc_say_axis(page, question->judge);
    if (question->roving) {
        label = say_with_unit(
            &self, mc_say(page, "Comparison %s reference", is_of_ratios(&self) ? "over" : "less"));
    } else if (question->kind == MC_ASKS_PAIR) {
        label = say_with_unit(&self,
                              mc_say(page, "Comparison %s", mc_quantity_of(question->judge).name));
    }
    return (mc_axis){.label = label, .log = fit->form.scale == MC_SCALE_LOG};
}

mc_axis mc_answer_axis(mc_page *page, const mc_question *question) {
    return mc_share_axis(question->kind == MC_ASKS_SINGLE
                             ? mc_say(page, "P(“%s”)", question->answers[1])
                         : question->kind == MC_ASKS_DETECTION ? "P(correct)"
                                                               : "P(comparison chosen)");
}

static void show_meaning(const view *self) {
    const mc_question *question = self->question;
    const char *name = mc_quantity_of(question->judge).name;
    mc_page *page = self->page;
    if (question->kind == MC_ASKS_DETECTION) {
        mc_html(page,
                "<p>Detection. The threshold is the $ half way up the curve, at 75% correct if "
                "there are no lapses.",
                name);
    } else if (question->kind == MC_ASKS_SINGLE) {
        mc_html(page,
                "<p>The point of subjective equality (PSE) is the $ at which “$” and “$” are "
                "equally likely.",
                name, question->answers[0], question->answers[1]);
    } else if (question->roving) {
        mc_html(page,
                "<p>The reference's $ was random. The point of subjective equality (PSE) is the $ "
                "at which the comparison is chosen half of the time.",
                name,
                !is_of_ratios(self)               ? "difference from it"
                : question->scale == MC_SCALE_LOG ? "ratio to it"
                                                  : "ratio to it, with 0.3 °/s added to both,");
    } else {
        mc_html(page,
                "<p>The point of subjective equality (PSE) is the comparison's $ at which it is "
                "chosen half of the time.",
                name);
    }
    mc_html(page,
            " The JND is half the distance from a quarter to three quarters of the curve's rise. "
            "μ and σ are on the scale $.</p>\n",
            mc_say_scale(page, question));
}

static void show_warnings(const view *self) {
    for (unsigned warning = 1; warning < MC_WARNING_END; warning <<= 1) {
        const char *places = "";
        size_t found = 0;
        for (const curve *one = self->curves; one < self->curves + self->count; one++) {
            if (one->fit->warnings & warning && found++ < MC_MOST_PANELS) {
                places = mc_say_also(self->page, places, "; ", say_curve(self, one, TRAITS));
            }
        }
        if (found > 0) {
            mc_html_warning(self->page, warning,
                            mc_say(self->page, "%s%s%s.", mc_say_count(self->page, found, "curve"),
                                   *places ? ": " : "", places));
        }
    }
}

static void show_curves(const view *self) {
    mc_page *page = self->page;
    const mc_question *question = self->question;
    mc_axis x = mc_judged_axis(page, self->curves->owner), y = mc_answer_axis(page, question);
    // Levels share a panel, and have their own colours.
    mc_labels titles = {.most = MC_MOST_PANELS}, levels = {.most = MC_MOST_LABELS};
    size_t count = 0;
    while (count < self->count &&
           mc_label_place(&titles, say_curve(self, &self->curves[count], LEVEL)) >= 0) {
        count++;
    }
    mc_figure *figure = mc_report_figure(&self->section->whole, titles.count);
    mc_panel *panels[MC_MOST_PANELS] = {0};
    for (const curve *one = self->curves; one < self->curves + count; one++) {
        const char *title = say_curve(self, one, LEVEL);
        mc_panel **panel = &panels[mc_label_place(&titles, title)];
        if (!*panel) {
            *panel = mc_figure_add_panel(figure, *title ? title : NULL, x, y);
            mc_panel_add(*panel,
                         (mc_series){MC_HORIZONTAL, 1, .y = (double[]){0.5}, .colour = MC_GREY});
            mc_panel_add(*panel, (mc_series){MC_VERTICAL, 1, &one->data->reference_speed,
                                             .colour = MC_GREY});
        }
        const char *label = self->varies[LEVEL] ? say_trait(self, one, LEVEL) : "";
        int style = mc_label_place(&levels, label);
        mc_plot_curve(page, *panel, &one->owner->form, one->data, one->fit, style < 0 ? 0 : style,
                      *label && style >= 0 ? label : NULL);
    }
    bool marked = question->kind == MC_ASKS_PAIR && !question->roving;
    mc_html_figure(page, figure, &self->section->whole, "curves",
                   mc_say(page, "Psychometric curves of %s.%s %s",
                          mc_quantity_of(question->judge).name,
                          marked ? " The upright line is the reference's." : "", mc_curve_legend));
    mc_show_remainder(page, count, self->count, "curves", "curves.csv");
}

// The key along which estimates are best followed; NULL if there is none.
static const char *choose_abscissa(const view *self, trait *along) {
    *along = LEVEL;
    while (*along > CONDITION && !self->varies[*along]) {
        --*along;
    }
    if (*along != CONDITION) {
        return *along == REFERENCE ? self->question->judge : self->level;
    }
    const mc_parameters *parameters = &self->section->whole.setup->parameters;
    const mc_parameter *last = &parameters->items[parameters->count - 1];
    bool alone = last->kind == MC_PARAMETER_CROSSED && last[-1].kind != MC_PARAMETER_CROSSED &&
                 self->page->fit->study.reading.by.count == 0;
    return self->varies[CONDITION] && alone ? last->key : NULL;
}

// Of the curves that have this label, and differ only `along`.
static void plot_trend(const view *self, mc_panel *panel, trait along, mc_curve_estimate which,
                       size_t style, const char *label) {
    double *x = mc_arena_array(&self->page->arena, 2 * self->count, sizeof *x);
    if (!x) {
        return;
    }
    double *y = x + self->count;
    size_t count = 0;
    for (const curve *one = self->curves; one < self->curves + self->count; one++) {
        if (mc_is_determined(one->fit->warnings) && !strcmp(say_curve(self, one, along), label)) {
            x[count] = value_of(one, along);
            y[count] = one->fit->estimates[which].value;
            mc_plot_estimate(panel, x[count++], one->fit->estimates[which], one->fit->warnings,
                             style, *label ? label : NULL);
        }
    }
    gsl_sort2(x, 1, y, 1, count);
    mc_panel_add(panel,
                 (mc_series){MC_LINE, count, x, y, .size = 1, .colour = mc_plot_colour(style)});
}

static void show_trends(const view *self) {
    mc_page *page = self->page;
    trait along;
    const char *key = choose_abscissa(self, &along);
    mc_labels lines = {.most = MC_PLOT_COLOURS};
    double least = INFINITY, most = -INFINITY;
    size_t sound = 0;
    for (const curve *one = self->curves; key && one < self->curves + self->count; one++) {
        key = mc_label_place(&lines, say_curve(self, one, along)) >= 0 ? key : NULL;
        least = fmin(least, value_of(one, along));
        most = fmax(most, value_of(one, along));
        sound += mc_is_determined(one->fit->warnings);
    }
    if (!key || sound < 2) {
        return;
    }
    mc_figure *figure = mc_report_figure(&self->section->whole, 2);
    mc_axis x = mc_span_axis(mc_say_axis(page, key), least, most);
    for (int jnd = 0; jnd < 2; jnd++) {
        mc_axis y = {.label = jnd ? say_with_unit(self, "JND") : say_midpoint(self)};
        mc_panel *panel = mc_figure_add_panel(figure, NULL, x, y);
        for (int i = 0; i < lines.count; i++) {
            plot_trend(self, panel, along, jnd ? MC_JND : MC_MIDPOINT, i, lines.texts[i]);
        }
    }
    const char *role = along == COMPARISON_LEVEL ? "the comparison's "
                       : along == CONDITION || !mc_levels_have_roles(self->question)
                           ? ""
                           : "the reference's ";
    mc_html_figure(page, figure, &self->section->whole, "estimates",
                   mc_say(page,
                          "The estimates against %s%s, with 95%% intervals. Those that are not "
                          "determined are left out; other flagged ones are hollow.",
                          role, mc_quantity_of(key).name));
}

static void show_table(const view *self) {
    mc_page *page = self->page;
    const bool has[TRAITS] = {self->varies[CONDITION], !isnan(value_of(self->curves, REFERENCE)),
                              !isnan(value_of(self->curves, COMPARISON_LEVEL)), self->level};
    static const trait order[] = {REFERENCE, LEVEL, COMPARISON_LEVEL};
    static const mc_curve_estimate shown[] = {MC_MU, MC_SIGMA, MC_MIDPOINT, MC_JND, MC_LAPSE};
    bool lapse = self->curves->owner->form.free_lapse;
    const char *level = self->level ? mc_say_axis(page, self->level) : "";
    bool roles = self->level && mc_levels_have_roles(self->question);
    mc_html(page, "<details$><summary>Table of $</summary>", self->count <= 24 ? " open" : "",
            mc_say_count(page, self->count, "curve"));
    mc_html_table(page,
                  mc_say(page, "%s|%s|%s%s|%s|Trials|μ|σ|%s|%s|%s|Fit p|Status",
                         has[CONDITION] ? "Condition" : "",
                         has[REFERENCE] ? say_with_unit(self, "Reference") : "", level,
                         roles ? " of reference" : "", has[COMPARISON_LEVEL] ? "Of comparison" : "",
                         say_midpoint(self), say_with_unit(self, "JND"), lapse ? "Lapse" : ""),
                  0);
    for (size_t row = 0; row < self->count && row < MC_MOST_ROWS; row++) {
        const curve *one = &self->curves[row];
        mc_html(page, has[CONDITION] ? "<tr><td>$</td>" : "<tr>", say_trait(self, one, CONDITION));
        for (size_t i = 0; i < MC_COUNT(order); i++) {
            mc_html(page, has[order[i]] ? "<td>$</td>" : "",
                    mc_say_exact(page, value_of(one, order[i])));
        }
        mc_html(page, "<td>$</td>", mc_say_exact(page, one->data->trials));
        for (size_t i = 0; i < MC_COUNT(shown) - !lapse; i++) {
            mc_html_estimate_cell(page, one->fit->estimates[shown[i]]);
        }
        mc_html_p_cell(page, one->fit->deviance_p);
        mc_html_status_cell(page, one->fit->warnings);
        mc_html(page, "</tr>\n");
    }
    mc_html_table_end(page);
    mc_show_remainder(page, MC_MOST_ROWS, self->count, "curves", "curves.csv");
    mc_html(page, "</details>\n");
}

void mc_show_task_curves(mc_page *page, const mc_section *section) {
    const mc_group *whole = &section->whole;
    view self = {page, section, &whole->setup->question, whole->setup->level,
                 .curves = mc_arena_array(&page->arena, whole->curve_count, sizeof(curve))};
    if (!self.curves) {
        return;
    }
    for (const mc_group_fit *fit = section->fits; fit < section->fits + section->count; fit++) {
        for (size_t i = 0; i < fit->group->curve_count; i++) {
            curve *one = &self.curves[self.count++];
            *one = (curve){fit, &fit->group->curves[i], &fit->curves[i]};
            for (trait which = 0; which < TRAITS; which++) {
                self.varies[which] |= differ(self.curves, one, which);
            }
        }
    }
    show_meaning(&self);
    show_warnings(&self);
    show_curves(&self);
    show_table(&self);
    show_trends(&self);
}
