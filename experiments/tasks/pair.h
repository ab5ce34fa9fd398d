// What the tasks with a reference and a comparison share. The reference has its condition's judged
// value and one of the levels; the comparison has another judged value and its condition's level.
#pragma once

#include "experiments/protocol/trial.h"

// The ways to give the comparisons. A task's fields are these lists, in this order.
typedef enum { MC_PAIR_OFFSETS, MC_PAIR_RATIOS, MC_PAIR_VALUES, MC_PAIR_LISTS } mc_pair_list;

#define MC_PAIR_FIELD(name, list)                                                                  \
    .key = (name), .kind = MC_FIELD_LIST, .offset = (list) * sizeof(mc_number_list)

// Calls the judged columns reference_NAME and comparison_NAME.
void mc_pair_add_columns(const mc_protocol *protocol, const char *name, const char *scored_name,
                         const char *scored_description, mc_log_shape *shape);
// Ends the question that says what to compare, and names the keys.
void mc_pair_name_keys(const mc_protocol *protocol, mc_message *message);
// The key of the list that the protocol gives.
const char *mc_pair_list_key(const mc_protocol *protocol);

bool mc_pair_prepare(mc_protocol *protocol, mc_error *error);
int mc_pair_steps(const mc_protocol *protocol);
int mc_pair_end_step(const mc_protocol *protocol, int end);
void mc_pair_fill(const mc_protocol *protocol, const mc_choice *choice, mc_trial *trial);
bool mc_pair_check(const mc_protocol *protocol, const mc_trial *trial, mc_error *error);
bool mc_pair_stimulus(const mc_protocol *protocol, const mc_trial *trial, int interval,
                      mc_stimulus *stimulus, mc_error *error);
mc_reading mc_pair_reading(const mc_protocol *protocol, const mc_trial *trial);
void mc_pair_score(mc_trial *trial);
double mc_pair_decide(const double *seen, double against);

// All of a table but its names, fields, columns, check and instructions.
#define MC_PAIR_TASK                                                                               \
    .intervals = 2, .has_comparison = true, .prepare = mc_pair_prepare, .steps = mc_pair_steps,    \
    .end_step = mc_pair_end_step, .fill = mc_pair_fill, .stimulus = mc_pair_stimulus,              \
    .reading = mc_pair_reading, .score = mc_pair_score, .decide = mc_pair_decide
