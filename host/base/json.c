#include "host/base/json.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "host/base/file.h"
#include "host/base/number.h"
#include "host/base/text.h"

// cJSON keeps no positions, so a cursor walks the text in step with the parsed tree.
typedef struct {
    const char *text, *name, *at;
    mc_error *error;
} cursor;

static bool locate(const cursor *place) {
    size_t line = 1;
    size_t column = 1;
    for (const char *at = place->text; at < place->at && *at; at++) {
        line += *at == '\n';
        column = *at == '\n' ? 1 : column + ((*at & 0xC0) != 0x80);
    }
    return mc_error_within(place->error, "%s, line %zu, column %zu", place->name, line, column);
}

static const char *after_string(const char *quote) {
    const char *at = quote + 1;
    while (*at && *at != '"') {
        at += at[0] == '\\' && at[1] ? 2 : 1;
    }
    return *at ? at + 1 : at;
}

static bool check_depth(cursor *place) {
    int depth = 0;
    for (place->at = place->text; *place->at;) {
        char next = *place->at;
        depth += (next == '{' || next == '[') - (next == '}' || next == ']');
        if (depth > MC_JSON_MAX_DEPTH) {
            return mc_reject(place->error, "nested deeper than the limit of %d", MC_JSON_MAX_DEPTH);
        }
        place->at = next == '"' ? after_string(place->at) : place->at + 1;
    }
    return true;
}

static void skip_punctuation(cursor *place) {
    while (*place->at && ((unsigned char)*place->at <= ' ' || strchr(",:]}", *place->at))) {
        place->at++;
    }
}

static bool check_key(cursor *place, const cJSON *object, const cJSON *member) {
    skip_punctuation(place);
    int count = 0;
    for (const cJSON *earlier = object->child; earlier != member; earlier = earlier->next) {
        if (strcmp(earlier->string, member->string) == 0) {
            return mc_reject(place->error, "duplicate key \"%s\"; keep one", member->string);
        }
        if (++count >= MC_JSON_MAX_KEYS) {
            return mc_reject(place->error, "more keys than the limit of %d", MC_JSON_MAX_KEYS);
        }
    }
    place->at = after_string(place->at);
    return true;
}

static bool check_value(cursor *place, const cJSON *value) {
    skip_punctuation(place);
    if (cJSON_IsNumber(value) && !isfinite(value->valuedouble)) {
        return mc_reject(place->error, "this number is not finite");
    }
    if (cJSON_IsString(value)) {
        place->at = after_string(place->at);
    } else if (cJSON_IsArray(value) || cJSON_IsObject(value)) {
        place->at += *place->at != '\0';
    } else {
        place->at += strcspn(place->at, ",]}");
    }
    for (const cJSON *child = value->child; child; child = child->next) {
        if ((cJSON_IsObject(value) && !check_key(place, value, child)) ||
            !check_value(place, child)) {
            return false;
        }
    }
    return true;
}

// cJSON stops on the closing bracket of a list, and just past that of an object.
static bool follows_extra_comma(const char *text, const char *at) {
    at -= at > text && at[-1] == '}';
    if (*at != '}' && *at != ']') {
        return false;
    }
    while (at > text && (unsigned char)at[-1] <= ' ') {
        at--;
    }
    return at > text && at[-1] == ',';
}

static const char *syntax_hint(const char *text, const char *at) {
    if (follows_extra_comma(text, at)) {
        return "remove the comma before the closing bracket";
    }
    if (!text[strspn(text, " \t\n")]) {
        return "it is empty";
    }
    // Where a key should start, cJSON stops one byte further on.
    for (const char *near = at - (at > text); near <= at; near++) {
        if (*near == '#' || strncmp(near, "//", 2) == 0 || strncmp(near, "/*", 2) == 0) {
            return "JSON has no comments; notes can go in a \"description\" key";
        }
        if (*near == '\'' || strncmp(near, "\u201C", 3) == 0 || strncmp(near, "\u201D", 3) == 0) {
            return "quotes must be plain double ones, \"like these\"";
        }
    }
    at += *at == '-' || *at == '+';
    if (strncasecmp(at, "nan", 3) == 0 || strncasecmp(at, "inf", 3) == 0) {
        return "numbers must be finite";
    }
    if (!*at) {
        return "the text ends too soon; look for a missing bracket or quote";
    }
    return "look just before here for a missing or extra comma, quote or bracket, or a decimal "
           "comma";
}

cJSON *mc_json_parse(const char *text, const char *name, mc_error *error) {
    cursor place = {.text = text, .name = name, .error = error};
    cJSON *json = NULL;
    if (!check_depth(&place)) {
        goto failed;
    }
    // cJSON reports a failed allocation as it does a syntax error.
    errno = 0;
    json = cJSON_ParseWithOpts(text, &place.at, true);
    if (!json && errno == ENOMEM) {
        mc_fail(error, "out of memory while reading %s", name);
        return NULL;
    }
    if (!json) {
        mc_reject(error, "not valid JSON: %s", syntax_hint(text, place.at));
        goto failed;
    }
    place.at = text;
    if (!cJSON_IsObject(json)) {
        mc_reject(error, "expected an object, {...}");
        goto failed;
    }
    if (check_value(&place, json)) {
        return json;
    }
failed:
    locate(&place);
    cJSON_Delete(json);
    return NULL;
}

cJSON *mc_json_read(const char *path, mc_error *error) {
    char *text = mc_text_read(path, MC_JSON_MAX_BYTES, error);
    cJSON *json = text ? mc_json_parse(text, path, error) : NULL;
    free(text);
    return json;
}

// cJSON prints 15 digits when they come within one bit of the value; replay needs that bit too.
static bool spell_out_numbers(cJSON *value) {
    if (cJSON_IsNumber(value) && isfinite(value->valuedouble)) {
        mc_number_text number = mc_number_format(value->valuedouble);
        value->valuestring = cJSON_malloc(sizeof number.text);
        if (!value->valuestring) {
            return false;
        }
        memcpy(value->valuestring, number.text, sizeof number.text);
        value->type = cJSON_Raw | (value->type & cJSON_StringIsConst);
    }
    for (cJSON *child = value->child; child; child = child->next) {
        if (!spell_out_numbers(child)) {
            return false;
        }
    }
    return true;
}

char *mc_json_text_of(const cJSON *json) {
    cJSON *exact = cJSON_Duplicate(json, true);
    char *printed = exact && spell_out_numbers(exact) ? cJSON_Print(exact) : NULL;
    char *text = NULL;
    bool ok = printed && asprintf(&text, "%s\n", printed) >= 0;
    cJSON_Delete(exact);
    cJSON_free(printed);
    return ok ? text : NULL;
}

bool mc_json_write(const char *path, const cJSON *json, mc_error *error) {
    char *text = mc_json_text_of(json);
    bool ok = text ? mc_file_write(path, text, strlen(text), error) : mc_fail_memory(error);
    free(text);
    return ok;
}

cJSON *mc_json_get(const cJSON *object, const char *key) {
    return cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, key) : NULL;
}

double mc_json_number(const cJSON *object, const char *key, double fallback) {
    const cJSON *value = mc_json_get(object, key);
    return value && cJSON_IsNumber(value) ? value->valuedouble : fallback;
}

const char *mc_json_text(const cJSON *object, const char *key, const char *fallback) {
    const char *text = cJSON_GetStringValue(mc_json_get(object, key));
    return text ? text : fallback;
}

bool mc_json_add(cJSON *object, const char *key, cJSON *item) {
    if (object && cJSON_AddItemToObjectCS(object, key, item)) {
        return true;
    }
    cJSON_Delete(item);
    return false;
}

bool mc_json_check_format(const cJSON *object, const char *format, int newest_version,
                          mc_error *error) {
    double version = mc_json_number(object, "format_version", 0);
    if (strcmp(mc_json_text(object, "format", ""), format) != 0 || version < 1) {
        return mc_reject(error, "expected \"format\": \"%s\" and a \"format_version\"", format);
    }
    if (version > newest_version) {
        return mc_reject(error,
                         "this is %s format version %g, written by mcrig %s; mcrig " MC_VERSION
                         " reads up to version %d, so install a newer mcrig",
                         format, version, mc_json_text(object, "mcrig_version", "(unknown)"),
                         newest_version);
    }
    return true;
}

bool mc_json_add_format(cJSON *object, const char *format, int version) {
    return cJSON_AddStringToObject(object, "format", format) &&
           cJSON_AddNumberToObject(object, "format_version", version) &&
           cJSON_AddStringToObject(object, "mcrig_version", MC_VERSION);
}
