#include "host/base/pool.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/clock.h"

// Waking a sleeping core can take longer than a frame's second pass, so idle threads poll first.
#define POLL_S 200e-6

typedef struct {
    mc_pool *pool;
    pthread_t thread;
    int index;
} helper;

struct mc_pool {
    pthread_mutex_t lock;
    pthread_cond_t work_posted, work_finished;
    mc_pool_task *task;
    void *context;
    int count;
    // Tasks left to hand out and to finish. Claiming one keeps the job above from changing.
    atomic_int unclaimed, unfinished;
    bool closing;
    int threads;
    helper helpers[MC_MAX_THREADS];
};

static void run_tasks(mc_pool *pool, int worker) {
    int left = atomic_load(&pool->unclaimed);
    while (left > 0) {
        if (!atomic_compare_exchange_weak(&pool->unclaimed, &left, left - 1)) {
            continue;
        }
        pool->task(pool->context, pool->count - left, worker);
        if (atomic_fetch_sub(&pool->unfinished, 1) == 1) {
            pthread_mutex_lock(&pool->lock);
            pthread_cond_signal(&pool->work_finished);
            pthread_mutex_unlock(&pool->lock);
        }
        left = atomic_load(&pool->unclaimed);
    }
}

static void poll_until(const atomic_int *counter, bool nonzero) {
    double deadline = mc_now_s() + POLL_S;
    while ((atomic_load(counter) != 0) != nonzero && mc_now_s() < deadline) {
        sched_yield();
    }
}

static void *serve(void *argument) {
    helper *self = argument;
    mc_pool *pool = self->pool;
    for (bool closing = false; !closing;) {
        run_tasks(pool, self->index);
        poll_until(&pool->unclaimed, true);
        pthread_mutex_lock(&pool->lock);
        while (!pool->closing && atomic_load(&pool->unclaimed) == 0) {
            pthread_cond_wait(&pool->work_posted, &pool->lock);
        }
        closing = pool->closing;
        pthread_mutex_unlock(&pool->lock);
    }
    return NULL;
}

static int default_threads(void) {
    cpu_set_t usable;
    int cores = sched_getaffinity(0, sizeof usable, &usable) == 0 ? CPU_COUNT(&usable) : 1;
    return cores < 8 ? cores : 8;
}

mc_pool *mc_pool_create(int threads, mc_error *error) {
    if (threads < 0 || threads > MC_MAX_THREADS) {
        mc_reject(error, "%d threads asked for; the limit is %d", threads, MC_MAX_THREADS);
        return NULL;
    }
    mc_pool *pool = calloc(1, sizeof *pool);
    if (!pool) {
        mc_fail_memory(error);
        return NULL;
    }
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work_posted, NULL);
    pthread_cond_init(&pool->work_finished, NULL);
    threads = threads ? threads : default_threads();
    for (pool->threads = 1; pool->threads < threads; pool->threads++) {
        helper *next = &pool->helpers[pool->threads];
        *next = (helper){.pool = pool, .index = pool->threads};
        int cause = pthread_create(&next->thread, NULL, serve, next);
        if (cause != 0) {
            mc_fail(error, "cannot start a thread: %s", strerror(cause));
            mc_pool_destroy(pool);
            return NULL;
        }
    }
    return pool;
}

void mc_pool_destroy(mc_pool *pool) {
    if (!pool) {
        return;
    }
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->work_posted);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 1; i < pool->threads; i++) {
        pthread_join(pool->helpers[i].thread, NULL);
    }
    pthread_cond_destroy(&pool->work_posted);
    pthread_cond_destroy(&pool->work_finished);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

int mc_pool_threads(const mc_pool *pool) {
    return pool ? pool->threads : 1;
}

void mc_pool_run(mc_pool *pool, int count, mc_pool_task *task, void *context) {
    if (mc_pool_threads(pool) == 1 || count <= 1) {
        for (int i = 0; i < count; i++) {
            task(context, i, 0);
        }
        return;
    }
    pthread_mutex_lock(&pool->lock);
    pool->task = task;
    pool->context = context;
    pool->count = count;
    atomic_store(&pool->unfinished, count);
    atomic_store(&pool->unclaimed, count);
    pthread_cond_broadcast(&pool->work_posted);
    pthread_mutex_unlock(&pool->lock);

    run_tasks(pool, 0);
    poll_until(&pool->unfinished, false);
    pthread_mutex_lock(&pool->lock);
    while (atomic_load(&pool->unfinished) != 0) {
        pthread_cond_wait(&pool->work_finished, &pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
}
