#include "experiments/protocol/protocol.h"

#include <string.h>

#include "host/base/text.h"

bool mc_protocol_judges(const mc_protocol *protocol, const char *key) {
    return key[0] && strcmp(protocol->judge, key) == 0;
}

bool mc_protocol_has_levels(const mc_protocol *protocol) {
    return protocol->vary[0] && !mc_protocol_judges(protocol, protocol->vary);
}

const mc_number_list *mc_protocol_levels(const mc_protocol *protocol, int condition) {
    const mc_number_list *own = &protocol->conditions[condition].levels;
    return own->count ? own : &protocol->levels;
}

int mc_protocol_level_count(const mc_protocol *protocol, int condition) {
    int count = mc_protocol_levels(protocol, condition)->count;
    return count ? count : 1;
}

mc_label_text mc_protocol_condition_name(const mc_protocol *protocol, int condition,
                                         int combination) {
    mc_label_text name;
    snprintf(name.text, sizeof name.text, "%s", protocol->conditions[condition].name);
    if (protocol->crossed_count) {
        mc_text_append(name.text, sizeof name.text, "_%d", combination + 1);
    }
    return name;
}

int mc_protocol_find_condition(const mc_protocol *protocol, const char *name) {
    size_t length = protocol->crossed_count ? strcspn(name, "_") : strlen(name);
    for (int i = 0; i < protocol->condition_count; i++) {
        const char *listed = protocol->conditions[i].name;
        if (strlen(listed) == length && strncmp(listed, name, length) == 0) {
            return i;
        }
    }
    return -1;
}

// The ending of a key that gives its units, and those; the last row fits any key.
static const char *const *ending_of(const char *key) {
    static const char *const endings[][2] = {{"_deg_s", "deg/s"}, {"_cpd", "1/deg"},
                                             {"_deg", "deg"},     {"_s", "s"},
                                             {"_octaves", NULL},  {"", NULL}};
    size_t i = 0;
    while (!mc_text_ends_with(key, endings[i][0])) {
        i++;
    }
    return endings[i];
}

const char *mc_units_of(const char *key) {
    return ending_of(key)[1];
}

mc_label_text mc_key_in_words(const char *key) {
    static const char *const spelt[][2] = {
        {"sf", "spatial frequency"}, {"sd", "spread"}, {"rms", ""}, {"michelson", ""}};
    mc_label_text words = {""};
    const char *end = key + strlen(key) - strlen(ending_of(key)[0]);
    for (const char *word = key; word < end; word += strcspn(word, "_") + 1) {
        const char *text = word;
        size_t length = strcspn(word, "_");
        for (size_t i = 0; i < MC_COUNT(spelt) && text == word; i++) {
            if (length == strlen(spelt[i][0]) && strncmp(word, spelt[i][0], length) == 0) {
                text = spelt[i][1];
                length = strlen(text);
            }
        }
        if (length && strncmp(word, "component", strlen("component")) != 0) {
            mc_text_append(words.text, sizeof words.text, "%s%.*s", words.text[0] ? " " : "",
                           (int)length, text);
        }
    }
    return words;
}

const char *mc_interval_name(const mc_protocol *protocol, int interval, int other) {
    static const char *const ordinals[MC_MAX_INTERVALS] = {"first", "second", "third"};
    if (!protocol->simultaneous) {
        return ordinals[interval];
    }
    double right = protocol->positions_deg[interval][0] - protocol->positions_deg[other][0];
    double up = protocol->positions_deg[interval][1] - protocol->positions_deg[other][1];
    if (fabs(right) >= fabs(up)) {
        return right > 0 ? "right one" : "left one";
    }
    return up > 0 ? "upper one" : "lower one";
}

int mc_duration_frames(double duration_s, double frame_period_s) {
    // Half a frame always rounds up, however the division falls.
    return (int)fmax(floor(duration_s / frame_period_s + 0.5 + 1e-6), duration_s > 0);
}

int mc_measured_frames(double duration_s, double measured_period_s, double refresh_hz) {
    int nominal = mc_duration_frames(duration_s, 1 / refresh_hz);
    return fabs(nominal - duration_s / measured_period_s) < MC_NEAR_TIE_FRAMES
               ? nominal
               : mc_duration_frames(duration_s, measured_period_s);
}
