// Keeps an observer's tasks apart, such as those before and after training.
#pragma once

#include "analysis/trials/select.h"

// Tasks that share no reference speed are parts of one design, as the paper's are, and no curve
// would mix them: their groups are joined. The others get their task into their setup's label.
// Reorders the trials.
bool mc_settle_tasks(mc_study *study, mc_observations *trials, mc_error *error);
