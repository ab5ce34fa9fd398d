// What the sub-commands of `mcrig gaze` read: how to take a recording, and a session's log.
#pragma once

#include "analysis/gaze/read.h"
#include "analysis/gaze/session.h"
#include "experiments/run_log.h"
#include "host/cli/command.h"

// From --column, --unit, --eye, --detector, --threshold and --merge-ms.
bool mc_read_gaze_options(const mc_arguments *arguments, mc_gaze_options *options, mc_error *error);
// Two numbers with `separator` between, as in 1920x1080. Leaves them if the option was not given.
bool mc_argument_pair(const mc_arguments *arguments, const char *name, char separator, double min,
                      double max, double pair[2], mc_error *error);
// The log and its path must outlive the session, whose arena the caller frees in any case.
bool mc_gaze_session_of(const mc_run_log *log, const char *path, mc_gaze_session *session,
                        mc_error *error);
// Prints it and frees it. NULL means out of memory.
bool mc_print_gaze_json(cJSON *json, mc_error *error);
