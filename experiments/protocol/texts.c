#include "experiments/protocol/texts.h"

#include <string.h>

#define TEXT(which, name)                                                                          \
    [which] = {.key = (name), .kind = MC_FIELD_TEXT, .offset = offsetof(mc_texts, own[which])}

static const mc_field fields[MC_TEXTS + 1] = {TEXT(MC_TEXT_INSTRUCTIONS, "instructions"),
                                              TEXT(MC_TEXT_PROMPT, "prompt"),
                                              TEXT(MC_TEXT_PRACTICE_OVER, "practice_over"),
                                              TEXT(MC_TEXT_REST, "rest"),
                                              TEXT(MC_TEXT_PAUSE, "pause"),
                                              TEXT(MC_TEXT_CORRECT, "correct"),
                                              TEXT(MC_TEXT_WRONG, "wrong"),
                                              TEXT(MC_TEXT_EQUAL, "equal"),
                                              TEXT(MC_TEXT_TOO_SLOW, "too_slow"),
                                              TEXT(MC_TEXT_FAREWELL, "farewell")};
static const mc_field_group groups[] = {{fields, 0}, {0}};

static const char *const placeholders[MC_PLACEHOLDERS] = {"{first}", "{second}", "{continue}",
                                                          "{pause}", "{block}",  "{blocks}"};

const char *mc_text_key(mc_text_kind kind) {
    return fields[kind].key;
}

// The one that `text` begins with, or -1.
static int placeholder_at(const char *text) {
    for (int i = 0; i < MC_PLACEHOLDERS; i++) {
        if (strncmp(text, placeholders[i], strlen(placeholders[i])) == 0) {
            return i;
        }
    }
    return -1;
}

// Braces around anything but one lower-case word are just text.
static bool check_placeholders(const char *key, const char *text, mc_error *error) {
    for (const char *brace = strchr(text, '{'); brace; brace = strchr(brace + 1, '{')) {
        int letters = (int)strspn(brace + 1, "abcdefghijklmnopqrstuvwxyz_");
        if (letters && brace[letters + 1] == '}' && placeholder_at(brace) < 0) {
            return mc_reject(error,
                             "protocol.texts.%s has %.*s; the placeholders are {first}, {second}, "
                             "{continue}, {pause}, {block} and {blocks}",
                             key, letters + 2, brace);
        }
    }
    return true;
}

bool mc_texts_parse(const cJSON *json, mc_texts *texts, mc_error *error) {
    memset(texts, 0, sizeof *texts);
    bool ok = !json || mc_fields_read(json, "protocol.texts", groups, texts, error);
    for (mc_text_kind kind = 0; ok && kind < MC_TEXTS; kind++) {
        ok = check_placeholders(mc_text_key(kind), texts->own[kind], error);
    }
    return ok;
}

bool mc_texts_write(const mc_texts *texts, cJSON *protocol) {
    cJSON *json = cJSON_CreateObject();
    bool ok = mc_fields_write(json, groups, texts);
    if (ok && json->child) {
        return mc_json_add(protocol, "texts", json);
    }
    cJSON_Delete(json);
    return ok;
}

mc_message mc_text_fill(const char *text, const char *const values[MC_PLACEHOLDERS]) {
    mc_message message = {""};
    while (*text) {
        int found = placeholder_at(text);
        size_t length = found >= 0 ? strlen(placeholders[found]) : 1 + strcspn(text + 1, "{");
        MC_SAY(&message, "%.*s", (int)(found >= 0 ? strlen(values[found]) : length),
               found >= 0 ? values[found] : text);
        text += length;
    }
    return message;
}
