// Notices and progress on standard error, and a polite stop on SIGINT and SIGTERM.
#pragma once

#include <cJSON.h>
#include <signal.h>

#include "host/base/reporter.h"

extern const mc_reporter mc_console;
// Its notices are a command's results, and go to standard output.
extern const mc_reporter mc_results;

// From now on SIGINT, SIGTERM and SIGHUP only set the flag, so that the command can tidy up.
const volatile sig_atomic_t *mc_console_catch_stop(void);

// The last line of a command that has written a report.
void mc_print_report_path(const char *folder);
// To standard output. Takes `json`; NULL means out of memory.
bool mc_print_json(cJSON *json, mc_error *error);
