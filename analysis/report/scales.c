// The perceptual scales of triads.
#include <math.h>

#include "analysis/report/internal.h"

typedef struct {
    const mc_triads *data;
    const mc_scaling *fit;
    const char *name; // what tells it from the section's others
} scale;

static scale *list_scales(mc_page *page, const mc_section *section) {
    scale *scales = mc_arena_array(&page->arena, section->whole.scale_count, sizeof *scales);
    scale *next = scales;
    for (size_t i = 0; scales && i < section->count; i++) {
        const mc_group *group = section->fits[i].group;
        for (size_t j = 0; j < group->scale_count; j++) {
            const char *name = mc_say_condition(section, group), *level = group->setup->level;
            if (level) {
                name = mc_say_also(
                    page, name, ", ",
                    mc_say_value(page, level, mc_say_exact(page, group->triads[j].level)));
            }
            *next++ = (scale){&group->triads[j], &section->fits[i].scales[j], name};
        }
    }
    return scales;
}

static void show_warnings(mc_page *page, const scale *scales, size_t count) {
    for (unsigned warning = 1; warning < MC_WARNING_END; warning <<= 1) {
        const char *places = "";
        size_t found = 0;
        for (const scale *one = scales; one < scales + count; one++) {
            if (one->fit->warnings & warning) {
                found++;
                places = mc_say_also(page, places, "; ", one->name);
            }
        }
        if (found > 0) {
            mc_html_trouble(page, warning, mc_scaling_sentence(warning),
                            mc_say(page, "%s%s%s.", mc_say_count(page, found, "scale"),
                                   *places ? ": " : "", places));
        }
    }
}

static void add_panel(mc_page *page, mc_figure *figure, const mc_question *question,
                      const scale *one) {
    const double *values = one->data->values;
    int count = one->data->value_count;
    mc_axis x = mc_span_axis(mc_say_axis(page, question->judge), values[0], values[count - 1]);
    mc_axis y = {.label = "Perceptual scale ψ", .min = -0.05, .max = 1};
    double psi[MC_MAX_SCALED_VALUES];
    for (int i = 0; i < count; i++) {
        psi[i] = one->fit->psi[i].value;
        mc_axis_cover(&y, one->fit->psi[i], 0.5);
    }
    mc_axis_pad(&y);
    mc_panel *panel = mc_figure_add_panel(figure, *one->name ? one->name : NULL, x, y);
    mc_panel_add(panel, (mc_series){MC_HORIZONTAL, 2, .y = (double[]){0, 1}, .colour = MC_GREY});
    mc_panel_add(panel, (mc_series){MC_LINE, count, values, psi, .colour = mc_plot_colour(0)});
    for (int i = 0; i < count; i++) {
        mc_plot_estimate(panel, values[i], one->fit->psi[i], one->fit->warnings, 0, NULL);
    }
}

static void show_figure(mc_page *page, const mc_group *whole, const scale *scales) {
    size_t sound = 0, shown = 0;
    for (size_t i = 0; i < whole->scale_count; i++) {
        sound += mc_is_determined(scales[i].fit->warnings);
    }
    if (sound == 0) {
        return;
    }
    const mc_question *question = &whole->setup->question;
    mc_figure *figure = mc_report_figure(whole, sound);
    for (size_t i = 0; i < whole->scale_count && shown < MC_MOST_PANELS; i++) {
        if (mc_is_determined(scales[i].fit->warnings)) {
            add_panel(page, figure, question, &scales[i]);
            shown++;
        }
    }
    mc_html_figure(
        page, figure, whole, "scale",
        mc_say(page, "The perceptual scale of %s, with 95%% intervals.%s",
               mc_quantity_of(question->judge).name,
               sound < whole->scale_count ? " Scales that are not determined are left out." : ""));
    mc_show_remainder(page, shown, sound, "scales", "scale.csv");
}

static void show_noise_table(mc_page *page, const scale *scales, size_t count) {
    bool lapse = page->fit->settings.form.free_lapse, named = *scales->name;
    mc_html_table(page,
                  mc_say(page, "%s|Trials|Values|Noise σ|%s|Status", named ? "Scale" : "",
                         lapse ? "Lapse" : ""),
                  named);
    for (const scale *one = scales; one < scales + count && one < scales + MC_MOST_ROWS; one++) {
        mc_html(page, named ? "<tr><td>$</td>" : "<tr>", one->name);
        mc_html(page, "<td>$</td><td>$</td>", mc_say_exact(page, one->data->trials),
                mc_say_exact(page, one->data->value_count));
        mc_html_if_determined(page, one->fit->sigma, one->fit->warnings);
        if (lapse) {
            mc_html_if_determined(page, one->fit->lapse, one->fit->warnings);
        }
        mc_html_status_cell(page, one->fit->warnings);
        mc_html(page, "</tr>\n");
    }
    mc_html_table_end(page);
    mc_show_remainder(page, MC_MOST_ROWS, count, "scales", "scale.csv");
}

static void show_value_table(mc_page *page, const mc_group *whole, const scale *scales) {
    size_t rows = 0, shown = 0;
    for (size_t i = 0; i < whole->scale_count; i++) {
        rows += mc_is_determined(scales[i].fit->warnings) ? scales[i].data->value_count : 0;
    }
    if (rows == 0) {
        return;
    }
    bool named = *scales->name;
    mc_html(page, "<details$><summary>Table of scale values</summary>", rows <= 24 ? " open" : "");
    mc_html_table(page,
                  mc_say(page, "%s|%s|ψ", named ? "Scale" : "",
                         mc_say_axis(page, whole->setup->question.judge)),
                  named);
    for (const scale *one = scales; one < scales + whole->scale_count; one++) {
        for (int i = 0; mc_is_determined(one->fit->warnings) && i < one->data->value_count &&
                        shown < MC_MOST_ROWS;
             i++, shown++) {
            mc_html(page, named ? "<tr><td>$</td>" : "<tr>", one->name);
            mc_html(page, "<td>$</td>", mc_say_exact(page, one->data->values[i]));
            mc_html_estimate_cell(page, one->fit->psi[i]);
            mc_html(page, "</tr>\n");
        }
    }
    mc_html_table_end(page);
    mc_show_remainder(page, shown, rows, "values", "scale.csv");
    mc_html(page, "</details>\n");
}

void mc_show_scales(mc_page *page, const mc_section *section) {
    const mc_group *whole = &section->whole;
    const scale *scales = list_scales(page, section);
    if (!scales) {
        return;
    }
    mc_html(page,
            "<p>The perceptual scale ψ of $ runs from 0 at the lowest value to 1 at the highest; "
            "equal steps of it look equally large. σ is the noise of each judgement, in the same "
            "units.</p>\n",
            mc_quantity_of(whole->setup->question.judge).name);
    show_warnings(page, scales, whole->scale_count);
    show_figure(page, whole, scales);
    show_noise_table(page, scales, whole->scale_count);
    show_value_table(page, whole, scales);
}
