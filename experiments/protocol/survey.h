// Trials that stand for all that a protocol can ask for, for checks and benchmarks.
#pragma once

#include "experiments/protocol/trial.h"

typedef enum {
    MC_SURVEY_ALL,    // every crossed combination and every random choice
    MC_SURVEY_CORNERS // few enough to synthesise: each factor at its ends
} mc_survey_depth;

typedef bool mc_trial_visitor(void *context, const mc_choice *choice, const mc_trial *trial,
                              mc_error *error);

// Visits each level of a listed condition at both ends of the task's steps, until a visit fails.
bool mc_survey(const mc_protocol *protocol, int condition, mc_survey_depth depth,
               mc_trial_visitor *visit, void *context, mc_error *error);
// The first trial that it visits.
mc_choice mc_first_choice(const mc_protocol *protocol, int condition);
// That of the first condition with an adaptor, if there is one.
mc_choice mc_longest_choice(const mc_protocol *protocol);
// Moves one factor of a choice to its least (0) or greatest (1) value.
void mc_choice_set_end(const mc_protocol *protocol, int factor, int end, mc_choice *choice);

// A stimulus of a trial with the reference first, the first level and the task's greatest step.
// `condition` is a name as logs have it, or NULL for the first.
bool mc_sample_stimulus(const mc_protocol *protocol, const char *condition, int slot,
                        mc_stimulus *stimulus, mc_error *error);

typedef bool mc_stimulus_visitor(void *context, const mc_stimulus *stimulus, int slot,
                                 mc_error *error);

// Visits the stimuli of those corners that look different, references first. Of a comparison's
// speeds it takes only the greatest.
bool mc_survey_stimuli(const mc_protocol *protocol, int condition, const mc_geometry *frame,
                       mc_stimulus_visitor *visit, void *context, mc_error *error);
