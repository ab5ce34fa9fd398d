// FFTW serves the measurements. Synthesis has transforms of its own.
#pragma once

#include <fftw3.h>
#include <stdbool.h>

// Call it before making a single-precision plan, which any thread then may. False if there is less
// memory than the planner takes: FFTW would abort.
bool mc_ready_to_plan(void);
