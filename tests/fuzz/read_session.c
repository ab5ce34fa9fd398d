#include <stdlib.h>
#include <string.h>

#include "experiments/audit.h"
#include "experiments/protocol/timeline.h"
#include "experiments/protocol/trial.h"
#include "host/base/text.h"
#include "host/display/calibration.h"
#include "host/stimulus/synth.h"
#include "tests/fuzz/readers.h"

// Larger frames would spend the run on synthesis.
enum { MOST_PIXELS = 32 * 32 };

static cJSON *decode_json(const char *bytes, size_t size, mc_error *error) {
    char *text = mc_text_decode(bytes, size, "json", error);
    cJSON *json = text ? mc_json_parse(text, "json", error) : NULL;
    free(text);
    return json;
}

// A log stores the resolved config, so that must read back as itself.
static void check_round_trip(const mc_config *config) {
    mc_error error = {0};
    cJSON *first = mc_config_to_json(config);
    mc_config *again = mc_config_parse(first, &error);
    assert_ok(again, error);
    cJSON *second = mc_config_to_json(again);
    require(cJSON_Compare(first, second, true));
    cJSON_Delete(first);
    cJSON_Delete(second);
    free(again);
}

// Frames are finite, or else refused.
static void check_frames(const mc_stimulus *stimulus, const mc_geometry *geometry) {
    float pixels[MOST_PIXELS];
    mc_error error = {0};
    int count = geometry->width_px * geometry->height_px;
    if (count > MOST_PIXELS) {
        return;
    }
    mc_synth *synth =
        mc_synth_create(stimulus, geometry, &(mc_synth_options){MC_BACKEND_CPU, 1}, &error);
    bool started = verdict(synth && mc_synth_start(synth, stimulus, 1, &error), &error);
    for (int frame = 0; started && frame < 3; frame++) {
        assert_ok(mc_synth_next(synth, pixels, &error), error);
        for (int i = 0; i < count; i++) {
            require(isfinite(pixels[i]));
        }
    }
    mc_synth_destroy(synth);
}

static void check_first_trial(const mc_config *config, const mc_geometry *geometry) {
    mc_error error = {0};
    mc_trial trial;
    mc_stimulus stimulus;
    mc_plan *plan = mc_plan_create(&config->protocol, 1, &error);
    assert_ok(plan && mc_plan_next(plan, &trial), error);
    assert_ok(mc_trial_stimulus(&config->protocol, &trial, 0, &stimulus, &error), error);
    mc_plan_destroy(plan);
    check_frames(&stimulus, geometry);
}

bool read_config(const char *bytes, size_t size) {
    mc_error error = {0};
    cJSON *json = decode_json(bytes, size, &error);
    mc_config *config = json ? mc_config_parse(json, &error) : NULL;
    cJSON_Delete(json);
    if (!config) {
        return verdict(false, &error);
    }
    mc_geometry geometry = mc_config_geometry(config);
    check_round_trip(config);
    if (config->has_protocol) {
        check_first_trial(config, &geometry);
    } else {
        check_frames(&config->stimulus, &geometry);
    }
    free(config);
    return true;
}

// Rows that were read can be written and read again unchanged, audited and laid out in time.
static void check_rewritten(const mc_run_log *log) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    require(stream);
    fputs(mc_log_header(log->layout).text, stream);
    for (size_t row = 0; row < log->rows.count; row++) {
        mc_trial trial = log->rows.trials[row];
        trial.observer = (mc_label_text){"S01"};
        trial.condition = mc_protocol_condition_name(
            &log->config->protocol, mc_trial_condition(&log->config->protocol, &trial), 0);
        fputs(mc_log_row(log->layout, &trial).text, stream);
    }
    fclose(stream);
    mc_error error = {0};
    mc_run_log again;
    assert_ok(mc_run_log_parse(cJSON_Duplicate(log->sidecar, true), text, "again", &again, &error),
              error);
    require(again.rows.count == log->rows.count);
    for (size_t row = 0; row < log->rows.count; row++) {
        const mc_trial *a = &log->rows.trials[row], *b = &again.rows.trials[row];
        for (int i = 0; i < log->layout->count; i++) {
            const mc_log_column *column = &log->layout->columns[i];
            require(column->type == MC_CELL_LABEL || column->type == MC_CELL_MEASURED ||
                    strcmp(mc_log_cell_text(column, a).text, mc_log_cell_text(column, b).text) ==
                        0);
        }
        mc_timeline timeline;
        verdict(mc_timeline_of(&log->config->protocol, a, log->config->rig.refresh_hz, &timeline,
                               &error),
                &error);
    }
    mc_audit_verdict faults;
    assert_ok(mc_audit(log, NULL, &faults, &error), error);
    mc_run_log_release(&again);
    free(text);
}

bool read_log(const char *bytes, size_t size) {
    const char *feed = memchr(bytes, '\f', size);
    if (!feed) {
        return false;
    }
    mc_error error = {0};
    mc_run_log log = {0};
    size_t sidecar_size = (size_t)(feed - bytes);
    char *text = mc_text_decode(feed + 1, size - sidecar_size - 1, "log", &error);
    cJSON *sidecar = text ? decode_json(bytes, sidecar_size, &error) : NULL;
    bool accepted = sidecar && mc_run_log_parse(sidecar, text, "log", &log, &error);
    free(text);
    if (accepted) {
        check_rewritten(&log);
    }
    mc_run_log_release(&log);
    return verdict(accepted, &error);
}

bool read_calibration(const char *bytes, size_t size) {
    mc_error error = {0};
    mc_calibration calibration = {0};
    cJSON *json = decode_json(bytes, size, &error);
    bool accepted = json && mc_calibration_parse(json, &calibration, &error);
    if (accepted) {
        mc_mean_grey mean = mc_calibration_mean(&calibration, &(mc_rig){.gamma = 2.2}, 255);
        double black = calibration.black_luminance;
        require(isfinite(black) && mean.code >= 0 && mean.code <= 255);
        require(mean.luminance >= black && mean.luminance <= black + 1);
        mc_calibration_release(&calibration);
    }
    cJSON_Delete(json);
    return verdict(accepted, &error);
}
