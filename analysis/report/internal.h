// What the files that write the results share.
#pragma once

#include "analysis/plot/plot.h"
#include "analysis/report/report.h"
#include "analysis/statistics/warnings.h"
#include "analysis/summary/conditions.h"
#include "host/base/file.h"
#include "host/log/columns.h"

// A table's first line, without its end. `columns` start with a comma.
void mc_start_header(const mc_fit *fit, FILE *stream, const char *columns);
extern const char mc_prior_columns[];
void mc_write_curves_csv(const mc_fit *fit, FILE *stream);
void mc_write_observer_csv(const mc_fit *fit, FILE *stream);
void mc_write_models_csv(const mc_fit *fit, FILE *stream);
void mc_write_prior_csv(const mc_fit *fit, FILE *stream);
void mc_write_slopes_csv(const mc_fit *fit, FILE *stream);
void mc_write_scale_csv(const mc_fit *fit, FILE *stream);
bool mc_write_page(const mc_fit *fit, const char *folder, FILE *stream, mc_error *error);

// Writing goes on after a failure, which `failed` and `error` remember.
typedef struct {
    const mc_fit *fit;
    const char *folder;
    FILE *stream;
    mc_arena arena;
    int figures;
    bool folds; // each observer's section, since there are many
    bool failed;
    mc_error *error;
} mc_page;

// Writes markup in which each $ stands for the next argument, a text, which is escaped.
void mc_html(mc_page *page, const char *markup, ...);
// The page down to its title.
void mc_html_head(mc_page *page, const char *title);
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
// "spatial frequency", or "spatial frequency in components.2"
const char *mc_say_key(mc_page *page, const char *key);
// "spatial frequency 0.8 c/°"
const char *mc_say_value(mc_page *page, const char *key, const char *value);

// One observer's section. `anchor` may be "".
void mc_html_section(mc_page *page, const char *anchor, const char *title);
void mc_html_section_end(mc_page *page);
// Opens the <details> of a table, which starts folded if it is long. The caller closes it.
void mc_html_fold(mc_page *page, size_t rows, const char *noun);
// `headings` are separated by |; empty ones are left out. The first `text_columns` are set left.
void mc_html_table(mc_page *page, const char *headings, int text_columns);
void mc_html_table_end(mc_page *page);
void mc_html_estimate_cell(mc_page *page, mc_estimate estimate);
void mc_html_if_determined(mc_page *page, mc_estimate estimate, unsigned warnings);
void mc_html_p_cell(mc_page *page, double p);
void mc_html_status_cell(mc_page *page, unsigned warnings);
// One warning's name and sentence, and where it was found.
void mc_html_warning(mc_page *page, unsigned warning, const char *where);
void mc_html_trouble(mc_page *page, unsigned warning, const char *sentence, const char *where);
// Saves the figure, writes it with its caption, and destroys it. `group` may be NULL.
void mc_html_figure(mc_page *page, mc_figure *figure, const mc_group *group, const char *name,
                    const char *caption);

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
// Logarithmic if the range is wide and positive.
mc_axis mc_span_axis(const char *label, double least, double most);
// The same with a tick at each of the speeds, which rise and must outlive the axis.
mc_axis mc_speed_axis(const double *speeds, size_t count);
// The same for the levels of a group.
mc_axis mc_level_axis(mc_page *page, const mc_group *group);

mc_axis mc_share_axis(const char *label);
// For a task other than speed discrimination.
mc_axis mc_judged_axis(mc_page *page, const mc_group_fit *fit);
mc_axis mc_answer_axis(mc_page *page, const mc_question *question);
// The answers and the fitted line, which mc_curve_legend explains.
void mc_plot_curve(mc_page *page, mc_panel *panel, const mc_curve_form *form,
                   const mc_curve_data *data, const mc_curve_fit *fit, size_t style,
                   const char *label);
extern const char mc_curve_legend[];

// The page shows no more than this of a large design; the tables have it all.
enum { MC_MOST_PANELS = 48, MC_MOST_ROWS = 500, MC_MOST_LABELS = 64 };
// Says so, if `all` is more than `shown`.
void mc_show_remainder(mc_page *page, size_t shown, size_t all, const char *what, const char *file);

// Different texts, in the order met. They are not copied.
typedef struct {
    int most, count;
    const char *texts[MC_MOST_LABELS];
} mc_labels;

// Adds the text if it is new; -1 if there is no room.
int mc_label_place(mc_labels *labels, const char *text);

// Groups of one task that differ only in crossed keys or --by values.
typedef struct {
    const mc_group_fit *fits;
    size_t count;
    mc_group whole; // all of them as one, under the title that they share
} mc_section;

// The rest of the group's title.
const char *mc_say_condition(const mc_section *section, const mc_group *group);
// All of them as one, for the methods, under the title that they share.
mc_group mc_join_groups(mc_arena *arena, const mc_group_fit *fits, size_t count);
void mc_show_task_sections(mc_page *page);
void mc_show_task_curves(mc_page *page, const mc_section *section);
void mc_show_scales(mc_page *page, const mc_section *section);

// The values that a key of the logs takes in a group, as "a or b"; "" if none.
const char *mc_say_fact(mc_page *page, const mc_group *group, const char *key);
// Writes the markup, whose one $ is the key's value, if the group has that key.
void mc_show_fact(mc_page *page, const mc_group *group, const char *key, const char *markup);
// How many of the group's runs have the key, or parts of it.
typedef enum { MC_IN_NONE, MC_IN_SOME, MC_IN_ALL } mc_extent;
mc_extent mc_extent_of(const mc_group *group, const char *key);
// The first parameter with each key.
mc_parameters mc_distinct_keys(mc_page *page, const mc_group *group);
// The values of mc_curve_place, or the levels of scales, as "a, b or c".
const char *mc_say_distinct(mc_page *page, const mc_group *group, int which);
// "x = ln(spatial frequency)"
const char *mc_say_scale(mc_page *page, const mc_question *question);
void mc_show_stimulus_methods(mc_page *page, const mc_group *group);
void mc_show_trial_methods(mc_page *page, const mc_group *group);
// False if all of a trial's stimuli share its level.
bool mc_levels_have_roles(const mc_question *question);
void mc_show_design_methods(mc_page *page, const mc_group *group);
void mc_show_task_analysis(mc_page *page);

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
void mc_show_session_sentences(mc_page *page, const mc_group *group);
// Those, as a paragraph.
void mc_show_session_methods(mc_page *page, const mc_group *group);
void mc_show_analysis_methods(mc_page *page);
