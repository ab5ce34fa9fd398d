// The options of `fit` that say which curve to fit, how, and what to read off it.
#pragma once

#include "analysis/curves/psychometric.h"
#include "host/cli/command.h"

// clang-format off
#define MC_CURVE_OPTIONS                                                                           \
    {"method", "NAME", "likelihood (default), or posterior for steep or scattered data", false},   \
    {"lapse", "X|free", "the lapse rate (default 0; free for a posterior)", false},                \
    {"lapse-max", "X", "free the lapse rate up to this (default 0.2; 0.5 for a posterior)", false}, \
    {"threshold", "P,...", "report the stimulus and the slope at these proportions", false},       \
    {"threshold-of", "raw|scaled", "P is of the answers (default), or of the curve's rise", false}
#define MC_TABLE_CURVE_OPTIONS                                                                     \
    {"shape", "NAME", "with --x: normal (default), logistic, weibull or gumbel", false},           \
    {"guess", "P|free", "with --x: the lower asymptote, such as 0.5 for two choices", false},      \
    {"falling", NULL, "with --x: the curve should fall as the stimulus grows", false}
// clang-format on

bool mc_read_curve_options(const mc_arguments *arguments, mc_curve_form *form, mc_error *error);
