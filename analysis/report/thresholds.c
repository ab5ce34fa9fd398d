// The stimulus and the slope at the proportions that --threshold names.
#include <math.h>

#include "analysis/fit/reading.h"
#include "analysis/report/cells.h"
#include "analysis/report/curve_extras.h"

static const char columns[] =
    ",reference_speed,reference_level,comparison_level,judge,reference_value,n,proportion,"
    "proportion_of" MC_INTERVAL("threshold") MC_INTERVAL("slope") ",status,warnings";

typedef struct {
    mc_estimate threshold, slope;
    unsigned warnings;
} reading;

static reading read_off(const mc_group_fit *owner, size_t curve, int which) {
    mc_reading found = mc_read_threshold(owner, curve, which);
    mc_estimate slope = owner->curves[curve].estimates[mc_slope_value(which)];
    return (reading){found.estimate, isnan(found.estimate.value) ? found.estimate : slope,
                     found.warnings};
}

static void write_row(const mc_fit *fit, FILE *stream, const mc_group_fit *owner, size_t curve,
                      int which) {
    const mc_question *question = &owner->group->setup->question;
    const mc_curve_data *data = &owner->group->curves[curve];
    reading found = read_off(owner, curve, which);
    mc_start_row(fit, stream, owner->group);
    mc_cell_exact(stream, question->kind == MC_ASKS_SPEED ? data->reference_speed : NAN);
    mc_cell_exact(stream, data->reference_level);
    mc_cell_exact(stream, data->comparison_level);
    mc_cell_text(stream,
                 fit->study.reading.x_column ? fit->study.reading.x_column : question->judge);
    mc_cell_exact(stream, data->reference_speed);
    mc_cell_number(stream, data->trials);
    mc_cell_exact(stream, owner->form.thresholds.proportions[which]);
    mc_cell_text(stream, mc_proportion_of_names[owner->form.thresholds.of]);
    mc_cell_estimate(stream, found.threshold, 0);
    mc_cell_estimate(stream, found.slope, 0);
    mc_cell_status(stream, found.warnings);
    fputc('\n', stream);
}

void mc_write_thresholds_csv(const mc_fit *fit, FILE *stream) {
    mc_start_header(fit, stream, columns);
    fputc('\n', stream);
    for (const mc_group_fit *owner = fit->groups; owner < fit->groups + fit->study.group_count;
         owner++) {
        for (size_t curve = 0; curve < owner->group->curve_count; curve++) {
            for (int which = 0; which < owner->form.thresholds.count; which++) {
                write_row(fit, stream, owner, curve, which);
            }
        }
    }
}

static const char *say_stimulus(mc_page *page, const mc_question *question) {
    if (question->kind == MC_ASKS_ANYTHING) {
        return page->fit->study.reading.x_column;
    }
    const char *axis = mc_say_axis(page, question->judge);
    return !question->roving ? axis
           : question->scale == MC_SCALE_LINEAR
               ? mc_say(page, "%s, less the reference's", axis)
               : mc_say(page, "Ratio of %s", mc_quantity_of(question->judge).name);
}

static void show_row(mc_page *page, const mc_group_fit *owner, size_t curve, int which,
                     unsigned *warnings) {
    reading found = read_off(owner, curve, which);
    mc_html(page, "<tr><td>$</td><td>$</td><td>$</td>",
            mc_say_whole_curve(page, owner->group, &owner->group->curves[curve]),
            say_stimulus(page, &owner->group->setup->question),
            mc_say_exact(page, owner->form.thresholds.proportions[which]));
    mc_html_estimate_cell(page, found.threshold);
    mc_html_estimate_cell(page, found.slope);
    mc_html_status_cell(page, found.warnings);
    mc_html(page, "</tr>\n");
    *warnings |= found.warnings;
}

static const char *say_meaning(const mc_thresholds *thresholds) {
    return thresholds->of == MC_OF_RAW
               ? "the raw curve, which includes guesses and lapses"
               : "the scaled curve, which runs from 0 to 1 between the asymptotes";
}

void mc_show_thresholds(mc_page *page) {
    const mc_fit *fit = page->fit;
    const mc_thresholds *thresholds = &fit->settings.form.thresholds;
    size_t rows = 0, all = fit->study.curve_count * thresholds->count;
    if (all == 0) {
        return;
    }
    mc_html(page,
            "<h2 id=\"thresholds\">Thresholds</h2>\n<p>Proportions are of $. The slope is the "
            "change in that proportion for each unit of the stimulus, at the threshold.</p>\n",
            say_meaning(thresholds));
    mc_html_table(page, "Curve|Stimulus|Proportion|Threshold|Slope|Status", 2);
    unsigned warnings = 0;
    for (const mc_group_fit *owner = fit->groups; owner < fit->groups + fit->study.group_count;
         owner++) {
        for (size_t i = 0; i < owner->group->curve_count * thresholds->count && rows < MC_MOST_ROWS;
             i++, rows++) {
            show_row(page, owner, i / thresholds->count, (int)(i % thresholds->count), &warnings);
        }
    }
    mc_html_table_end(page);
    mc_show_remainder(page, rows, all, "thresholds", "thresholds.csv");
    if (warnings & MC_OUTSIDE_RANGE) {
        mc_html_trouble(page, MC_OUTSIDE_RANGE,
                        "The threshold lies outside the tested range, so it is an extrapolation.",
                        "");
    }
    if (warnings & MC_OUT_OF_REACH) {
        mc_html_warning(page, MC_OUT_OF_REACH, "");
    }
}

void mc_show_threshold_method(mc_page *page) {
    const mc_thresholds *thresholds = &page->fit->settings.form.thresholds;
    if (thresholds->count == 0 || page->fit->study.curve_count == 0) {
        return;
    }
    const char *list = "";
    for (int i = 0; i < thresholds->count; i++) {
        list = mc_say_also(page, list, i + 1 < thresholds->count ? ", " : " and ",
                           mc_say_exact(page, thresholds->proportions[i]));
    }
    mc_html(page, "Thresholds, and the slopes there, were read at $ of $. ", list,
            say_meaning(thresholds));
}
