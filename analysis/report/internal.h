// What the files that write the results share.
#pragma once

#include "analysis/plot/plot.h"
#include "analysis/report/report.h"
#include "analysis/statistics/warnings.h"
#include "host/base/file.h"

void mc_write_curves_csv(const mc_fit *fit, FILE *stream);
void mc_write_observer_csv(const mc_fit *fit, FILE *stream);
void mc_write_models_csv(const mc_fit *fit, FILE *stream);
void mc_write_prior_csv(const mc_fit *fit, FILE *stream);
bool mc_write_page(const mc_fit *fit, const char *folder, FILE *stream, mc_error *error);

// Writing goes on after a failure, which `failed` and `error` remember.
typedef struct {
    const mc_fit *fit;
    const char *folder;
    FILE *stream;
    mc_arena arena;
    int figures;
    bool failed;
    mc_error *error;
} mc_page;

// Writes markup in which each $ stands for the next argument, a text, which is escaped.
void mc_html(mc_page *page, const char *markup, ...);
// Texts that last as long as the page.
#define mc_say(page, ...) mc_arena_format(&(page)->arena, __VA_ARGS__)
// An estimate to three digits; a dash for NAN.
const char *mc_say_number(mc_page *page, double value);
// A value that the user chose, in full.
const char *mc_say_exact(mc_page *page, double value);
const char *mc_say_count(mc_page *page, double count, const char *noun);
// Adds an item to a list, which starts as "".
const char *mc_say_also(mc_page *page, const char *list, const char *separator, const char *item);

// What a config key means and its unit; an unknown key stands for itself, with the unit "".
typedef struct {
    const char *name, *unit;
} mc_quantity;

mc_quantity mc_quantity_of(const char *key);
// "Spatial frequency (c/°)"
const char *mc_say_axis(mc_page *page, const char *key);
// "spatial frequency 0.8 c/°"
const char *mc_say_value(mc_page *page, const char *key, const char *value);

// `headings` are separated by |; empty ones are left out. The first `text_columns` are set left.
void mc_html_table(mc_page *page, const char *headings, int text_columns);
void mc_html_table_end(mc_page *page);
void mc_html_estimate_cell(mc_page *page, mc_estimate estimate);
void mc_html_p_cell(mc_page *page, double p);
void mc_html_status_cell(mc_page *page, unsigned warnings);
// One warning's name and sentence, and where it was found.
void mc_html_warning(mc_page *page, unsigned warning, const char *where);
// Saves the figure, writes it with its caption, and destroys it. `group` may be NULL.
void mc_html_figure(mc_page *page, mc_figure *figure, const mc_group *group, const char *name,
                    const char *caption);

enum { MC_BY_SPEED, MC_BY_REFERENCE_LEVEL, MC_BY_COMPARISON_LEVEL };
double mc_curve_key(const mc_curve_data *curve, int which);

// Panels three to a row, under the group's title if there is one.
mc_figure *mc_report_figure(const mc_group *group, size_t panels);
// Points with their intervals. Those with warnings are hollow.
void mc_plot_estimate(mc_panel *panel, double x, mc_estimate estimate, unsigned warnings,
                      size_t style, const char *label);
void mc_plot_zero(mc_panel *panel);
// Widens an axis, which starts with min > max, to hold the estimate and a fair part of its
// interval.
void mc_axis_cover(mc_axis *axis, mc_estimate estimate, double most_reach);
void mc_axis_pad(mc_axis *axis);
// For the levels of a group: logarithmic if they span a wide positive range.
mc_axis mc_level_axis(mc_page *page, const mc_group *group);

void mc_show_speed_curves(mc_page *page, const mc_group_fit *fit);
void mc_show_other_curves(mc_page *page);
void mc_show_bias_and_threshold(mc_page *page, const mc_group_fit *fit);
// Of `count` groups together.
void mc_show_curve_table(mc_page *page, const mc_group_fit *fits, size_t count);
void mc_show_curve_warnings(mc_page *page, const mc_group_fit *fits, size_t count);
void mc_show_observers(mc_page *page, const mc_group_fit *fit);
void mc_show_observer_figures(mc_page *page, const mc_group *group, const mc_model_fit *model);
void mc_show_comparison(mc_page *page, const mc_group_fit *fit);
void mc_show_timing(mc_page *page);
void mc_show_session_methods(mc_page *page, const mc_group *group);
void mc_show_analysis_methods(mc_page *page);
