#include "host/tools/power/power.h"

#include <assert.h>
#include <stdlib.h>

#include "experiments/protocol/tracks.h"
#include "host/tools/check/check.h"
#include "host/tools/power/rehearsal.h"
#include "host/tools/power/tally.h"

// Odd, so that no two sessions share a seed, and large, so that nearby seeds share no sessions.
#define SEED_STRIDE 0x9E3779B1U

enum { SESSIONS_PER_THREAD = 8 };

mc_power_settings mc_power_defaults(void) {
    mc_power_settings settings = {.sessions = 1000, .fit = mc_fit_defaults()};
    settings.fit.bootstrap = 200;
    return settings;
}

typedef struct {
    mc_findings findings;
    bool ok;
    mc_error error;
} result;

typedef struct {
    mc_power *power;
    const mc_reporter *reporter;
    mc_pool *pool;
    mc_config *config; // at the present length
    mc_rehearsal rehearsal;
    mc_fit_settings fit;
    result *batch;
    int batch_size, first_session;
    size_t done, all; // sessions of every length
} job;

static void run_session(void *context, int task, int worker) {
    (void)worker;
    const job *work = context;
    result *own = &work->batch[task];
    uint32_t seed = work->fit.seed + (uint32_t)(work->first_session + task) * SEED_STRIDE;
    mc_fit *fit = mc_rehearse(&work->rehearsal, seed, &work->fit, &own->error);
    own->findings = (mc_findings){0};
    own->ok = fit && mc_gather_findings(fit, &work->power->settings, &own->findings, &own->error);
    mc_fit_destroy(fit);
}

static bool run_batch(job *work, int count, mc_power_tally *tally, mc_error *error) {
    mc_pool_run(work->pool, count, run_session, work);
    bool ok = true;
    for (result *own = work->batch; own < work->batch + count; own++) {
        if (ok && !own->ok) {
            *error = own->error;
        }
        ok = ok && own->ok && mc_power_tally_add(tally, &own->findings, error);
        work->power->kind = own->findings.kind;
        work->power->has_bias |= own->findings.has_bias;
        mc_arena_free(&own->findings.arena);
    }
    work->done += (size_t)count;
    mc_progress(work->reporter, "Simulated sessions", work->done, work->all);
    return ok;
}

// Keeps the size of a block where that divides the repeats.
static void set_repeats(const mc_protocol *planned, int repeats, mc_protocol *protocol) {
    protocol->repeats = repeats % planned->repeats ? repeats : planned->repeats;
    protocol->blocks = repeats / protocol->repeats;
}

static bool run_length(job *work, mc_power_length *length, mc_error *error) {
    const mc_power_settings *settings = &work->power->settings;
    bool planned = length == work->power->planned;
    set_repeats(&settings->config->protocol, length->repeats, &work->config->protocol);
    work->fit = settings->fit;
    work->fit.bootstrap = planned ? settings->fit.bootstrap : 0;
    work->fit.estimates_only = true;
    mc_power_tally tally = {length, .arena = &work->power->arena};
    double length_s = 0;
    bool ok = mc_rehearsal_start(&work->rehearsal, work->config, settings->observer, error) &&
              mc_session_length(work->config, &length_s, error);
    length->minutes = length_s / 60;
    for (int first = 0; ok && first < length->sessions; first += work->batch_size) {
        work->first_session = first;
        ok = run_batch(work, (int)fmin(work->batch_size, length->sessions - first), &tally, error);
    }
    mc_power_tally_finish(&tally);
    mc_rehearsal_release(&work->rehearsal);
    return ok;
}

// From an eighth of the planned length to twice it. Returns how many sessions that makes.
static size_t choose_lengths(mc_power *power) {
    const mc_protocol *protocol = &power->settings.config->protocol;
    int planned = protocol->repeats * protocol->blocks, sessions = power->settings.sessions;
    size_t all = 0;
    for (int i = 0, last = 0; i < MC_POWER_LENGTHS; i++) {
        int repeats = (int)ceil(ldexp(planned, i + 2 - MC_POWER_LENGTHS));
        double trials = repeats * mc_protocol_track_count(protocol);
        if (repeats == last || (repeats != planned && trials > MC_MAX_TRIALS)) {
            continue;
        }
        mc_power_length *length = &power->lengths[power->length_count++];
        *length = (mc_power_length){.repeats = last = repeats,
                                    .trials = (int)trials,
                                    .sessions = repeats == planned
                                                    ? sessions
                                                    : (int)fmin(sessions, MC_POWER_TREND_SESSIONS)};
        power->planned = repeats == planned ? length : power->planned;
        all += (size_t)length->sessions;
    }
    assert(power->planned);
    return all;
}

static bool run_lengths(mc_power *power, const mc_reporter *reporter, mc_error *error) {
    job work = {power, reporter, mc_pool_create(power->settings.fit.threads, error),
                .all = choose_lengths(power)};
    if (!work.pool) {
        return false;
    }
    work.batch_size = SESSIONS_PER_THREAD * mc_pool_threads(work.pool);
    work.batch = mc_arena_array(&power->arena, (size_t)work.batch_size, sizeof *work.batch);
    work.config = mc_arena_copy(&power->arena, power->settings.config, 1, sizeof *work.config);
    bool ok = (work.batch && work.config) || mc_fail_memory(error);
    for (int i = 0; ok && i < power->length_count; i++) {
        ok = run_length(&work, &power->lengths[i], error);
    }
    mc_pool_destroy(work.pool);
    return ok;
}

static bool check_settings(const mc_power_settings *settings, mc_error *error) {
    assert(settings->sessions > 0 && settings->config->has_protocol);
    if (!settings->config->protocol.type->response_means) {
        return mc_reject(error, "the task \"%s\" takes no answers, so there is nothing to fit",
                         settings->config->protocol.type->type);
    }
    return settings->observer->type != MC_OBSERVER_IDEAL ||
           mc_reject(error,
                     "the ideal observer needs pixels, which power does not make. Fit one of its "
                     "sessions, and give that mu and sigma to a \"psychometric\" observer");
}

mc_power *mc_power_run(const mc_power_settings *settings, const mc_reporter *reporter,
                       mc_error *error) {
    if (!check_settings(settings, error)) {
        return NULL;
    }
    mc_power *power = calloc(1, sizeof *power);
    if (!power) {
        mc_fail_memory(error);
        return NULL;
    }
    power->settings = *settings;
    if (!run_lengths(power, reporter, error)) {
        mc_power_destroy(power);
        return NULL;
    }
    return power;
}

void mc_power_destroy(mc_power *power) {
    if (power) {
        mc_arena_free(&power->arena);
        free(power);
    }
}
