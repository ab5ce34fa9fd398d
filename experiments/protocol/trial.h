// From a choice to a row of the log, and from a row to its stimuli. Pure, for any thread.
#pragma once

#include "experiments/protocol/task.h"

// The columns that this protocol adds to a log.
void mc_protocol_shape(const mc_protocol *protocol, mc_log_shape *shape);
// For tasks: `format` gives the column's name.
void mc_shape_add(mc_log_shape *shape, mc_task_column column, const char *format, ...)
    MC_PRINTF(3, 4);

int mc_protocol_steps(const mc_protocol *protocol);
int mc_protocol_end_step(const mc_protocol *protocol, int end);
// The index of the least (0) or greatest (1) in a list.
int mc_list_end(const mc_number_list *list, int end);

// A row with its condition and values; its numbers and seeds are the plan's to fill.
mc_trial mc_trial_compose(const mc_protocol *protocol, const mc_choice *choice);
// Fills the values that follow from the answer.
void mc_trial_score(const mc_protocol *protocol, mc_trial *trial);
// The listed condition, which the row must name.
int mc_trial_condition(const mc_protocol *protocol, const mc_trial *trial);

// For tasks: the condition's stimulus in that role, at that interval's place, with the crossed and
// random values and, unless the task has a comparison, the level.
bool mc_role_stimulus_of(const mc_protocol *protocol, const mc_trial *trial, mc_role role,
                         int interval, mc_stimulus *stimulus, mc_error *error);
// For tasks whose first values are the judged ones of their intervals.
bool mc_judged_stimulus(const mc_protocol *protocol, const mc_trial *trial, int interval,
                        mc_stimulus *stimulus, mc_error *error);
// `slot` is an interval, or MC_ADAPTOR_SLOT.
bool mc_trial_stimulus(const mc_protocol *protocol, const mc_trial *trial, int slot,
                       mc_stimulus *stimulus, mc_error *error);
bool mc_protocol_uses_slot(const mc_protocol *protocol, int slot);
// The same, except that a baseline has no adaptor.
bool mc_trial_uses_slot(const mc_protocol *protocol, const mc_trial *trial, int slot);
extern const char *const mc_slot_names[MC_SLOTS + 1];
