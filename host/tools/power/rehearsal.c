#include "host/tools/power/rehearsal.h"

#include <stdlib.h>
#include <string.h>

#include "experiments/design/plan.h"
#include "experiments/protocol/conditions.h"
#include "experiments/protocol/trial.h"

static bool is_fitted(const mc_log_column *column) {
    return column->offset >= offsetof(mc_trial, values) ||
           column->offset == mc_columns.condition.offset ||
           column->offset == mc_columns.response.offset;
}

static void lay_out(const mc_protocol *protocol, mc_log_layout *layout) {
    mc_log_shape shape;
    mc_protocol_shape(protocol, &shape);
    mc_log_lay_out(&shape, MC_LOG_FORMAT_VERSION, layout);
    int kept = 0;
    for (int i = 0; i < layout->count; i++) {
        layout->columns[kept] = layout->columns[i];
        kept += is_fitted(&layout->columns[kept]);
    }
    layout->count = kept;
}

bool mc_rehearsal_start(mc_rehearsal *rehearsal, const mc_config *config,
                        const mc_simulated_observer *observer, mc_error *error) {
    *rehearsal = (mc_rehearsal){config, observer, .sidecar = cJSON_CreateObject()};
    lay_out(&config->protocol, &rehearsal->layout);
    cJSON *session = cJSON_AddObjectToObject(rehearsal->sidecar, "mcrig");
    return (mc_json_add_format(session, MC_LOG_FORMAT, MC_LOG_FORMAT_VERSION) &&
            mc_json_add(session, "subject", cJSON_CreateString("simulated")) &&
            mc_json_add(session, "simulated", cJSON_CreateTrue()) &&
            mc_json_add(session, "config", mc_config_to_json(config)) &&
            mc_conditions_describe(&config->protocol, session)) ||
           mc_fail_memory(error);
}

void mc_rehearsal_release(mc_rehearsal *rehearsal) {
    cJSON_Delete(rehearsal->sidecar);
    rehearsal->sidecar = NULL;
}

// A session has few different numbers, and spelling each anew would take most of its time.
enum { SPELLINGS = 509, MOST_PROBES = 4 };

typedef struct {
    double number;
    mc_label_text cell; // empty until used
} spelling;

static const char *spell(const mc_log_column *column, const mc_trial *trial, spelling *spellings) {
    if (column->offset == mc_columns.condition.offset) {
        return trial->condition.text;
    }
    double number = mc_log_cell_number(column, trial);
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    spelling *known = NULL;
    for (int probe = 0; probe < MOST_PROBES && (!known || known->cell.text[0]); probe++) {
        known = &spellings[(bits + (uint64_t)probe) % SPELLINGS];
        if (known->cell.text[0] && known->number == number) {
            return known->cell.text;
        }
    }
    *known = (spelling){number, mc_log_cell_text(column, trial)};
    return known->cell.text;
}

static void write_row(const mc_log_layout *layout, const mc_trial *trial, spelling *spellings,
                      FILE *stream) {
    for (int i = 0; i < layout->count; i++) {
        fputs_unlocked(spell(&layout->columns[i], trial, spellings), stream);
        fputc_unlocked(i + 1 < layout->count ? '\t' : '\n', stream);
    }
}

static bool write_log(const mc_rehearsal *rehearsal, uint32_t seed, FILE *stream, mc_error *error) {
    const mc_protocol *protocol = &rehearsal->config->protocol;
    spelling spellings[SPELLINGS] = {0};
    mc_plan *plan = mc_plan_create(protocol, seed, error);
    bool ok = plan;
    fputs(mc_log_header(&rehearsal->layout).text, stream);
    for (mc_trial trial; ok && mc_plan_next(plan, &trial); mc_plan_record(plan, &trial)) {
        ok = mc_simulated_answer(rehearsal->observer, protocol, &trial, seed, NULL, &trial.response,
                                 error);
        mc_trial_score(protocol, &trial);
        if (!trial.practice) {
            write_row(&rehearsal->layout, &trial, spellings, stream);
        }
    }
    mc_plan_destroy(plan);
    return ok;
}

mc_fit *mc_rehearse(const mc_rehearsal *rehearsal, uint32_t seed, const mc_fit_settings *settings,
                    mc_error *error) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    if (!stream) {
        mc_fail_memory(error);
        return NULL;
    }
    bool ok = write_log(rehearsal, seed, stream, error);
    bool whole = !ferror(stream);
    whole &= fclose(stream) == 0;
    mc_input log = {"the simulated session", .text = text, .sidecar = rehearsal->sidecar};
    mc_fit_settings own = *settings;
    own.seed = seed;
    own.threads = 1;
    mc_fit *fit = ok && (whole || mc_fail_memory(error)) ? mc_fit_log(log, &own, error) : NULL;
    free(text);
    return fit;
}
