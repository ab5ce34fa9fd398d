// The option --model, whose choices and help follow from the list of observer models.
#pragma once

#include "analysis/observers/observer_model.h"
#include "host/cli/command.h"

// Filled in before main.
extern char mc_model_option_help[];

// Leaves `model` as it is if the option was not given.
bool mc_argument_model(const mc_arguments *arguments, const mc_observer_model **model,
                       mc_error *error);
