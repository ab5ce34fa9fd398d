// A whole session: plan, show, answer, log. The calling thread becomes the render thread.
#pragma once

#include "experiments/session/options.h"

// Fills `summary` even when it fails. A session that was stopped is no failure, only incomplete.
bool mc_session_run(const mc_session_options *options, mc_session_summary *summary,
                    mc_error *error);
