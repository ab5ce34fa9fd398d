// The parts of the results that span groups: all observers together, and conditions compared.
#pragma once

#include "analysis/report/internal.h"
#include "analysis/summary/summary.h"

void mc_write_group_csv(const mc_fit *fit, FILE *stream);
void mc_write_compare_csv(const mc_fit *fit, FILE *stream);

// Groups that ask the same question, which the page shows together.
typedef struct {
    size_t number; // in the summary's `topics`
    const mc_group *first;
    const char *name; // "" if the study has no other
    size_t groups, observers;
    unsigned varied; // a bit for each place that differs between its curves
} mc_topic;

// False past the last.
bool mc_find_topic(mc_page *page, size_t number, mc_topic *topic);
// "12 simulated observers", and the topic's name.
const char *mc_say_topic(mc_page *page, const mc_topic *topic);
// A title from mc_shared_part, less the topic's name.
const char *mc_rest_of_title(const mc_topic *topic, const char *title);
// "lifetime 0.1 s"; a word under a name that mcrig does not know stands alone.
const char *mc_say_setting(mc_page *page, const char *key, const char *value);
// "lifetime 0.1 s" for the title "lifetime_s=0.1".
const char *mc_say_title(mc_page *page, const char *title);
// "5 °/s, reference contrast 0.5", of the places whose bits are set in `which`.
const char *mc_say_place(mc_page *page, const mc_group *group, const double place[MC_PLACES],
                         unsigned which);
// "Bias (°/s)"
const char *mc_say_measure(mc_page *page, const mc_group *group, mc_measure measure);
// The page gives a curve's position and spread in the stimulus's units if it can, else as mu and
// sigma.
bool mc_is_shown(const mc_page *page, const mc_group *group, mc_measure measure);

// A column in a plot: observers' points beside one estimate with its interval.
typedef struct {
    const double *place;
    int series;
    mc_estimate estimate;
    struct mc_dot {
        size_t group;
        double value;
    } * dots; // by observer
    size_t count;
} mc_stack;

enum { MC_MOST_SERIES = 12, MC_MOST_NAMED = 7 };

typedef struct {
    const mc_group *group; // any of those shown
    mc_measure measure;
    bool has_zero;
    const char *axis, *note; // the note is for the caption; it may be ""
    mc_labels series;
    const char *ticks[MC_MOST_SERIES]; // the series in short
    const char *ticks_key;             // what they are values of
    mc_stack *items;
    size_t count;
} mc_stacks;

// Keeps the stack that was made in the next free item, unless it has nothing to show.
void mc_keep_stack(mc_stacks *plot);
// One figure for each of the `count` plots, or one for all if each has a single panel. `legend`
// ends the captions.
void mc_show_stacks(mc_page *page, const mc_topic *topic, const mc_stacks *plots, int count,
                    const char *name, const char *legend);

void mc_show_group_sections(mc_page *page);
void mc_show_compared_sections(mc_page *page);
void mc_show_overlaid_curves(mc_page *page, const mc_topic *topic);

// A paragraph for each topic that has several sections, on all of them at once.
void mc_show_joint_methods(mc_page *page);
// Sentences for the methods of analysis.
void mc_show_selection_methods(mc_page *page);
void mc_show_prior_methods(mc_page *page);
void mc_show_summary_methods(mc_page *page);
