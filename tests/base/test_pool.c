#include <stdatomic.h>

#include "host/base/clock.h"
#include "host/base/pool.h"
#include "tests/support/check.h"

enum { TASKS = 37 };

typedef struct {
    atomic_int runs[TASKS], busy[MC_MAX_THREADS], faults, arrived;
    int threads;
} tally;

static void count_run(void *context, int task, int worker) {
    tally *counts = context;
    counts->faults += worker >= counts->threads || counts->busy[worker]++ != 0;
    counts->runs[task]++;
    counts->busy[worker]--;
}

static void assert_each_task_runs_once(mc_pool *pool) {
    for (int round = 0; round < 300; round++) {
        tally counts = {.threads = mc_pool_threads(pool)};
        int count = round % (TASKS + 1);
        mc_pool_run(pool, count, count_run, &counts);
        for (int task = 0; task < TASKS; task++) {
            assert_int_equal(counts.runs[task], task < count);
        }
        assert_int_equal(counts.faults, 0);
    }
}

static void each_task_runs_once_on_its_own_worker(void **state) {
    (void)state;
    assert_each_task_runs_once(NULL);
    for (int threads = 0; threads <= 4; threads++) {
        mc_error error;
        mc_pool *pool = mc_pool_create(threads, &error);
        assert_ok(pool, error);
        assert_in_range(mc_pool_threads(pool), threads ? threads : 1, threads ? threads : 8);
        assert_each_task_runs_once(pool);
        mc_pool_destroy(pool);
    }
}

// Returns only once every thread is inside it, or after a wait that means they never will be.
static void meet(void *context, int task, int worker) {
    (void)task, (void)worker;
    tally *counts = context;
    counts->arrived++;
    for (double deadline = mc_now_s() + 30;
         counts->arrived < counts->threads && mc_now_s() < deadline;) {
        mc_sleep_until(mc_now_s() + 1e-4);
    }
    counts->faults += counts->arrived < counts->threads;
}

static void sleeping_threads_wake_and_work_side_by_side(void **state) {
    (void)state;
    mc_error error;
    mc_pool *pool = mc_pool_create(3, &error);
    assert_ok(pool, error);
    mc_sleep_until(mc_now_s() + 0.01);
    tally counts = {.threads = 3};
    mc_pool_run(pool, 3, meet, &counts);
    mc_pool_destroy(pool);
    assert_int_equal(counts.faults, 0);
    assert_int_equal(counts.arrived, 3);
}

static void too_many_threads_are_refused(void **state) {
    (void)state;
    mc_error error;
    assert_null(mc_pool_create(MC_MAX_THREADS + 1, &error));
    assert_contains(error.message, "the limit is 64");
    mc_pool_destroy(NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_task_runs_once_on_its_own_worker),
        cmocka_unit_test(sleeping_threads_wake_and_work_side_by_side),
        cmocka_unit_test(too_many_threads_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
