#include "host/display/rig.h"

#include <stdio.h>

static const char *const corners[] = {"none",        "top_left",     "top_right",
                                      "bottom_left", "bottom_right", NULL};

#define RIG(member, kind) MC_FIELD(mc_rig, member, MC_FIELD_##kind)

static const mc_field rig_fields[] = {
    {RIG(width_px, INTEGER), .required = true, .min = MC_MIN_SIDE_PX, .max = MC_MAX_SIDE_PX},
    {RIG(height_px, INTEGER), .required = true, .min = MC_MIN_SIDE_PX, .max = MC_MAX_SIDE_PX},
    {RIG(refresh_hz, NUMBER), .required = true, .min = 1, .max = 2000},
    {RIG(pixels_per_degree, NUMBER), .min = 0.01, .max = 10000, .fallback = NAN},
    {RIG(width_cm, NUMBER), .min = 0.1, .max = 10000, .fallback = NAN},
    {RIG(distance_cm, NUMBER), .min = 0.1, .max = 10000, .fallback = NAN},
    {RIG(monitor, TEXT)},
    {RIG(gamma, NUMBER), .min = 0.2, .max = 5, .fallback = 2.2, .alternative = "gamma_calibration"},
    {RIG(gamma_calibration, TEXT), .alternative = "gamma"},
    {RIG(uniformity_calibration, TEXT)},
    {RIG(bits, INTEGER), .min = 8, .max = 10, .fallback = 8},
    {RIG(dither, BOOL)},
    {RIG(fixation_radius_deg, NUMBER), .max = 5, .fallback = 0.1},
    {RIG(photodiode, CHOICE), .choices = corners},
    {RIG(photodiode_size_px, INTEGER), .min = 1, .max = 1024, .fallback = 40},
    {RIG(trigger_port, TEXT)},
    {RIG(trigger_baud, INTEGER), .min = 1200, .max = 2000000, .fallback = 115200},
    {RIG(trigger_pulse_s, NUMBER), .above_min = true, .max = 1, .fallback = NAN},
    {.key = "keys", .kind = MC_FIELD_NESTED},
    {0}};
static const mc_field_group rig_groups[] = {{rig_fields, 0}, {0}};

// In the order of mc_button.
static const mc_field key_fields[] = {{.key = "first", .kind = MC_FIELD_NESTED},
                                      {.key = "second", .kind = MC_FIELD_NESTED},
                                      {.key = "continue", .kind = MC_FIELD_NESTED},
                                      {.key = "pause", .kind = MC_FIELD_NESTED},
                                      {0}};
static const mc_field_group key_groups[] = {{key_fields, 0}, {0}};

static const mc_key_names default_keys[MC_BUTTON_COUNT] = {
    {4, {"1", "Keypad 1", "Left", "pad:leftshoulder"}},
    {4, {"2", "Keypad 2", "Right", "pad:rightshoulder"}},
    {4, {"Space", "Return", "Keypad Enter", "pad:a"}},
    {2, {"P", "pad:start"}}};

const char *mc_button_name(mc_button button) {
    return key_fields[button].key;
}

static bool read_key_names(const cJSON *value, mc_key_names *keys) {
    bool lone = !cJSON_IsArray(value);
    *keys = (mc_key_names){0};
    for (const cJSON *item = lone ? value : value->child; item; item = lone ? NULL : item->next) {
        if (!cJSON_IsString(item) || keys->count == MC_MAX_BINDINGS ||
            snprintf(keys->names[keys->count++], MC_KEY_NAME_MAX, "%s", item->valuestring) >=
                MC_KEY_NAME_MAX) {
            return false;
        }
    }
    return keys->count > 0;
}

static bool read_keys(const cJSON *json, mc_rig *rig, mc_error *error) {
    if (json && !mc_fields_override(json, "rig.keys", key_groups, rig, error)) {
        return false;
    }
    for (mc_button button = 0; button < MC_BUTTON_COUNT; button++) {
        const cJSON *value = mc_json_get(json, mc_button_name(button));
        rig->keys[button] = default_keys[button];
        if (value && !read_key_names(value, &rig->keys[button])) {
            return mc_reject(
                error,
                "rig.keys.%s must be a key's name in quotes, such as \"F\", or a list of up to %d",
                mc_button_name(button), MC_MAX_BINDINGS);
        }
    }
    return true;
}

// Saved rigs hold the scale beside the lengths that gave it, and editing one must not go unnoticed.
static bool find_scale(mc_rig *rig, mc_error *error) {
    // At the centre of the screen.
    double scale = rig->width_px / rig->width_cm * (2 * rig->distance_cm * tan(M_PI / 360));
    if (isnan(rig->pixels_per_degree)) {
        rig->pixels_per_degree = scale;
        return (scale >= 0.01 && scale <= 10000) ||
               mc_reject(error, "rig needs pixels_per_degree, or width_cm with distance_cm, giving "
                                "0.01 to 10000 pixels per degree");
    }
    if (isnan(rig->width_cm) != isnan(rig->distance_cm)) {
        return mc_reject(error,
                         "rig.%s has no effect beside pixels_per_degree; remove it, or give "
                         "width_cm with distance_cm in its place",
                         isnan(rig->width_cm) ? "distance_cm" : "width_cm");
    }
    return !(fabs(scale / rig->pixels_per_degree - 1) > 1e-3) ||
           mc_reject(error,
                     "rig.pixels_per_degree is %g, but width_px, width_cm and distance_cm give %g; "
                     "remove pixels_per_degree, or the two lengths",
                     rig->pixels_per_degree, scale);
}

bool mc_rig_parse(const cJSON *json, mc_rig *rig, mc_error *error) {
    *rig = (mc_rig){0};
    if (!mc_fields_read(json, "rig", rig_groups, rig, error)) {
        return false;
    }
    if (rig->bits == 9) {
        return mc_reject(error, "rig.bits is 9; it must be 8 or 10");
    }
    if (isnan(rig->gamma) && !rig->gamma_calibration[0]) {
        return mc_reject(error,
                         "rig.gamma_calibration is empty; name a file, or leave the key out");
    }
    return find_scale(rig, error) && read_keys(mc_json_get(json, "keys"), rig, error);
}

cJSON *mc_rig_to_json(const mc_rig *rig) {
    cJSON *json = cJSON_CreateObject();
    bool ok = mc_fields_write(json, rig_groups, rig);
    cJSON *keys = cJSON_AddObjectToObject(json, "keys");
    for (mc_button button = 0; ok && button < MC_BUTTON_COUNT; button++) {
        cJSON *names = cJSON_AddArrayToObject(keys, mc_button_name(button));
        for (int i = 0; ok && i < rig->keys[button].count; i++) {
            ok = names &&
                 cJSON_AddItemToArray(names, cJSON_CreateString(rig->keys[button].names[i]));
        }
    }
    if (!ok) {
        cJSON_Delete(json);
    }
    return ok ? json : NULL;
}

mc_geometry mc_rig_geometry(const mc_rig *rig) {
    return (mc_geometry){rig->width_px, rig->height_px, rig->pixels_per_degree,
                         1 / rig->refresh_hz};
}
