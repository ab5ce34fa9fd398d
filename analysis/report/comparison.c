// The section that compares the models.
#include <math.h>

#include "analysis/report/internal.h"

// Within this much AIC of the best, a model is customarily not ruled out.
#define CLOSE_AIC 2.0
enum { BAR_ROOM_PX = 95 };

static void show_verdict(mc_page *page, const mc_observers *observers) {
    const mc_model_fit *best = mc_best_model(observers), *predictor = best;
    const char *close = "";
    for (size_t i = 0; i < observers->model_count; i++) {
        const mc_model_fit *fit = &observers->models[i];
        if (fit != best && fit->aic_above_best < CLOSE_AIC) {
            close = mc_say_also(page, close, " or ", fit->model->name);
        }
        if (fit->held_out_below_best < predictor->held_out_below_best - 0.05) {
            predictor = fit;
        }
    }
    mc_html(page, "<p>The lowest AIC is that of <b>$</b>$. $ $</p>\n", best->model->name,
            *close ? mc_say(page, ", but the data do not set it apart from %s", close) : "",
            predictor == best
                ? "It also predicts held-out trials best."
                : mc_say(page, "Held-out trials are predicted best by %s.", predictor->model->name),
            mc_is_determined(best->warnings)
                ? ""
                : "A model can predict well while its parameters are poorly determined.");
    if (best->lack_of_fit_p < MC_POOR_FIT_P) {
        mc_html(page,
                "<p class=\"trouble\">Even so, the free curves fit better than chance explains "
                "(p &lt; 0.001), so this model is an approximation and its intervals may be "
                "too narrow.</p>\n");
    }
}

static void show_figure(mc_page *page, const mc_group_fit *fit) {
    size_t count = fit->observers.model_count;
    double places[MC_MAX_MODELS];
    const char *names[MC_MAX_MODELS];
    const char *caption = "Each model's distance from the best; lower is better.";
    for (size_t i = 0; i < count; i++) {
        const mc_observer_model *model = fit->observers.models[i].model;
        places[i] = i;
        names[i] = model->name;
        if (model->slopes == MC_NO_SLOPES && model->summary) {
            caption = mc_say(page, "%s %s", caption, model->summary);
        }
    }
    mc_axis x = {"Model",         .min = -0.6,         .max = count - 0.4, .tick_count = count,
                 .ticks = places, .tick_labels = names};
    mc_figure *figure = mc_figure_create(
        (mc_figure_layout){fit->group->title, 2, BAR_ROOM_PX * (int)count, 160, false});
    for (int held_out = 0; held_out < 2; held_out++) {
        double heights[MC_MAX_MODELS];
        mc_axis y = {held_out ? "Log-likelihood below best" : "AIC above best", .max = CLOSE_AIC};
        for (size_t i = 0; i < count; i++) {
            const mc_model_fit *model = &fit->observers.models[i];
            heights[i] = held_out ? model->held_out_below_best : model->aic_above_best;
            y.max = fmax(y.max, 1.05 * heights[i]);
        }
        mc_panel *panel = mc_figure_add_panel(figure, held_out ? "Cross-validation" : "AIC", x, y);
        mc_panel_add(panel,
                     (mc_series){MC_BARS, count, places, heights, .size = 0.6, .colour = MC_BLUE});
    }
    mc_html_figure(page, figure, fit->group, "models", caption);
}

void mc_show_comparison(mc_page *page, const mc_group_fit *fit) {
    mc_html(page, "<h3>Model comparison</h3>\n");
    show_verdict(page, &fit->observers);
    mc_html_table(
        page, "Model|Parameters|Log-likelihood|AIC|ΔAIC|Held-out log-likelihood|Fit p|Status", 1);
    for (size_t i = 0; i < fit->observers.model_count; i++) {
        const mc_model_fit *model = &fit->observers.models[i];
        mc_html(page, "<tr><td>$</td><td>$</td><td>−$</td><td>$</td><td>$</td><td>−$</td>",
                model->model->name, mc_say_exact(page, model->parameters),
                mc_say(page, "%.2f", fabs(model->log_likelihood)), mc_say(page, "%.1f", model->aic),
                mc_say(page, "%.1f", model->aic_above_best),
                mc_say(page, "%.2f", fabs(model->held_out_log_likelihood)));
        mc_html_p_cell(page, model->lack_of_fit_p);
        mc_html_status_cell(page, model->warnings);
        mc_html(page, "</tr>\n");
    }
    mc_html_table_end(page);
    mc_html(page, "<p><small>“Fit p” is from a likelihood ratio test against the free "
                  "curves.</small></p>\n");
    show_figure(page, fit);
}
