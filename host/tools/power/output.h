// power.csv, and the page that explains it.
#pragma once

#include "host/tools/power/power.h"

// Writes power.csv, report.html and plots/ into the folder, which it makes.
bool mc_power_write(const mc_power *power, const char *folder, mc_error *error);
// Rejects a folder that mc_power_write cannot or must not use. Call it before a long simulation.
bool mc_power_check_folder(const char *folder, mc_error *error);
// The findings, a sentence to a notice.
void mc_power_summary(const mc_power *power, const mc_reporter *reporter);
