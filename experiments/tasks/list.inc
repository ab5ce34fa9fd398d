// Every task, by the name of its table.
TASK(mc_speed_2afc_task)
TASK(mc_2afc_task)
TASK(mc_single_task)
TASK(mc_triad_task)
TASK(mc_passive_task)
