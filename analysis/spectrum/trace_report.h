// What `mcrig spectrum` makes of a trace: tables, plots and a summary.
#pragma once

#include <stdio.h>

#include "analysis/spectrum/harmonics.h"
#include "analysis/spectrum/periodogram.h"
#include "host/base/json.h"

// Starts zeroed. The last two stay so unless they were asked for.
typedef struct {
    const char *value_name;
    mc_samples samples;
    mc_periodogram periodogram;
    mc_ndft ndft;
    mc_reconstruction reconstruction;
} mc_trace_spectrum;

void mc_trace_spectrum_free(mc_trace_spectrum *trace);
// Into a folder that exists. Refuses to replace the file `input`.
bool mc_trace_spectrum_save(const mc_trace_spectrum *trace, const char *folder, const char *input,
                            const mc_reporter *reporter, mc_error *error);
bool mc_trace_spectrum_plot(const mc_trace_spectrum *trace, const char *folder, mc_error *error);
void mc_trace_spectrum_write(const mc_trace_spectrum *trace, FILE *stream);
// NULL if out of memory.
cJSON *mc_trace_spectrum_to_json(const mc_trace_spectrum *trace);
