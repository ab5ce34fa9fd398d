// The curves of the conditions that are compared, drawn over each other.
#include <math.h>
#include <stdint.h>

#include "analysis/report/summary.h"

enum { LINE_POINTS = 41, MOST_OWN_FIGURES = 24 };
#define EVERYONE SIZE_MAX

typedef struct {
    mc_page *page;
    const mc_topic *topic;
    const mc_curve_set **sets; // the topic's
    size_t count;

} view;

static const char *say_condition(mc_page *page, int condition) {
    const mc_conditions *conditions = &page->fit->summary->conditions;
    return mc_say_setting(page, conditions->column, conditions->names[condition]);
}

static mc_panel *add_panel(const view *self, mc_figure *figure, const mc_curve_set *set,
                           const char *title) {
    mc_page *page = self->page;
    const mc_study_options *reading = &page->fit->study.reading;
    const mc_group_fit *fit = &page->fit->groups[set->curves->group];
    const mc_question *question = &fit->group->setup->question;
    mc_axis x = {.label = "Comparison speed (°/s)"}, y = mc_share_axis("P(comparison faster)");
    if (reading->x_column) {
        x = (mc_axis){.label = reading->x_column, .log = reading->log_x};
        y.label = mc_say(page, "P(%s)", reading->response_column);
    } else if (question->kind != MC_ASKS_SPEED) {
        x = mc_judged_axis(page, fit);
        y = mc_answer_axis(page, question);
    }
    mc_panel *panel = mc_figure_add_panel(figure, *title ? title : NULL, x, y);
    mc_panel_add(panel,
                 (mc_series){MC_VERTICAL, 1, &set->place[MC_AT_REFERENCE], .colour = MC_GREY});
    return panel;
}

static void add_own_panel(const view *self, mc_figure *figure, const mc_curve_set *set,
                          size_t person, const char *title) {
    const mc_fit *fit = self->page->fit;
    mc_panel *panel = NULL;
    for (const mc_compared_curve *one = set->curves; one < set->curves + set->count; one++) {
        const mc_group_fit *owner = &fit->groups[one->group];
        if (fit->summary->people[one->group] == person) {
            panel = panel ? panel : add_panel(self, figure, set, title);
            mc_plot_curve(self->page, panel, &owner->form, &owner->group->curves[one->curve],
                          &owner->curves[one->curve], one->condition,
                          say_condition(self->page, one->condition));
        }
    }
}

// Of the curves from `first` to before `end`, which are of one condition and so of one reference.
static void add_mean_curve(mc_page *page, mc_panel *panel, const mc_compared_curve *first,
                           const mc_compared_curve *end) {
    const mc_group_fit *fits = page->fit->groups;
    double least = INFINITY, most = -INFINITY, count = 0;
    for (const mc_compared_curve *one = first; one < end; one++) {
        const mc_curve_data *data = &fits[one->group].group->curves[one->curve];
        least = fmin(least, data->cells[0].x);
        most = fmax(most, data->cells[data->cell_count - 1].x);
    }
    double x[LINE_POINTS], y[LINE_POINTS], mean[LINE_POINTS] = {0};
    unsigned colour = mc_plot_colour(first->condition);
    for (const mc_compared_curve *one = first; one < end; one++) {
        const mc_group_fit *owner = &fits[one->group];
        const mc_curve_fit *fit = &owner->curves[one->curve];
        if (!fit->exists || !mc_is_determined(fit->warnings)) {
            continue;
        }
        count++;
        for (int i = 0; i < LINE_POINTS; i++) {
            double at = least + (most - least) * i / (LINE_POINTS - 1);
            x[i] = mc_curve_stimulus(&owner->form, &owner->group->curves[one->curve], at);
            y[i] = mc_curve_probability(&owner->form, &fit->curve, at);
            mean[i] += (y[i] - mean[i]) / count;
        }
        mc_panel_add(panel, (mc_series){MC_LINE, LINE_POINTS, x, y, .size = 0.3, .colour = colour});
    }
    mc_panel_add(panel,
                 (mc_series){MC_LINE, count ? LINE_POINTS : 0, x, mean, .size = 2.6,
                             .colour = colour, .label = say_condition(page, first->condition)});
}

static void add_mean_panel(const view *self, mc_figure *figure, const mc_curve_set *set,
                           const char *title) {
    mc_panel *panel = add_panel(self, figure, set, title);
    const mc_compared_curve *last = set->curves + set->count;
    for (const mc_compared_curve *first = set->curves, *end = first; first < last; first = end) {
        while (end < last && end->condition == first->condition) {
            end++;
        }
        add_mean_curve(self->page, panel, first, end);
    }
}

static const char *say_caption(mc_page *page, bool means, bool own, size_t panels) {
    return mc_say(page, "Psychometric curves by %s.%s%s%s%s",
                  mc_say_key(page, page->fit->summary->conditions.column),
                  means ? " Thin lines are the observers' curves that are determined, and thick "
                          "ones their means."
                        : "",
                  own ? " " : "", own ? mc_curve_legend : "",
                  panels > MC_MOST_PANELS ? " Only the first panels are shown." : "");
}

// A panel for each set.
static void show_sets(const view *self, size_t person, const char *heading) {
    mc_page *page = self->page;
    mc_figure *figure = mc_report_figure(&(mc_group){.title = heading}, self->count);
    for (size_t i = 0; i < self->count && i < MC_MOST_PANELS; i++) {
        const mc_curve_set *set = self->sets[i];
        const char *title = mc_say_title(page, mc_rest_of_title(self->topic, set->shared->title));
        const char *place = mc_say_place(page, self->topic->first, set->place, self->topic->varied);
        title = *place ? mc_say_also(page, title, ", ", place) : title;
        if (person == EVERYONE) {
            add_mean_panel(self, figure, set, title);
        } else {
            add_own_panel(self, figure, set, person, title);
        }
    }
    mc_html_figure(page, figure, &(mc_group){.title = heading}, "compared",
                   say_caption(page, person == EVERYONE, person != EVERYONE, self->count));
}

// Marks the first group of each observer who has a curve in the sets, and returns their count.
static size_t find_people(const view *self, const mc_group **named) {
    const mc_fit *fit = self->page->fit;
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        for (size_t j = 0; j < self->sets[i]->count; j++) {
            size_t group = self->sets[i]->curves[j].group;
            count += !named[fit->summary->people[group]];
            named[fit->summary->people[group]] = &fit->study.groups[group];
        }
    }
    return count;
}

static void show_people(const view *self, const mc_group **named, size_t count) {
    mc_page *page = self->page;
    size_t end = page->fit->study.group_count;
    const mc_group heading = {.title = mc_say_topic(page, self->topic)};
    if (self->count == 1 && count > 1) {
        mc_figure *figure = mc_report_figure(&heading, count + 1);
        add_mean_panel(self, figure, self->sets[0], "All");
        for (size_t person = 0, shown = 1; person < end && shown < MC_MOST_PANELS; person++) {
            if (named[person]) {
                add_own_panel(self, figure, self->sets[0], person, named[person]->observer);
                shown++;
            }
        }
        mc_html_figure(page, figure, &heading, "compared",
                       say_caption(page, true, true, count + 1));
        return;
    }
    if (count > 1) {
        show_sets(self, EVERYONE, heading.title);
        mc_html(page, "<details><summary>Each observer's answers and curves</summary>");
    }
    for (size_t person = 0, shown = 0; person < end; person++) {
        if (named[person] && shown++ < MOST_OWN_FIGURES) {
            show_sets(self, person,
                      mc_say(page, "%s%s", named[person]->observer,
                             named[person]->simulated ? " (simulated)" : ""));
        }
    }
    mc_show_remainder(page, MOST_OWN_FIGURES, count, "observers", "compare.csv");
    mc_html(page, count > 1 ? "</details>\n" : "");
}

void mc_show_overlaid_curves(mc_page *page, const mc_topic *topic) {
    const mc_summary *summary = page->fit->summary;
    const mc_conditions *conditions = &summary->conditions;
    view self = {page, topic,
                 .sets = mc_arena_array(&page->arena, conditions->set_count, sizeof(void *))};
    const mc_group **named =
        mc_arena_array(&page->arena, page->fit->study.group_count, sizeof(void *));
    if (!self.sets || !named) {
        return;
    }
    for (const mc_curve_set *set = conditions->sets; set < conditions->sets + conditions->set_count;
         set++) {
        if (summary->topics[set->curves->group] == topic->number) {
            self.sets[self.count++] = set;
        }
    }
    show_people(&self, named, find_people(&self, named));
}
