// The methods of an experiment that has several observers or conditions, in one paragraph.
#include <math.h>

#include "analysis/report/summary.h"

static void show_observers(mc_page *page, const mc_topic *topic, const mc_group_fit *fits) {
    const size_t *people = page->fit->summary->people;
    const mc_group *groups = page->fit->study.groups;
    double least = INFINITY, most = 0, own = 0;
    for (size_t i = 0; i < topic->groups; i++) {
        own += fits[i].group->trials;
        if (i + 1 == topic->groups ||
            people[fits[i + 1].group - groups] != people[fits[i].group - groups]) {
            least = fmin(least, own);
            most = fmax(most, own);
            own = 0;
        }
    }
    mc_html(page, "There were $, with $$ usable trials each. ",
            mc_say_count(page, topic->observers,
                         topic->first->simulated ? "simulated observer" : "observer"),
            least < most ? mc_say(page, "%.0f to ", least) : "", mc_say(page, "%.0f", most));
}

void mc_show_joint_methods(mc_page *page) {
    const mc_fit *fit = page->fit;
    mc_topic topic;
    for (size_t number = 0, shown = 0; mc_find_topic(page, number, &topic); number++) {
        bool speed = topic.first->setup->question.kind == MC_ASKS_SPEED;
        mc_group_fit *fits = mc_arena_array(&page->arena, topic.groups, sizeof *fits);
        if (!fits || (speed ? topic.groups : topic.observers) < 2) {
            continue;
        }
        for (size_t i = 0, count = 0; i < fit->study.group_count; i++) {
            if (fit->summary->topics[i] == number) {
                fits[count++] = fit->groups[i];
            }
        }
        mc_group whole = mc_join_groups(&page->arena, fits, topic.groups);
        if (page->arena.failed) {
            return;
        }
        mc_html(page, shown++ ? "" : "<h2>Methods of the experiment</h2>\n");
        mc_html(page, *topic.name ? "<h3>$</h3>\n<p>" : "<p>", topic.name);
        if (topic.observers > 1) {
            show_observers(page, &topic, fits);
        }
        mc_show_session_sentences(page, &whole);
        mc_html(page, "</p>\n");
    }
}
