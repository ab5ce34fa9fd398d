#include "experiments/tasks/list.inc"
TASK(oddity_task)
