// The sections on tasks other than speed discrimination. Groups that differ only in crossed keys
// or --by values share one.
#include <string.h>

#include "analysis/report/internal.h"

static int count_uncrossed(const mc_parameters *parameters) {
    int count = parameters->count;
    while (count > 0 && parameters->items[count - 1].kind == MC_PARAMETER_CROSSED) {
        count--;
    }
    return count;
}

static bool share_section(const mc_group *a, const mc_group *b) {
    const mc_parameters *own = &a->setup->parameters, *other = &b->setup->parameters;
    return a->simulated == b->simulated && strcmp(a->observer, b->observer) == 0 &&
           strcmp(a->task, b->task) == 0 &&
           mc_parameters_equal(&(mc_parameters){own->items, count_uncrossed(own)},
                               &(mc_parameters){other->items, count_uncrossed(other)});
}

// Up to the last "; " before the titles part.
static size_t shared_title_length(const mc_group_fit *fits, size_t count) {
    const char *title = fits->group->title;
    size_t length = strlen(title);
    for (size_t i = 1; i < count; i++) {
        const char *other = fits[i].group->title;
        while (length > 0 &&
               (strncmp(title, other, length) != 0 || (title[length] && title[length] != ';') ||
                (other[length] && other[length] != ';'))) {
            length--;
        }
    }
    return length;
}

mc_group mc_join_groups(mc_arena *arena, const mc_group_fit *fits, size_t count) {
    mc_group whole = *fits->group;
    size_t curve_count = 0, scale_count = 0;
    for (size_t i = 0; i < count; i++) {
        curve_count += fits[i].group->curve_count;
        scale_count += fits[i].group->scale_count;
    }
    whole.title =
        mc_arena_format(arena, "%.*s", (int)shared_title_length(fits, count), whole.title);
    whole.curves = mc_arena_array(arena, curve_count, sizeof *whole.curves);
    whole.triads = mc_arena_array(arena, scale_count, sizeof *whole.triads);
    whole.trials = 0;
    whole.curve_count = whole.scale_count = 0;
    mc_origin_list **link = &whole.origins;
    for (size_t i = 0; i < count && !arena->failed; i++) {
        const mc_group *group = fits[i].group;
        whole.trials += group->trials;
        for (size_t j = 0; j < group->curve_count; j++) {
            whole.curves[whole.curve_count++] = group->curves[j];
        }
        for (size_t j = 0; j < group->scale_count; j++) {
            whole.triads[whole.scale_count++] = group->triads[j];
        }
        for (const mc_origin_list *entry = group->origins; entry && !arena->failed;
             entry = entry->next) {
            *link = mc_arena_copy(arena, &(mc_origin_list){entry->origin, NULL}, 1, sizeof **link);
            link = *link ? &(*link)->next : link;
        }
    }
    return whole;
}

static void show_section(mc_page *page, const mc_group_fit *fits, size_t count) {
    mc_section section = {fits, count, mc_join_groups(&page->arena, fits, count)};
    if (page->arena.failed) {
        return;
    }
    mc_html_section(page, "", section.whole.title);
    if (section.whole.scale_count) {
        mc_show_scales(page, &section);
    } else {
        mc_show_task_curves(page, &section);
    }
    mc_html(page, "<h3>Methods</h3>\n");
    mc_show_session_methods(page, &section.whole);
    mc_html_section_end(page);
}

void mc_show_task_sections(mc_page *page) {
    const mc_group_fit *all = page->fit->groups;
    size_t total = page->fit->study.group_count;
    mc_arena arena = {0};
    bool *shown = mc_arena_array(&arena, total, sizeof *shown);
    mc_group_fit *fits = mc_arena_array(&arena, total, sizeof *fits);
    page->arena.failed |= arena.failed;
    for (size_t first = 0; first < total && !page->arena.failed; first++) {
        if (shown[first] || all[first].group->setup->question.kind == MC_ASKS_SPEED) {
            continue;
        }
        size_t count = 0;
        for (size_t i = first; i < total; i++) {
            if (!shown[i] && share_section(all[first].group, all[i].group)) {
                shown[i] = true;
                fits[count++] = all[i];
            }
        }
        mc_arena_free(&page->arena);
        show_section(page, fits, count);
    }
    mc_arena_free(&arena);
}
