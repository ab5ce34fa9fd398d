#include "experiments/log/sidecar.h"

#include <SDL_version.h>
#include <fftw3.h>
#include <string.h>
#include <sys/utsname.h>
#include <time.h>

#include "experiments/log/columns.h"
#include "experiments/log/reader.h"

#define TIME_FORMAT "%Y-%m-%dT%H:%M:%SZ"

// Takes `item` over. `key` must be a literal.
static bool add(cJSON *object, const char *key, cJSON *item) {
    if (object && cJSON_AddItemToObjectCS(object, key, item)) {
        return true;
    }
    cJSON_Delete(item);
    return false;
}

static bool add_identity(cJSON *session, const mc_session_identity *identity) {
    return add(session, "subject", cJSON_CreateString(identity->subject)) &&
           add(session, "seed", cJSON_CreateNumber(identity->seed)) &&
           add(session, "simulated", cJSON_CreateBool(identity->observer != NULL)) &&
           add(session, "simulated_observer",
               identity->observer ? mc_simulated_to_json(identity->observer)
                                  : cJSON_CreateNull()) &&
           add(session, "config", mc_config_to_json(identity->config)) &&
           add(session, "calibration", cJSON_Duplicate(identity->calibration->json, true));
}

static bool add_conditions(cJSON *session, const mc_protocol *protocol) {
    cJSON *conditions = cJSON_AddObjectToObject(session, "conditions");
    for (int i = 0; i < protocol->condition_count; i++) {
        const mc_condition *condition = &protocol->conditions[i];
        if (!add(cJSON_AddObjectToObject(conditions, condition->name), "stimulus",
                 mc_stimulus_to_json(&condition->stimulus))) {
            return false;
        }
    }
    return true;
}

cJSON *mc_sidecar_create(const mc_session_identity *identity) {
    const mc_protocol *protocol = &identity->config->protocol;
    cJSON *sidecar = cJSON_CreateObject();
    bool ok = add(sidecar, "TaskName", cJSON_CreateString(protocol->task)) &&
              add(sidecar, "TaskDescription",
                  cJSON_CreateString(
                      identity->observer
                          ? "Two intervals: which was faster? Answered by a simulated observer."
                          : "Two intervals: which was faster?"));
    cJSON *session = cJSON_AddObjectToObject(sidecar, "mcrig");
    if (ok && mc_json_add_format(session, MC_LOG_FORMAT, MC_LOG_FORMAT_VERSION) &&
        add_identity(session, identity) && add_conditions(session, protocol) &&
        add(session, "sittings", cJSON_CreateArray()) &&
        mc_log_describe_columns(protocol, sidecar)) {
        return sidecar;
    }
    cJSON_Delete(sidecar);
    return NULL;
}

static bool add_versions(cJSON *entry, const mc_screen *screen) {
    SDL_version sdl;
    SDL_GetVersion(&sdl);
    char sdl_text[16];
    snprintf(sdl_text, sizeof sdl_text, "%d.%d.%d", sdl.major, sdl.minor, sdl.patch);
    struct utsname system = {0};
    uname(&system);
    cJSON *versions = cJSON_AddObjectToObject(entry, "versions");
    return add(versions, "mcrig", cJSON_CreateString(MC_VERSION)) &&
           add(versions, "fftw", cJSON_CreateString(fftwf_version)) &&
           add(versions, "sdl", cJSON_CreateString(sdl_text)) &&
           add(versions, "kernel", cJSON_CreateString(system.release)) &&
           (!screen || add(versions, "opengl",
                           cJSON_CreateString(mc_window_describe(screen->window)->gl_version)));
}

static bool add_display(cJSON *entry, const mc_sitting *sitting) {
    static const char *const ramps[] = {"unknown", "identity", "altered"};
    const mc_screen *screen = sitting->screen;
    if (!screen) {
        return add(entry, "display", cJSON_CreateNull());
    }
    const mc_window_info *window = mc_window_describe(screen->window);
    const char *problems[MC_MAX_DISPLAY_PROBLEMS];
    for (int i = 0; i < screen->problems.count; i++) {
        problems[i] = screen->problems.text[i];
    }
    cJSON *display = cJSON_AddObjectToObject(entry, "display");
    return add(display, "monitor", cJSON_CreateString(window->monitor)) &&
           add(display, "driver", cJSON_CreateString(window->driver)) &&
           add(display, "renderer", cJSON_CreateString(window->renderer)) &&
           add(display, "width_px", cJSON_CreateNumber(window->width_px)) &&
           add(display, "height_px", cJSON_CreateNumber(window->height_px)) &&
           add(display, "bits", cJSON_CreateNumber(window->bits)) &&
           add(display, "gamma_ramp", cJSON_CreateString(ramps[window->gamma_ramp])) &&
           add(display, "measured_hz",
               screen->refresh.locked ? cJSON_CreateNumber(1 / screen->refresh.period_s)
                                      : cJSON_CreateNull()) &&
           add(display, "flip_sd_ms",
               screen->refresh.locked ? cJSON_CreateNumber(1e3 * screen->refresh.sd_s)
                                      : cJSON_CreateNull()) &&
           add(display, "flips_measured", cJSON_CreateNumber(screen->refresh.flips)) &&
           add(display, "pacing",
               cJSON_CreateString(screen->flipper.timer_period_s > 0 ? "timer" : "vsync")) &&
           add(display, "timestamps",
               cJSON_CreateString(screen->flipper.driver_timestamps ? "oml" : "clock")) &&
           add(display, "problems", cJSON_CreateStringArray(problems, screen->problems.count)) &&
           add(display, "override",
               sitting->override ? cJSON_CreateString(sitting->override) : cJSON_CreateNull()) &&
           add(display, "realtime_priority", cJSON_CreateBool(sitting->realtime.priority)) &&
           add(display, "memory_locked", cJSON_CreateBool(sitting->realtime.memory_locked));
}

bool mc_sidecar_add_sitting(cJSON *sidecar, const mc_sitting *sitting, double *elapsed_s,
                            mc_error *error) {
    struct timespec now;
    struct tm calendar;
    char started[32];
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(started, sizeof started, TIME_FORMAT, gmtime_r(&now.tv_sec, &calendar));

    cJSON *sittings = mc_json_get(mc_json_get(sidecar, "mcrig"), "sittings");
    if (!cJSON_IsArray(sittings) ||
        !strptime(mc_json_text(sittings->child, "started", started), TIME_FORMAT, &calendar)) {
        return mc_reject(error, "the sidecar's list of sittings is damaged");
    }
    *elapsed_s = difftime(now.tv_sec, timegm(&calendar)) + 1e-9 * (double)now.tv_nsec;
    cJSON *entry = cJSON_CreateObject();
    return (cJSON_AddItemToArray(sittings, entry) &&
            add(entry, "started", cJSON_CreateString(started)) &&
            add(entry, "first_trial", cJSON_CreateNumber(sitting->first_trial)) &&
            add(entry, "backend", cJSON_CreateString(sitting->backend)) &&
            add(entry, "backend_reason", cJSON_CreateString(sitting->backend_reason)) &&
            add_versions(entry, sitting->screen) && add_display(entry, sitting)) ||
           mc_fail_memory(error);
}

static bool reject_difference(const cJSON *was, const cJSON *is, const char *key, mc_error *error) {
    char *old_text = was ? cJSON_PrintUnformatted(was) : NULL;
    char *new_text = is ? cJSON_PrintUnformatted(is) : NULL;
    mc_reject(error, "%s was %.120s and is now %.120s", key, old_text ? old_text : "absent",
              new_text ? new_text : "absent");
    cJSON_free(old_text);
    cJSON_free(new_text);
    return false;
}

static bool check_same(const cJSON *was, const cJSON *is, const char *key, mc_error *error) {
    if (!was || !is || !cJSON_IsObject(was) || !cJSON_IsObject(is)) {
        return cJSON_Compare(was, is, true) || reject_difference(was, is, key, error);
    }
    const cJSON *sides[] = {was, is};
    for (size_t side = 0; side < MC_COUNT(sides); side++) {
        for (const cJSON *member = sides[side]->child; member; member = member->next) {
            char inner[256];
            snprintf(inner, sizeof inner, "%s.%s", key, member->string);
            if (!check_same(mc_json_get(was, member->string), mc_json_get(is, member->string),
                            inner, error)) {
                return false;
            }
        }
    }
    return true;
}

bool mc_sidecar_check_same(const cJSON *sidecar, const mc_config *logged,
                           const mc_session_identity *identity, mc_error *error) {
    // Written out anew, an older log's config gains any key that has been added since.
    cJSON *logged_config = mc_config_to_json(logged);
    cJSON *now = cJSON_CreateObject();
    bool ok = (logged_config && add_identity(now, identity)) || mc_fail_memory(error);
    // These say only where things are plugged in, which may change between sittings.
    const char *const connections[] = {"monitor", "trigger_port"};
    for (size_t i = 0; i < MC_COUNT(connections); i++) {
        cJSON_DeleteItemFromObject(mc_json_get(logged_config, "rig"), connections[i]);
        cJSON_DeleteItemFromObject(mc_json_get(mc_json_get(now, "config"), "rig"), connections[i]);
    }
    for (const cJSON *member = ok ? now->child : NULL; ok && member; member = member->next) {
        bool is_config = strcmp(member->string, "config") == 0;
        ok = check_same(is_config ? logged_config
                                  : mc_json_get(mc_json_get(sidecar, "mcrig"), member->string),
                        member, member->string, error);
    }
    cJSON_Delete(logged_config);
    cJSON_Delete(now);
    return ok;
}
