// The methods' sentences on the study as a whole: which trials were used, and how priors,
// means and differences were found.
#include <math.h>

#include "analysis/report/prior.h"
#include "analysis/report/summary.h"

void mc_show_selection_methods(mc_page *page) {
    const mc_study *study = &page->fit->study;
    const mc_study_options *reading = &study->reading;
    const char *list = "";
    for (int i = 0; i < reading->where.count; i++) {
        const mc_assignment *where = &reading->where.items[i];
        list = mc_say_also(
            page, list, "; ",
            mc_say(page, "%s %s “%s”", where->name, where->negated ? "≠" : "=", where->value));
    }
    mc_html(page, *list ? "Rows were chosen by $. " : "", list);
    list = "";
    for (int i = 0; i < reading->by.count; i++) {
        list = mc_say_also(page, list, " and ", reading->by.items[i]);
    }
    mc_html(page, *list ? "Each value of $ was fitted apart. " : "", list);
    list = study->pooled ? study->pooled : "";
    for (int i = 0; i < reading->pool.count; i++) {
        list = mc_say_also(page, list, " or ", mc_say_key(page, reading->pool.items[i]));
    }
    mc_html(page, *list ? "Trials that differed in $ were pooled. " : "", list);
    list = "";
    for (mc_reason reason = 0; reason < MC_REASONS; reason++) {
        size_t count = mc_study_left_out(study, reason);
        if (count > 0) {
            list = mc_say_also(page, list, "; ",
                               mc_say(page, "%zu (%s)", count, mc_reason_text(reason, reading)));
        }
    }
    mc_html(page, *list ? "These numbers of rows were left out: $. " : "No row was left out. ",
            list);
    size_t spoiled = 0;
    for (size_t i = 0; i < study->source_count; i++) {
        spoiled += study->sources[i].timing.trials_with_drops;
    }
    if (reading->include_dropped && spoiled > 0) {
        mc_html(page, "Trials with dropped frames were kept. ");
    }
}

void mc_show_prior_methods(mc_page *page) {
    const mc_fit *fit = page->fit;
    const mc_fit_settings *settings = &fit->settings;
    bool profiled = false, endless = false, shaped = false;
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_model_fit *prior = mc_prior_fit(fit, &fit->groups[i]);
        profiled |= prior != NULL;
        shaped |= prior && prior->slopes->count > 1;
        endless |= prior && !isnan(prior->slopes->opposite_limit);
    }
    if (!profiled) {
        return;
    }
    if (isnan(settings->reference_slope)) {
        mc_html(page,
                "Data fix only differences of aσ², so the per-level slopes at each speed were "
                "taken to be those with the least sum of squares. ");
    } else {
        mc_html(page,
                "Data fix only differences of aσ², so at each speed the per-level slope of $ was "
                "set to $. ",
                isnan(settings->reference_level)
                    ? "the level shown most often"
                    : mc_say(page, "the level %s", mc_say_exact(page, settings->reference_level)),
                mc_say_exact(page, settings->reference_slope));
    }
    mc_html(page,
            "The prior is that of the $ observer$ are where the profile log-likelihood fell 1.92 "
            "below its maximum (95%). A preference was reported only if a likelihood ratio test "
            "also rejected a "
            "mean slope of 0 (p &lt; 0.05), with $. $",
            mc_prior_model(settings->model)->name,
            shaped ? ", whose slopes were interpolated and integrated over ṽ. Limits on the mean "
                     "slope, and on each slope's ratio to it,"
                   : ". Limits on its slope",
            mc_prior_model(settings->model)->structure->variance.law
                ? "one degree of freedom"
                : "one degree of freedom fewer than there were levels",
            endless ? "Where infinitely steep slopes fitted within the limits, only a least "
                      "steepness is reported, and its sign rests on whether the widths fall or "
                      "grow with the level. "
                    : "");
}

static bool has_widths(const mc_summary *summary) {
    bool found = false;
    for (size_t i = 0; i < summary->mean_count; i++) {
        found |= summary->means[i].points->measure == MC_MEASURE_WIDTH;
    }
    return found;
}

void mc_show_summary_methods(mc_page *page) {
    const mc_summary *summary = page->fit->summary;
    bool used[MC_TWO_OBSERVERS + 1] = {0}, several = false, averages = false;
    for (size_t i = 0; i < summary->difference_count; i++) {
        const mc_difference *row = &summary->differences[i];
        used[row->design] |= !isnan(row->test.p);
        averages |= mc_is_average(row);
        several |= row->p_holm > row->test.p;
    }
    const char *text = summary->mean_count ? "Means over observers are unweighted, with 95% "
                                             "intervals from Student's t. "
                                           : "";
    const char *key = summary->difference_count ? mc_say_key(page, summary->conditions.column) : "";
    if (used[MC_WITHIN_OBSERVER] || used[MC_TWO_OBSERVERS]) {
        text = mc_say(page,
                      "%sFor two curves at different values of %s, the interval of a difference "
                      "was built from their own 95%% limits by the method of variance estimates "
                      "recovery (MOVER), with the z test that corresponds to it. ",
                      text, key);
    }
    if (used[MC_PAIRED] || used[MC_UNPAIRED]) {
        text = mc_say(page, "%sOver observers, values of %s were compared by %s%s%s. ", text, key,
                      used[MC_PAIRED] ? "paired t tests" : "",
                      used[MC_PAIRED] && used[MC_UNPAIRED] ? " or, where nobody had both, by " : "",
                      used[MC_UNPAIRED] ? "Welch's t test" : "");
    }
    if (averages) {
        text = mc_say(page,
                      "%sEach observer's differences were also averaged over the curves, and "
                      "tested in the same ways. ",
                      text);
    }
    if (*text) {
        mc_html(page,
                "<p>$$$Estimates that the data did not determine were left out of these "
                "results$.$</p>\n",
                text, *key ? "Tests are two-sided. " : "",
                several ? "Holm's adjustment is over all tests of one parameter, for each observer "
                          "and for the group. "
                        : "",
                has_widths(summary) ? ", except for likelihood widths that came out near 0" : "",
                page->fit->settings.form.thresholds.count
                    ? " A threshold beyond the tested range was kept if its curve's midpoint lay "
                      "within it."
                    : "");
    }
}
