#include "experiments/run_log.h"

#include <stdlib.h>

#include "experiments/protocol/timeline.h"
#include "experiments/protocol/trial.h"
#include "host/log/events.h"

mc_log_layout *mc_protocol_layout(const mc_protocol *protocol, int version, mc_error *error) {
    mc_log_layout *layout = malloc(sizeof *layout);
    if (!layout) {
        mc_fail_memory(error);
        return NULL;
    }
    mc_log_shape shape;
    mc_protocol_shape(protocol, &shape);
    mc_log_lay_out(&shape, version, layout);
    return layout;
}

static bool parse_sidecar(mc_run_log *log, mc_error *error) {
    log->session = mc_json_get(log->sidecar, "mcrig");
    if (!mc_json_check_format(log->session, MC_LOG_FORMAT, MC_LOG_FORMAT_VERSION, error)) {
        return false;
    }
    double seed = mc_json_number(log->session, "seed", -1);
    if (seed < 0 || seed > UINT32_MAX || !cJSON_IsObject(mc_json_get(log->session, "config"))) {
        return mc_reject(error, "its seed or config is missing");
    }
    log->seed = (uint32_t)seed;
    log->version = (int)fmax(mc_json_number(log->session, "format_version", 1), 1);
    log->config = mc_config_parse(mc_json_get(log->session, "config"), error);
    if (!log->config ||
        !(log->config->has_protocol || mc_reject(error, "its config has no protocol"))) {
        return false;
    }
    log->layout = mc_protocol_layout(&log->config->protocol, log->version, error);
    return log->layout;
}

// Only what the rest of the program relies on; audit.h asks more.
static bool check_row(const void *context, const mc_trial *trial, mc_error *error) {
    const mc_protocol *protocol = context;
    const mc_task *task = protocol->type;
    if (mc_protocol_find_condition(protocol, trial->condition.text) < 0) {
        return mc_reject(error, "condition is \"%s\", which a log of this session cannot hold",
                         trial->condition.text);
    }
    if (trial->outcome != MC_OUTCOME_INTERRUPTED &&
        (trial->outcome == MC_OUTCOME_SHOWN) != !task->response_means) {
        return mc_reject(error, "outcome is \"%s\", which the task \"%s\" cannot have",
                         mc_outcome_names[trial->outcome], task->type);
    }
    for (int i = 1; i < task->intervals; i++) {
        if (trial->fingerprints[i].frames != trial->fingerprints[0].frames) {
            return mc_reject(error, "the fingerprints must cover the same number of frames");
        }
    }
    return mc_trial_check_pace(protocol, trial, error) &&
           (!task->check || task->check(protocol, trial, error));
}

bool mc_run_log_parse(cJSON *sidecar, const char *text, const char *name, mc_run_log *log,
                      mc_error *error) {
    *log = (mc_run_log){.sidecar = sidecar};
    bool ok =
        (parse_sidecar(log, error) || mc_error_within(error, "the sidecar of %s", name)) &&
        mc_log_parse_rows(log->layout, text, name,
                          (mc_row_check){check_row, &log->config->protocol}, &log->rows, error);
    if (!ok) {
        mc_run_log_release(log);
    }
    return ok;
}

bool mc_run_log_read(const char *path, mc_run_log *log, mc_error *error) {
    *log = (mc_run_log){0};
    char *text = NULL;
    cJSON *sidecar = NULL;
    if (!mc_log_read_files(path, &text, &sidecar, error)) {
        return false;
    }
    bool ok = mc_run_log_parse(sidecar, text, path, log, error);
    log->last_trial_in_events = ok ? mc_events_last_trial(path) : 0;
    free(text);
    return ok;
}

void mc_run_log_release(mc_run_log *log) {
    cJSON_Delete(log->sidecar);
    free(log->config);
    free(log->layout);
    free(log->rows.trials);
    *log = (mc_run_log){0};
}
