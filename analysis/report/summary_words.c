// What the sections on several groups call things.
#include <math.h>
#include <string.h>

#include "analysis/report/summary.h"
#include "host/base/number.h"

static unsigned varied_places(const mc_group *first, const mc_group *group) {
    unsigned varied = 0;
    for (size_t i = 0; i < group->curve_count * MC_PLACES; i++) {
        double own = mc_curve_place(&group->curves[i / MC_PLACES], i % MC_PLACES);
        double other = mc_curve_place(first->curves, i % MC_PLACES);
        varied |= (mc_order_places(&own, &other, 1) != 0) << i % MC_PLACES;
    }
    return varied;
}

bool mc_find_topic(mc_page *page, size_t number, mc_topic *topic) {
    const mc_summary *summary = page->fit->summary;
    const mc_study *study = &page->fit->study;
    *topic = (mc_topic){.number = number, .name = ""};
    bool alone = true;
    for (size_t i = 0, last = 0; i < study->group_count; i++) {
        if (summary->topics[i] != number) {
            alone = false;
            continue;
        }
        topic->observers += !topic->first || summary->people[i] != summary->people[last];
        topic->first = topic->first ? topic->first : &study->groups[i];
        topic->groups++;
        topic->varied |= varied_places(topic->first, &study->groups[i]);
        last = i;
    }
    if (topic->first && !alone) {
        topic->name =
            mc_shared_part(&summary->facets, topic->first, MC_OF_QUESTION, &page->arena).title;
    }
    return topic->first;
}

const char *mc_say_topic(mc_page *page, const mc_topic *topic) {
    bool simulated = topic->first->simulated;
    const char *who =
        topic->observers > 1
            ? mc_say_count(page, topic->observers, simulated ? "simulated observer" : "observer")
            : mc_say(page, "%s%s", topic->first->observer, simulated ? " (simulated)" : "");
    return *topic->name ? mc_say(page, "%s; %s", who, topic->name) : who;
}

const char *mc_rest_of_title(const mc_topic *topic, const char *title) {
    size_t length = strlen(topic->name);
    return strncmp(title, topic->name, length) ? title
                                               : title + length + strspn(title + length, "; ");
}

const char *mc_say_setting(mc_page *page, const char *key, const char *value) {
    double number;
    bool speaks =
        mc_quantity_of(key).name == key && *value && !mc_number_parse(value, &number) &&
        !mc_names_have(
            &(mc_names){{"none", "yes", "no", "true", "false", "on", "off", "present"}, 8}, value);
    return speaks ? value : mc_say_value(page, key, value);
}

const char *mc_say_title(mc_page *page, const char *title) {
    const char *list = "";
    while (*title) {
        const char *end = strstr(title, "; ");
        const char *part = end ? mc_say(page, "%.*s", (int)(end - title), title) : title;
        const char *sign = strchr(part, '=');
        const char *key = sign ? mc_say(page, "%.*s", (int)(sign - part), part) : part;
        title += strlen(part) + (end ? 2 : 0);
        list = mc_say_also(page, list, ", ", sign ? mc_say_setting(page, key, sign + 1) : part);
    }
    return list;
}

const char *mc_say_place(mc_page *page, const mc_group *group, const double place[MC_PLACES],
                         unsigned which) {
    const mc_question *question = &group->setup->question;
    bool roles = mc_levels_have_roles(question);
    bool both = roles && !isnan(place[MC_AT_COMPARISON_LEVEL]);
    const char *list = "";
    for (int i = 0; i < MC_PLACES; i++) {
        if (!(which >> i & 1) || isnan(place[i]) || (i == MC_AT_COMPARISON_LEVEL && !roles)) {
            continue;
        }
        const char *value = mc_say_exact(page, place[i]);
        const char *text =
            i != MC_AT_REFERENCE              ? mc_say(page, "%s%s",
                                          !both                        ? ""
                                                       : i == MC_AT_REFERENCE_LEVEL ? "reference "
                                                                                    : "comparison ",
                                                       mc_say_value(page, group->setup->level, value))
            : question->kind == MC_ASKS_SPEED ? mc_say(page, "%s °/s", value)
                                              : mc_say_value(page, question->judge, value);
        list = mc_say_also(page, list, ", ", text);
    }
    return list;
}

const char *mc_say_measure(mc_page *page, const mc_group *group, mc_measure measure) {
    static const char *const names[MC_MEASURES] = {"Midpoint μ",
                                                   "Width σ",
                                                   [MC_MEASURE_WIDTH] =
                                                       "Likelihood width σ (log speed)",
                                                   "Prior slope a (per log speed)",
                                                   "Slope / mean slope",
                                                   "Scale ψ"};
    static const char *const positions[] = {[MC_ASKS_SPEED] = "Bias",
                                            [MC_ASKS_ANYTHING] = "Midpoint",
                                            [MC_ASKS_PAIR] = "PSE",
                                            [MC_ASKS_DETECTION] = "Threshold",
                                            [MC_ASKS_SINGLE] = "PSE"};
    if (names[measure]) {
        return names[measure];
    }
    const mc_question *question = &group->setup->question;
    bool speed = question->kind == MC_ASKS_SPEED;
    const char *x = page->fit->study.reading.x_column;
    const char *unit = x ? x : speed ? "°/s" : mc_quantity_of(question->judge).unit;
    double proportion = mc_measure_proportion(page->fit, measure);
    unit = mc_has_measure(page->fit, group, MC_MEASURE_POSITION) ? unit : "ratio";
    const char *name = !isnan(proportion) ? mc_say(page, "%g%% point", 100 * proportion)
                       : measure == MC_MEASURE_POSITION ? positions[question->kind]
                       : speed                          ? "Threshold"
                                                        : "JND";
    return *unit ? mc_say(page, "%s (%s)", name, unit) : name;
}

bool mc_is_shown(const mc_page *page, const mc_group *group, mc_measure measure) {
    return measure > MC_MEASURE_SIGMA ? mc_has_measure(page->fit, group, measure)
                                      : !mc_has_measure(page->fit, group, MC_MEASURE_POSITION);
}
