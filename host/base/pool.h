// A persistent pool of threads that share out numbered tasks.
#pragma once

#include "host/base/error.h"

enum { MC_MAX_THREADS = 64 };

typedef struct mc_pool mc_pool;
// `worker` is below mc_pool_threads and selects per-thread scratch memory; the caller is worker 0.
typedef void mc_pool_task(void *context, int task, int worker);

// `threads` counts the caller. 0 means one for each usable core, at most 8.
mc_pool *mc_pool_create(int threads, mc_error *error);
void mc_pool_destroy(mc_pool *pool);
int mc_pool_threads(const mc_pool *pool);
// Returns when tasks 0 to count - 1 are done. Does not allocate. One caller at a time.
// A NULL pool runs them all on the caller.
void mc_pool_run(mc_pool *pool, int count, mc_pool_task *task, void *context);
