// The section on the conditions that --compare names.
#include <math.h>

#include "analysis/report/summary.h"

typedef struct {
    mc_page *page;
    const mc_topic *topic;
    const mc_summary *summary;
    const mc_difference *rows, *end; // all of the study's
} view;

static bool is_in(const view *self, const mc_difference *row) {
    return self->summary->topics[row->group] == self->topic->number &&
           mc_is_shown(self->page, self->topic->first, row->measure);
}

static bool is_alike(const mc_difference *a, const mc_difference *b) {
    return a->set == b->set && a->measure == b->measure && a->conditions[0] == b->conditions[0] &&
           a->conditions[1] == b->conditions[1];
}

// The last of its kind: the one over all observers, or the only one.
static bool is_main(const view *self, const mc_difference *row) {
    return is_in(self, row) && (row + 1 == self->end || !is_alike(row, row + 1));
}

static const char *say_pair(const view *self, const mc_difference *row) {
    const mc_conditions *conditions = &self->summary->conditions;
    return mc_say(
        self->page, "%s minus %s",
        mc_say_setting(self->page, conditions->column, conditions->names[row->conditions[1]]),
        mc_say_setting(self->page, conditions->column, conditions->names[row->conditions[0]]));
}

static const char *say_stratum(const view *self, const mc_difference *row) {
    return mc_say_title(self->page, mc_rest_of_title(self->topic, row->set->shared->title));
}

static const char *say_test(mc_page *page, const mc_test *test) {
    const char *value = mc_say_number(page, test->statistic);
    return isnan(test->statistic) ? "–"
           : isnan(test->freedom)
               ? mc_say(page, "z = %s", value)
               : mc_say(page, "t(%g) = %s", round(10 * test->freedom) / 10, value);
}

static void show_flag(mc_page *page, unsigned warnings) {
    mc_html(page, warnings ? " <span class=\"flag\">$</span>" : "", mc_warning_name(warnings));
}

static void show_finding(const view *self, const mc_difference *row) {
    mc_page *page = self->page;
    mc_estimate change = row->test.estimate;
    mc_html(page, " $$ is $ [$, $]; $, p $.",
            mc_is_average(row) ? "averaged over the curves, " : "", say_pair(self, row),
            mc_say_number(page, change.value), mc_say_number(page, change.low),
            mc_say_number(page, change.high), say_test(page, &row->test),
            row->test.p < 0.001 ? "< 0.001" : mc_say(page, "= %.3f", row->test.p));
    show_flag(page, row->warnings);
}

// What is left out is seldom a fair sample, so a verdict must not be read without it.
static void show_left_out(const view *self, mc_measure measure) {
    double offered = 0, used = 0;
    bool paired = true;
    for (const mc_difference *row = self->rows; row < self->end; row++) {
        if (row->measure != measure || !is_main(self, row) || mc_is_average(row)) {
            continue;
        }
        paired &= row->design != MC_UNPAIRED;
        offered += row->offered ? row->offered : 1;
        used += !row->offered
                    ? mc_is_usable(row->test.estimate, row->warnings)
                    : row->observers[0] + (row->design == MC_UNPAIRED ? row->observers[1] : 0);
    }
    if (used < offered) {
        mc_html(self->page, " Left out as not determined: $ of $$.",
                mc_say_exact(self->page, offered - used),
                mc_say_count(self->page, offered, paired ? "pair" : "estimate"),
                used > 0 && used < 0.9 * offered ? ", which may bias the result" : "");
    }
}

// A lone test is quoted, and several are counted.
static void show_verdict(const view *self, mc_measure measure) {
    mc_page *page = self->page;
    const mc_difference *last[2] = {0};
    size_t counts[2] = {0}, tested[2] = {0}, significant[2] = {0};
    for (const mc_difference *row = self->rows; row < self->end; row++) {
        if (row->measure == measure && is_main(self, row)) {
            int average = mc_is_average(row);
            last[average] = row;
            counts[average]++;
            tested[average] += !isnan(row->p_holm);
            significant[average] += row->p_holm < 0.05;
        }
    }
    mc_html(page, "<div><b>$:</b>", mc_say_measure(page, self->topic->first, measure));
    for (int average = 1; average >= 0; average--) {
        if (counts[average] == 1 && tested[average]) {
            show_finding(self, last[average]);
        } else if (tested[average]) {
            mc_html(page, " $ of $ $ p &lt; 0.05 after Holm's adjustment.",
                    mc_say_exact(page, significant[average]),
                    mc_say_count(page, tested[average],
                                 average     ? "averaged difference"
                                 : counts[1] ? "single difference"
                                             : "difference"),
                    significant[average] == 1 ? "has" : "have");
        }
    }
    mc_html(page, tested[0] + tested[1] ? "" : " no difference could be tested.");
    show_left_out(self, measure);
    mc_html(page, "</div>");
}

static bool add_stack(const view *self, const mc_difference *main, mc_stacks *plot) {
    mc_page *page = self->page;
    const mc_difference *own = main;
    while (own > self->rows && is_alike(own - 1, main)) {
        own--;
    }
    const char *label = mc_say_also(page, say_stratum(self, main), ": ", say_pair(self, main));
    int series = mc_label_place(&plot->series, label);
    struct mc_dot *dots = mc_arena_array(&page->arena, main - own, sizeof *dots);
    if (series < 0 || !dots) {
        return false;
    }
    const mc_conditions *conditions = &self->summary->conditions;
    plot->ticks_key = conditions->column;
    plot->ticks[series] =
        mc_say_also(page, say_stratum(self, main), ": ",
                    mc_say(page, "%s − %s", conditions->names[main->conditions[1]],
                           conditions->names[main->conditions[0]]));
    mc_stack *stack = &plot->items[plot->count];
    *stack = (mc_stack){main->set->place, series, main->test.estimate, dots, 0};
    stack->estimate.value = mc_is_determined(main->warnings) ? stack->estimate.value : NAN;
    for (; own < main; own++) {
        dots[stack->count] = (struct mc_dot){own->group, own->test.estimate.value};
        stack->count += mc_is_usable(own->test.estimate, own->warnings);
    }
    mc_keep_stack(plot);
    return true;
}

static void show_figures(const view *self) {
    mc_page *page = self->page;
    mc_stacks plots[MC_CURVE_MEASURES];
    bool whole = true, dots = false;
    int count = 0;
    for (mc_measure measure = 0; measure < MC_CURVE_MEASURES; measure++) {
        if (!mc_is_shown(self->page, self->topic->first, measure)) {
            continue;
        }
        mc_stacks *plot = &plots[count];
        *plot = (mc_stacks){
            self->topic->first,
            measure,
            .axis = mc_say(page, "Δ %s", mc_say_measure(page, self->topic->first, measure)),
            .note = "",
            .has_zero = true,
            .series = {.most = MC_MOST_SERIES},
            .items = mc_arena_array(&page->arena, self->end - self->rows, sizeof(mc_stack))};
        for (const mc_difference *row = self->rows; plot->items && row < self->end; row++) {
            if (row->measure == measure && is_main(self, row) && !mc_is_average(row)) {
                whole &= add_stack(self, row, plot);
                dots |= row->design == MC_PAIRED;
            }
        }
        count += plot->count > 0;
    }
    mc_show_stacks(
        page, self->topic, plots, count, "differences",
        mc_say(page, "Differences between values of %s. %s Those not determined are left out.%s",
               mc_say_key(page, self->summary->conditions.column),
               dots ? "Hollow points are observers; filled ones are their means, with 95% "
                      "intervals where there are three or more."
                    : "Bars are 95% intervals.",
               whole ? "" : " Only the first pairs are shown; compare.csv has all."));
}

static const char *say_who(const view *self, const mc_difference *row) {
    if (row->design == MC_WITHIN_OBSERVER) {
        return self->page->fit->study.groups[row->group].observer;
    }
    return row->design == MC_PAIRED
               ? mc_say_count(self->page, row->observers[0], "pair")
               : mc_say(self->page, "%.0f and %.0f", row->observers[1], row->observers[0]);
}

static void show_row(const view *self, const mc_difference *row) {
    mc_page *page = self->page;
    const char *place = mc_is_average(row) ? "average"
                                           : mc_say_place(page, self->topic->first, row->set->place,
                                                          self->topic->varied);
    const char *of = say_stratum(self, row);
    of = *place ? mc_say_also(page, of, ", ", place) : of;
    mc_html(page, "<tr><td class=\"whole\">$</td><td>$</td><td>$</td>",
            mc_say_measure(page, self->topic->first, row->measure),
            self->summary->conditions.count == 2 ? (*of ? of : "the curve")
                                                 : mc_say_also(page, of, ": ", say_pair(self, row)),
            say_who(self, row));
    if (!mc_is_determined(row->warnings)) {
        mc_html(page, "<td colspan=\"4\"><span class=\"flag\">$</span></td></tr>\n",
                mc_warning_name(row->warnings));
        return;
    }
    mc_html_estimate_cell(page, row->test.estimate);
    mc_html(page, "<td class=\"whole\">$", say_test(page, &row->test));
    show_flag(page, row->warnings);
    mc_html(page, "</td>");
    mc_html_p_cell(page, row->test.p);
    mc_html_p_cell(page, row->p_holm);
    mc_html(page, "</tr>\n");
}

static void show_table(const view *self, bool main) {
    mc_page *page = self->page;
    size_t count = 0, shown = 0;
    for (const mc_difference *row = self->rows; row < self->end; row++) {
        count += is_in(self, row) && is_main(self, row) == main;
    }
    if (count == 0) {
        return;
    }
    mc_html(page, "<details$><summary>Table of $$</summary>", count <= 24 ? " open" : "",
            mc_say_count(page, count, "difference"), main ? "" : " within observers");
    mc_html_table(page,
                  mc_say(page, "Estimate|Of|Observers|Difference%s|Test|p|Holm's p",
                         self->summary->conditions.count == 2
                             ? mc_say(page, ", %s", say_pair(self, self->rows))
                             : ""),
                  2);
    for (mc_measure measure = 0; measure < MC_CURVE_MEASURES; measure++) {
        for (const mc_difference *row = self->rows; row < self->end; row++) {
            if (row->measure == measure && is_in(self, row) && is_main(self, row) == main &&
                shown++ < MC_MOST_ROWS) {
                show_row(self, row);
            }
        }
    }
    mc_html_table_end(page);
    mc_show_remainder(page, MC_MOST_ROWS, count, "differences", "compare.csv");
    mc_html(page, "</details>\n");
}

void mc_show_compared_sections(mc_page *page) {
    const mc_summary *summary = page->fit->summary;
    mc_topic topic;
    view self = {page, &topic, summary, summary->differences,
                 summary->differences + summary->difference_count};
    for (size_t number = 0; mc_find_topic(page, number, &topic); number++) {
        bool any = false;
        for (const mc_difference *row = self.rows; row < self.end; row++) {
            any |= is_in(&self, row);
        }
        if (!any) {
            continue;
        }
        mc_html(page, "<h2>The effect of $: $</h2>\n<div class=\"note\">",
                mc_say_key(page, summary->conditions.column), mc_say_topic(page, &topic));
        for (mc_measure measure = 0; measure < MC_CURVE_MEASURES; measure++) {
            if (mc_is_shown(page, topic.first, measure)) {
                show_verdict(&self, measure);
            }
        }
        mc_html(page, "</div>\n");
        mc_show_overlaid_curves(page, &topic);
        show_figures(&self);
        show_table(&self, true);
        show_table(&self, false);
    }
}
