// What the logs of a group say of one key, for the methods.
#include <math.h>
#include <string.h>

#include "analysis/report/internal.h"
#include "host/base/number.h"

int mc_label_place(mc_labels *labels, const char *text) {
    int place = 0;
    while (place < labels->count && strcmp(labels->texts[place], text) != 0) {
        place++;
    }
    if (place == labels->most) {
        return -1;
    }
    labels->texts[place] = text;
    labels->count += place == labels->count;
    return place;
}

// Stored values such as a computed pixels_per_degree have more digits than prose needs.
static const char *rounded(mc_page *page, const char *text) {
    double value;
    return mc_number_parse(text, &value) ? mc_say(page, "%.6g", value) : text;
}

const char *mc_say_fact(mc_page *page, const mc_group *group, const char *key) {
    mc_labels values = {.most = MC_MOST_LABELS};
    bool more = false;
    for (const mc_origin_list *entry = group->origins; entry && !more; entry = entry->next) {
        const char *value = mc_parameters_get(&entry->origin->parameters, key);
        more = value && mc_label_place(&values, value) < 0;
    }
    const char *list = "";
    for (int i = 0; i < values.count + more; i++) {
        list = mc_say_also(page, list, " or ",
                           i < values.count ? rounded(page, values.texts[i]) : "…");
    }
    return list;
}

void mc_show_fact(mc_page *page, const mc_group *group, const char *key, const char *markup) {
    const char *values = mc_say_fact(page, group, key);
    if (*values) {
        mc_html(page, markup, values);
    }
}

mc_extent mc_extent_of(const mc_group *group, const char *key) {
    bool some = false, all = true;
    for (const mc_origin_list *entry = group->origins; entry; entry = entry->next) {
        bool has = mc_parameters_have(&entry->origin->parameters, key);
        some |= has;
        all &= has;
    }
    return !some ? MC_IN_NONE : all ? MC_IN_ALL : MC_IN_SOME;
}

mc_parameters mc_distinct_keys(mc_page *page, const mc_group *group) {
    mc_parameters keys = {mc_arena_array(&page->arena, MC_MAX_SETUP_KEYS, sizeof *keys.items), 0};
    for (const mc_origin_list *entry = group->origins; keys.items && entry; entry = entry->next) {
        const mc_parameters *own = &entry->origin->parameters;
        for (int i = 0; i < own->count && keys.count < MC_MAX_SETUP_KEYS; i++) {
            if (!mc_parameters_get(&keys, own->items[i].key)) {
                keys.items[keys.count++] = own->items[i];
            }
        }
    }
    return keys;
}

const char *mc_say_distinct(mc_page *page, const mc_group *group, int which) {
    const char *list = "";
    for (double last = -INFINITY, next = INFINITY; strlen(list) < 500; last = next) {
        next = INFINITY;
        for (size_t i = 0; i < group->curve_count + group->scale_count; i++) {
            double value = group->scale_count ? group->triads[i].level
                                              : mc_curve_place(&group->curves[i], which);
            next = value > last ? fmin(next, value) : next;
        }
        if (isinf(next)) {
            const char *comma = strrchr(list, ',');
            return comma ? mc_say(page, "%.*s or%s", (int)(comma - list), list, comma + 1) : list;
        }
        list = mc_say_also(page, list, ", ", mc_say_exact(page, next));
    }
    return mc_say(page, "%s, …", list);
}

const char *mc_say_condition(const mc_section *section, const mc_group *group) {
    const char *rest = group->title + strlen(section->whole.title);
    return rest + strspn(rest, "; ");
}
