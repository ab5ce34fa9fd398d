// The options of `fit` that say how to read and group trials.
#pragma once

#include "analysis/trials/study.h"
#include "host/cli/command.h"

// clang-format off
#define MC_TRIAL_OPTIONS                                                                           \
    {"level", "NAME|none", "take the level from reference_NAME and comparison_NAME", false},       \
    {"by", "COLUMN,...", "fit each value apart; also task, session, run or file", false},          \
    {"pool", "KEY,...", "fit logs together though they differ in task or these keys", false},      \
    {"where", "COLUMN=VALUE", "use only these rows, or with != the others; may be repeated", false}, \
    {"include-dropped", NULL, "keep trials that had dropped frames", false},                       \
    {"gaze", "TABLE|DIR", "leave out broken fixation, by `gaze trials`; may be repeated", false},  \
    {"column", "NAME=COLUMN", "as in reference_speed=standard; may be repeated", false},           \
    {"observer", "COLUMN", "the column that names the observer; also file or folder", false},      \
    {"variable", "NAME", "the variable of a MATLAB file that holds the trials", false},            \
    {"x", "COLUMN", "fit any psychometric table, with this column as the stimulus", false},        \
    {"response", "COLUMN", "the answers, or with --trials their counts or proportions", false},    \
    {"answer", "VALUE", "the answer that counts as yes, such as right or 2", false},               \
    {"trials", "COLUMN", "the number of trials in each row", false}
// clang-format on

extern const char *const mc_repeatable_trial_options[];

// The texts live in `arena` or in the arguments.
bool mc_read_trial_options(const mc_arguments *arguments, mc_arena *arena,
                           mc_study_options *reading, mc_error *error);
