#include "experiments/session/sidecar.h"

#include <SDL_version.h>
#include <fftw3.h>
#include <string.h>
#include <sys/utsname.h>
#include <time.h>

#include "experiments/protocol/conditions.h"
#include "experiments/protocol/task.h"
#include "host/base/clock.h"
#include "host/display/screen_json.h"

#define TIME_FORMAT "%Y-%m-%dT%H:%M:%SZ"

static bool add_identity(cJSON *session, const mc_session_identity *identity) {
    return mc_json_add(session, "subject", cJSON_CreateString(identity->subject)) &&
           mc_json_add(session, "seed", cJSON_CreateNumber(identity->seed)) &&
           mc_json_add(session, "simulated", cJSON_CreateBool(identity->simulated)) &&
           mc_json_add(session, "simulated_observer",
                       identity->observer ? mc_simulated_to_json(identity->observer)
                                          : cJSON_CreateNull()) &&
           mc_json_add(session, "config", mc_config_to_json(identity->config)) &&
           mc_json_add(session, "calibration", cJSON_Duplicate(identity->calibration->json, true));
}

cJSON *mc_sidecar_create(const mc_session_identity *identity, const char *session_id,
                         const mc_log_layout *layout) {
    const mc_protocol *protocol = &identity->config->protocol;
    mc_message description = {""};
    MC_SAY(&description, "%s", protocol->type->description);
    if (identity->simulated) {
        MC_SAY(&description, "%s",
               protocol->type->response_means ? " Answered by a simulated observer."
                                              : " Simulated: nobody watched.");
    }
    cJSON *sidecar = cJSON_CreateObject();
    bool ok = mc_json_add(sidecar, "TaskName", cJSON_CreateString(protocol->task)) &&
              mc_json_add(sidecar, "TaskDescription", cJSON_CreateString(description.text));
    cJSON *session = cJSON_AddObjectToObject(sidecar, "mcrig");
    if (ok && mc_json_add_format(session, MC_LOG_FORMAT, MC_LOG_FORMAT_VERSION) &&
        (!session_id || mc_json_add(session, "session", cJSON_CreateString(session_id))) &&
        add_identity(session, identity) && mc_conditions_describe(protocol, session) &&
        mc_json_add(session, "sittings", cJSON_CreateArray()) &&
        mc_log_describe_columns(layout, sidecar)) {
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
    return mc_json_add(versions, "mcrig", cJSON_CreateString(MC_VERSION)) &&
           mc_json_add(versions, "fftw", cJSON_CreateString(fftwf_version)) &&
           mc_json_add(versions, "sdl", cJSON_CreateString(sdl_text)) &&
           mc_json_add(versions, "kernel", cJSON_CreateString(system.release)) &&
           (!screen ||
            mc_json_add(versions, "opengl",
                        cJSON_CreateString(mc_window_describe(screen->window)->gl_version)));
}

static bool add_display(cJSON *entry, const mc_sitting *sitting) {
    return mc_json_add(
        entry, "display",
        sitting->screen ? mc_screen_to_json(sitting->screen, &sitting->realtime, sitting->override)
                        : cJSON_CreateNull());
}

static bool add_clock(cJSON *entry, const char *origin_utc, double origin_s) {
    cJSON *clock = cJSON_AddObjectToObject(entry, "clock");
    return mc_json_add(clock, "origin_utc", cJSON_CreateString(origin_utc)) &&
           mc_json_add(clock, "origin_monotonic_s", cJSON_CreateNumber(origin_s));
}

bool mc_sidecar_add_sitting(cJSON *sidecar, const mc_sitting *sitting, double *origin_s,
                            mc_error *error) {
    struct timespec now;
    struct tm calendar;
    char started[32];
    clock_gettime(CLOCK_REALTIME, &now);
    double now_s = mc_now_s();
    strftime(started, sizeof started, TIME_FORMAT, gmtime_r(&now.tv_sec, &calendar));

    cJSON *sittings = mc_json_get(mc_json_get(sidecar, "mcrig"), "sittings");
    const char *origin =
        cJSON_IsArray(sittings) ? mc_json_text(sittings->child, "started", started) : "";
    if (!strptime(origin, TIME_FORMAT, &calendar)) {
        return mc_reject(error, "the sidecar's list of sittings is damaged");
    }
    *origin_s = now_s - difftime(now.tv_sec, timegm(&calendar)) - 1e-9 * (double)now.tv_nsec;
    cJSON *entry = cJSON_CreateObject();
    return (cJSON_AddItemToArray(sittings, entry) &&
            mc_json_add(entry, "started", cJSON_CreateString(started)) &&
            mc_json_add(entry, "first_trial", cJSON_CreateNumber(sitting->first_trial)) &&
            add_clock(entry, origin, *origin_s) &&
            mc_json_add(entry, "backend", cJSON_CreateString(sitting->backend)) &&
            mc_json_add(entry, "backend_reason", cJSON_CreateString(sitting->backend_reason)) &&
            add_versions(entry, sitting->screen) && add_display(entry, sitting)) ||
           mc_fail_memory(error);
}

static cJSON *this_sitting(const cJSON *sidecar) {
    const cJSON *sittings = mc_json_get(mc_json_get(sidecar, "mcrig"), "sittings");
    return cJSON_GetArrayItem(sittings, cJSON_GetArraySize(sittings) - 1);
}

bool mc_sidecar_note_clock_takeover(cJSON *sidecar, int trial) {
    return mc_json_add(mc_json_get(this_sitting(sidecar), "display"), "clock_from_trial",
                       cJSON_CreateNumber(trial));
}

bool mc_sidecar_note_ramp(cJSON *sidecar, int after_trial, mc_gamma_ramp ramp) {
    cJSON *session = mc_json_get(sidecar, "mcrig");
    cJSON *changes = mc_json_get(session, "gamma_ramp_changes");
    changes = changes ? changes : cJSON_AddArrayToObject(session, "gamma_ramp_changes");
    cJSON *entry = changes ? cJSON_CreateObject() : NULL;
    return cJSON_AddItemToArray(changes, entry) &&
           mc_json_add(entry, "after_trial", cJSON_CreateNumber(after_trial)) &&
           mc_json_add(entry, "gamma_ramp", cJSON_CreateString(mc_gamma_ramp_name(ramp)));
}

bool mc_sidecar_note_lost(cJSON *sidecar, int up_to_trial) {
    return mc_json_add(this_sitting(sidecar), "lost_up_to_trial", cJSON_CreateNumber(up_to_trial));
}

bool mc_sidecar_note_end(cJSON *sidecar, int last_trial) {
    return mc_json_add(this_sitting(sidecar), "last_trial", cJSON_CreateNumber(last_trial));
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
