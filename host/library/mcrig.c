#include "host/library/mcrig.h"

#include <stdlib.h>
#include <string.h>

#include "experiments/config.h"
#include "host/base/pool.h"
#include "host/library/parameters.h"

_Static_assert((int)MCRIG_FAILED == MC_FAILED && (int)MCRIG_BAD_INPUT == MC_BAD_INPUT,
               "statuses pass through unchanged");

struct mcrig_stream {
    mc_config *config;
    mc_synth *synth;
    char *description; // NULL unless a movie is running
};

static int report(const mc_error *cause, mcrig_error *error) {
    if (error) {
        error->status = (int)cause->status;
        snprintf(error->message, sizeof error->message, "%s", cause->message);
    }
    return (int)cause->status;
}

const char *mcrig_version(void) {
    return MC_VERSION;
}

static bool parse_options(const char *text, mc_synth_options *options, mc_error *error) {
    static const mc_field fields[] = {
        {MC_FIELD(mc_synth_options, backend, MC_FIELD_CHOICE), .choices = mc_backend_names},
        {MC_FIELD(mc_synth_options, threads, MC_FIELD_INTEGER), .max = MC_MAX_THREADS},
        {0}};
    static const mc_field_group groups[] = {{fields, 0}, {0}};
    cJSON *json = mc_json_parse(text ? text : "{}", "options", error);
    bool ok = json && mc_fields_read(json, "options", groups, options, error);
    cJSON_Delete(json);
    return ok;
}

static bool restart(mcrig_stream *stream, const char *changes, uint32_t seed, mc_error *error) {
    cJSON_free(stream->description);
    stream->description = NULL;
    mc_stimulus stimulus = stream->config->stimulus;
    cJSON *json = mc_json_parse(changes ? changes : "{}", "changes", error);
    bool ok = json && mc_stimulus_override(json, "stimulus", &stimulus, error) &&
              mc_synth_start(stream->synth, &stimulus, seed, error);
    cJSON_Delete(json);
    if (!ok) {
        return false;
    }
    json = mc_movie_parameters(&stream->config->rig, &stimulus, seed, stream->synth);
    stream->description = cJSON_Print(json);
    cJSON_Delete(json);
    return stream->description || mc_fail_memory(error);
}

static bool open_stream(mcrig_stream *stream, const char *config, uint32_t seed,
                        const char *options_text, mc_error *error) {
    mc_synth_options options;
    if (!(config || mc_reject(error, "the config is NULL")) ||
        !parse_options(options_text, &options, error)) {
        return false;
    }
    cJSON *json = mc_json_parse(config, "config", error);
    stream->config = json ? mc_config_parse(json, error) : NULL;
    cJSON_Delete(json);
    if (!stream->config) {
        return false;
    }
    mc_geometry geometry = mc_config_geometry(stream->config);
    stream->synth = mc_synth_create(&stream->config->stimulus, &geometry, &options, error);
    return stream->synth && restart(stream, NULL, seed, error);
}

mcrig_stream *mcrig_open(const char *config, uint32_t seed, const char *options,
                         mcrig_error *error) {
    mc_error cause;
    mcrig_stream *stream = calloc(1, sizeof *stream);
    if (stream ? open_stream(stream, config, seed, options, &cause) : mc_fail_memory(&cause)) {
        return stream;
    }
    report(&cause, error);
    mcrig_close(stream);
    return NULL;
}

void mcrig_close(mcrig_stream *stream) {
    if (stream) {
        cJSON_free(stream->description);
        mc_synth_destroy(stream->synth);
        free(stream->config);
        free(stream);
    }
}

int mcrig_restart(mcrig_stream *stream, const char *changes, uint32_t seed, mcrig_error *error) {
    mc_error cause;
    bool ok =
        stream ? restart(stream, changes, seed, &cause) : mc_reject(&cause, "the stream is NULL");
    return ok ? MCRIG_OK : report(&cause, error);
}

static bool has_movie(const mcrig_stream *stream, mc_error *error) {
    if (!stream) {
        return mc_reject(error, "the stream is NULL");
    }
    return stream->description || mc_reject(error, "the last restart failed, so there is no movie");
}

int mcrig_set_velocity(mcrig_stream *stream, double x_deg_s, double y_deg_s, mcrig_error *error) {
    mc_error cause;
    bool ok =
        has_movie(stream, &cause) && mc_synth_set_velocity(stream->synth, x_deg_s, y_deg_s, &cause);
    return ok ? MCRIG_OK : report(&cause, error);
}

// Other languages may hand over bytes at any address, on which the kernels' stores would fault.
static bool next_by_copy(mc_synth *synth, void *bytes, size_t count, mc_error *error) {
    float *pixels = malloc(count * sizeof *pixels);
    if (!pixels) {
        return mc_fail_memory(error);
    }
    bool ok = mc_synth_next(synth, pixels, error);
    if (ok) {
        memcpy(bytes, pixels, count * sizeof *pixels);
    }
    free(pixels);
    return ok;
}

static bool next(mcrig_stream *stream, float *pixels, size_t count, mc_error *error) {
    size_t needed = (size_t)mcrig_width(stream) * mcrig_height(stream);
    if (!has_movie(stream, error)) {
        return false;
    }
    if (!pixels) {
        return mc_reject(error, "the buffer is NULL");
    }
    if (count < needed) {
        return mc_reject(error, "a frame has %zu values, but there is room for %zu", needed, count);
    }
    return (uintptr_t)pixels % sizeof *pixels == 0
               ? mc_synth_next(stream->synth, pixels, error)
               : next_by_copy(stream->synth, pixels, needed, error);
}

int mcrig_next(mcrig_stream *stream, float *pixels, size_t count, mcrig_error *error) {
    mc_error cause;
    return next(stream, pixels, count, &cause) ? MCRIG_OK : report(&cause, error);
}

int mcrig_width(const mcrig_stream *stream) {
    return stream ? mc_synth_geometry(stream->synth)->width_px : 0;
}

int mcrig_height(const mcrig_stream *stream) {
    return stream ? mc_synth_geometry(stream->synth)->height_px : 0;
}

const char *mcrig_describe(const mcrig_stream *stream) {
    return stream ? stream->description : NULL;
}
