// The section on all observers together.
#include <math.h>
#include <string.h>

#include "analysis/report/summary.h"

static bool is_in(const mc_page *page, const mc_topic *topic, const mc_mean *mean) {
    return page->fit->summary->topics[mean->points->group] == topic->number &&
           mc_is_shown(page, topic->first, mean->points->measure);
}

static const char *say_family(mc_page *page, const mc_topic *topic, const mc_mean *mean) {
    const char *title = page->fit->summary->shared[mean->points->family].title;
    return mc_say_title(page, mc_rest_of_title(topic, title));
}

static const char *say_note(mc_page *page, const mc_stacks *plot, double all, double shown,
                            size_t doubtful, bool cut) {
    bool bias =
        plot->measure == MC_MEASURE_POSITION && plot->group->setup->question.kind == MC_ASKS_SPEED;
    const char *left_out =
        shown == all ? ""
                     : mc_say(page, "Left out as not determined: %.0f of %.0f%s. ", all - shown,
                              all, shown < 0.9 * all ? ", which may bias the means" : "");
    const char *kept = !doubtful ? ""
                                 : mc_say(page, "Kept, though %s: %zu. ",
                                          mc_caveats(plot->measure, MC_EXTRAPOLATED)
                                              ? "beyond the tested range"
                                              : "their width rests on the prior",
                                          doubtful);
    return mc_say(page, "%s%s%s%s", bias ? "Above 0, the reference looks faster. " : "", left_out,
                  kept, cut ? "Only the first conditions are shown; group.csv has all. " : "");
}

// A family that one key sets apart goes by its value.
static void name_tick(mc_page *page, const mc_topic *topic, const mc_mean *mean, mc_stacks *plot,
                      int series) {
    const char *title =
        mc_rest_of_title(topic, page->fit->summary->shared[mean->points->family].title);
    const char *sign = strstr(title, "; ") ? NULL : strchr(title, '=');
    const char *key = sign ? mc_say(page, "%.*s", (int)(sign - title), title) : NULL;
    plot->ticks_key = series == 0 ? key : plot->ticks_key;
    bool alike = key && plot->ticks_key && strcmp(key, plot->ticks_key) == 0;
    plot->ticks[series] = alike ? sign + 1 : plot->series.texts[series];
}

static mc_stacks gather(mc_page *page, const mc_topic *topic, mc_measure measure) {
    const mc_summary *summary = page->fit->summary;
    mc_stacks plot = {topic->first,
                      measure,
                      .axis = mc_say_measure(page, topic->first, measure),
                      .has_zero = measure == MC_MEASURE_SLOPE || measure == MC_MEASURE_MU ||
                                  measure == MC_MEASURE_RELATIVE_SLOPE ||
                                  !strncmp(mc_measure_column(topic->first, measure), "bias", 4),
                      .series = {.most = MC_MOST_SERIES},
                      .items = mc_arena_array(&page->arena, summary->mean_count, sizeof(mc_stack))};
    size_t all = 0, shown = 0, doubtful = 0;
    bool cut = false;
    for (size_t i = 0; plot.items && i < summary->mean_count; i++) {
        const mc_mean *mean = &summary->means[i];
        if (!is_in(page, topic, mean) || mean->points->measure != measure) {
            continue;
        }
        int series = mc_label_place(&plot.series, say_family(page, topic, mean));
        struct mc_dot *dots = mc_arena_array(&page->arena, mean->count, sizeof *dots);
        cut = series < 0 || !dots;
        if (cut) {
            break;
        }
        name_tick(page, topic, mean, &plot, series);
        mc_stack *stack = &plot.items[plot.count];
        *stack = (mc_stack){mean->points->place, series, mean->estimate, dots, 0};
        for (const mc_point *point = mean->points; point < mean->points + mean->count; point++) {
            dots[stack->count] = (struct mc_dot){point->group, point->estimate.value};
            stack->count += point->counts;
            doubtful += point->counts && mc_caveats(measure, point->warnings);
        }
        all += mean->count;
        shown += stack->count;
        mc_keep_stack(&plot);
    }
    plot.note = say_note(page, &plot, all, shown, doubtful, cut);
    return plot;
}

static void show_measures(mc_page *page, const mc_topic *topic, mc_measure first, mc_measure last,
                          const char *name, const char *source) {
    mc_stacks plots[MC_MEASURES];
    int count = 0;
    for (mc_measure measure = first; measure <= last; measure++) {
        plots[count] = gather(page, topic, measure);
        count += plots[count].count > 0;
    }
    mc_show_stacks(page, topic, plots, count, name,
                   mc_say(page,
                          "%sHollow points are observers; filled ones are their means, with 95%% "
                          "intervals from Student's t where there are three or more.",
                          source));
}

static void show_models(mc_page *page, const mc_topic *topic) {
    const mc_fit_settings *settings = &page->fit->settings;
    const char *model = mc_say(page, "From the %s observer. ", settings->model->name);
    const char *assumption =
        settings->model->slopes != MC_SLOPE_PER_LEVEL ? ""
        : isnan(settings->reference_slope)
            ? "At each speed, an observer's slopes have the least sum of squares: a convention, so "
              "their signs do not show a preference. "
            : mc_say(page, "One level's slope is assumed to be %s, and the others depend on it. ",
                     mc_say_exact(page, settings->reference_slope));
    show_measures(page, topic, MC_MEASURE_WIDTH, MC_MEASURE_WIDTH, "group-observer",
                  mc_say(page, "%sWidths that came out near 0 are kept. ", model));
    show_measures(page, topic, MC_MEASURE_SLOPE, MC_MEASURE_SLOPE, "group",
                  mc_say(page, "%s%s", model, assumption));
    show_measures(page, topic, MC_MEASURE_RELATIVE_SLOPE, MC_MEASURE_RELATIVE_SLOPE, "group",
                  mc_say(page,
                         "The prior's shape by the %s model, for observers who had the same "
                         "speeds. ",
                         mc_prior_model(settings->model)->name));
}

static void show_table(mc_page *page, const mc_topic *topic, size_t count, bool families) {
    const mc_summary *summary = page->fit->summary;
    mc_html_fold(page, count, "mean");
    mc_html_table(page, mc_say(page, "Estimate|%s|Observers|Mean|SD", families ? "Of" : ""),
                  1 + families);
    for (size_t i = 0, rows = 0; i < summary->mean_count && rows < MC_MOST_ROWS; i++) {
        const mc_mean *mean = &summary->means[i];
        if (!is_in(page, topic, mean)) {
            continue;
        }
        const char *family = say_family(page, topic, mean);
        const char *place =
            mc_say_place(page, topic->first, mean->points->place,
                         mean->points->measure < MC_CURVE_MEASURES ? topic->varied : ~0U);
        mc_html(page, families ? "<tr><td>$</td><td>$</td>" : "<tr><td>$</td>",
                mc_say_measure(page, topic->first, mean->points->measure),
                *place ? mc_say_also(page, family, ", ", place) : family);
        mc_html(page, "<td>$ of $</td>", mc_say_exact(page, mean->sample.count),
                mc_say_exact(page, mean->count));
        mc_html_estimate_cell(page, mean->estimate);
        mc_html(page, "<td>$</td></tr>\n", mc_say_number(page, mc_running_sd(&mean->sample)));
        rows++;
    }
    mc_html_table_end(page);
    mc_show_remainder(page, MC_MOST_ROWS, count, "means", "group.csv");
    mc_html(page, "</details>\n");
}

void mc_show_group_sections(mc_page *page) {
    const mc_summary *summary = page->fit->summary;
    mc_topic topic;
    for (size_t number = 0; mc_find_topic(page, number, &topic); number++) {
        size_t count = 0, measures = 0;
        for (size_t i = 0; i < summary->mean_count; i++) {
            count += is_in(page, &topic, &summary->means[i]);
        }
        for (mc_measure measure = 0; measure < MC_CURVE_MEASURES; measure++) {
            measures += mc_is_shown(page, topic.first, measure);
        }
        if (count == 0) {
            continue;
        }
        mc_html(page, "<h2>Together: $</h2>\n", mc_say_topic(page, &topic));
        if (topic.first->scale_count) {
            show_measures(page, &topic, MC_MEASURE_PSI, MC_MEASURE_PSI, "group", "");
        } else {
            show_measures(page, &topic, 0, MC_CURVE_MEASURES - 1, "group", "");
            show_models(page, &topic);
        }
        show_table(page, &topic, count, count > measures || topic.first->scale_count);
    }
}
