// Writes a fit's results: report.html, the tables, and each figure as plots/NAME.svg.
#pragma once

#include <stdio.h>

#include "analysis/fit/fit.h"

// Makes the folder if need be. Refuses to replace one of the fit's inputs.
bool mc_report_write(const mc_fit *fit, const char *folder, mc_error *error);
// A few lines for a terminal.
void mc_report_summary(const mc_fit *fit, FILE *stream);
