#include "analysis/summary/conditions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "host/base/number.h"
#include "host/log/columns.h"

double mc_curve_place(const mc_curve_data *curve, int which) {
    return which == MC_AT_REFERENCE         ? curve->reference_speed
           : which == MC_AT_REFERENCE_LEVEL ? curve->reference_level
                                            : curve->comparison_level;
}

int mc_order_places(const double *a, const double *b, int count) {
    int order = 0;
    for (int i = 0; !order && i < count; i++) {
        order = isnan(a[i]) || isnan(b[i]) ? !isnan(a[i]) - !isnan(b[i])
                                           : (a[i] > b[i]) - (a[i] < b[i]);
    }
    return order;
}

static bool is_named(const char *column, const char *prefix, const char *key) {
    size_t length = strlen(prefix);
    return key && !strncasecmp(column, prefix, length) && !strcasecmp(column + length, key);
}

// The place of the group's curves that the column stands for; -1 if none.
static int place_named(const mc_group *group, const char *column) {
    const char *level = group->setup->level, *judge = group->setup->question.judge;
    size_t count = group->curve_count;
    if (count == 0) {
        return -1;
    }
    if (!isnan(group->curves->reference_speed) && (is_named(column, MC_REFERENCE_PREFIX, "speed") ||
                                                   is_named(column, MC_REFERENCE_PREFIX, "value") ||
                                                   is_named(column, MC_REFERENCE_PREFIX, judge))) {
        return MC_AT_REFERENCE;
    }
    for (int side = 0; level && side < 2; side++) {
        const char *prefix = side ? MC_COMPARISON_PREFIX : MC_REFERENCE_PREFIX;
        if (is_named(column, prefix, level) || is_named(column, prefix, "level")) {
            return side ? MC_AT_COMPARISON_LEVEL : MC_AT_REFERENCE_LEVEL;
        }
    }
    bool references = false, comparisons = false;
    for (const mc_curve_data *curve = group->curves; curve < group->curves + count; curve++) {
        references |= fabs(curve->reference_level - group->curves->reference_level) > 0;
        comparisons |= fabs(curve->comparison_level - group->curves->comparison_level) > 0;
    }
    return !is_named(column, "", level) ? -1
           : comparisons && !references ? MC_AT_COMPARISON_LEVEL
                                        : MC_AT_REFERENCE_LEVEL;
}

static bool is_apart_anyway(const mc_study *study, const char *column) {
    bool apart = false;
    for (const mc_group *group = study->groups; group < study->groups + study->group_count;
         group++) {
        apart |= mc_parameters_have(&group->setup->parameters, column) ||
                 place_named(group, column) >= 0;
    }
    return apart;
}

// A pipe can be read only once.
static bool can_be_read_twice(const char *const *paths, int count) {
    bool twice = true;
    for (int i = 0; i < count; i++) {
        struct stat info;
        twice &= stat(paths[i], &info) == 0 && (S_ISREG(info.st_mode) || S_ISDIR(info.st_mode));
    }
    return twice;
}

bool mc_prepare_reading(const char *column, const char *const *paths, int path_count,
                        mc_study_options *reading, mc_error *error) {
    if (mc_names_have(&reading->by, column)) {
        return true;
    }
    mc_study first = {0};
    mc_error ignored = {0}; // the second reading reports it
    bool apart = can_be_read_twice(paths, path_count) &&
                 mc_study_read(&first, paths, path_count, reading, NULL, &ignored) &&
                 is_apart_anyway(&first, column);
    mc_study_free(&first);
    if (!apart && reading->by.count == MC_MAX_NAMES) {
        return mc_reject(error, "--by and --compare take %d columns at most", MC_MAX_NAMES);
    }
    if (!apart) {
        reading->by.items[reading->by.count++] = column;
    }
    return true;
}

typedef struct {
    mc_compared_curve curve;
    const char *name; // of its condition
    size_t stratum;
    double place[MC_PLACES];
} entry;

typedef struct {
    mc_study *study;
    mc_facets *facets;
    mc_conditions *conditions;
    int by;         // the column's place among the --by columns, or -1
    entry *entries; // the curves that have a condition
    size_t count;
} plan;

static bool is_compared(const plan *self, const mc_facet *facet) {
    return facet->by == self->by &&
           (self->by >= 0 || mc_key_is_within(facet->key, self->conditions->column));
}

// A key with parts, such as adaptor, has all of them in its value. "" if the curve has none.
static const char *condition_of(const plan *self, size_t group, size_t curve) {
    mc_arena *arena = &self->study->arena;
    const mc_group *own = &self->study->groups[group];
    const char *column = self->conditions->column, *name = "";
    int place = self->by < 0 ? place_named(own, column) : -1;
    if (place >= 0) {
        double value = mc_curve_place(&own->curves[curve], place);
        return isnan(value) ? "" : mc_arena_format(arena, "%s", mc_number_format(value).text);
    }
    bool is_key = false;
    for (size_t i = 0; i < self->facets->count; i++) {
        const mc_facet *facet = &self->facets->items[i];
        const char *value = facet->values[group];
        is_key |= is_compared(self, facet);
        if (!value || !is_compared(self, facet)) {
            continue;
        }
        name = self->by >= 0 || !strcasecmp(facet->key, column)
                   ? value
                   : mc_arena_format(arena, "%s%s%s %s", name, *name ? ", " : "",
                                     strrchr(facet->key, '.') + 1, value);
    }
    return is_key && self->by < 0 && !*name ? "none" : name;
}

// Numbers by size, then words, with "none" before all.
static int by_name(const void *first, const void *second) {
    const char *a = *(const char *const *)first, *b = *(const char *const *)second;
    double x = 0, y = 0;
    int rank_a = !strcmp(a, "none") ? 0 : mc_number_parse(a, &x) ? 1 : 2;
    int rank_b = !strcmp(b, "none") ? 0 : mc_number_parse(b, &y) ? 1 : 2;
    return rank_a != rank_b          ? rank_a - rank_b
           : rank_a == 1 && (x != y) ? (x > y) - (x < y)
                                     : strverscmp(a, b);
}

static int condition_named(const mc_conditions *conditions, const char *name) {
    int place = 0;
    while (place < conditions->count && strcmp(conditions->names[place], name) != 0) {
        place++;
    }
    return place;
}

static bool gather_curves(plan *self, mc_error *error) {
    mc_conditions *conditions = self->conditions;
    for (size_t group = 0; group < self->study->group_count; group++) {
        for (size_t curve = 0; curve < self->study->groups[group].curve_count; curve++) {
            const char *name = condition_of(self, group, curve);
            if (!*name) {
                continue;
            }
            int place = condition_named(conditions, name);
            if (place == MC_MAX_COMPARED) {
                return mc_reject(error, "--compare takes %d values at most, and %s has more",
                                 MC_MAX_COMPARED, conditions->column);
            }
            conditions->names[place] = name;
            conditions->count += place == conditions->count;
            self->entries[self->count++] = (entry){{group, curve, 0}, .name = name};
        }
    }
    qsort(conditions->names, conditions->count, sizeof *conditions->names, by_name);
    return conditions->count > 1 ||
           mc_reject(error, "--compare needs curves at two values of %s, but there %s%s",
                     conditions->column, conditions->count ? "is only " : "are none",
                     conditions->count ? conditions->names[0] : "");
}

static bool choose_baseline(plan *self, const char *baseline, mc_error *error) {
    mc_conditions *conditions = self->conditions;
    int place = condition_named(conditions, baseline);
    const char *list = "";
    for (int i = 0; i < conditions->count; i++) {
        place =
            place == conditions->count && mc_same_value(conditions->names[i], baseline) ? i : place;
        list = mc_arena_format(&self->study->arena, "%s%s\"%s\"", list, i ? ", " : "",
                               conditions->names[i]);
    }
    if (place == conditions->count) {
        return mc_reject(error, "--compare has the baseline \"%s\", but the values of %s are %s",
                         baseline, conditions->column, list);
    }
    const char *name = conditions->names[place];
    memmove(conditions->names + 1, conditions->names, place * sizeof name);
    conditions->names[0] = name;
    conditions->has_baseline = true;
    return true;
}

// Against "none" alone, a key with parts needs no list of them.
static void shorten_lone_value(plan *self) {
    mc_conditions *conditions = self->conditions;
    int none = condition_named(conditions, "none");
    bool has_parts = false;
    for (size_t i = 0; self->by < 0 && i < self->facets->count; i++) {
        const mc_facet *facet = &self->facets->items[i];
        has_parts |= is_compared(self, facet) && strcasecmp(facet->key, conditions->column) != 0;
    }
    if (has_parts && conditions->count == 2 && none < 2) {
        conditions->names[1 - none] = "present";
    }
}

// In a facet or, if that is NULL, in one of the places.
static bool differ(const plan *self, const entry *a, const entry *b, const mc_facet *facet,
                   int place) {
    if (facet) {
        const char *x = facet->values[a->curve.group], *y = facet->values[b->curve.group];
        return x && y ? strcmp(x, y) != 0 : x != y;
    }
    const mc_group *groups = self->study->groups;
    double x = mc_curve_place(&groups[a->curve.group].curves[a->curve.curve], place);
    double y = mc_curve_place(&groups[b->curve.group].curves[b->curve.curve], place);
    return mc_order_places(&x, &y, 1) != 0;
}

// Whether it changes from one condition to another, and never within one.
static bool goes_with_condition(const plan *self, const mc_facet *facet, int place) {
    const entry *firsts[MC_MAX_COMPARED] = {0};
    bool varies = false;
    for (const entry *one = self->entries; one < self->entries + self->count; one++) {
        const entry **first = &firsts[one->curve.condition];
        *first = *first ? *first : one;
        if (differ(self, *first, one, facet, place)) {
            return false;
        }
        varies |= differ(self, self->entries, one, facet, place);
    }
    return varies;
}

// In detection both stimuli have the level, so the comparison's is no second difference.
static bool repeats_place(const plan *self, int place, int own) {
    bool same = own >= 0;
    for (const entry *one = self->entries; same && one < self->entries + self->count; one++) {
        const mc_curve_data *curve =
            &self->study->groups[one->curve.group].curves[one->curve.curve];
        same = place == own || (place != MC_AT_REFERENCE && own != MC_AT_REFERENCE &&
                                curve->reference_level == curve->comparison_level);
    }
    return same;
}

static void add_confound(plan *self, const char *name) {
    const char **list = &self->conditions->confounds;
    *list = mc_arena_format(&self->study->arena, "%s%s%s", *list, **list ? ", " : "", name);
}

// Conditions would have no curve in common if what defines them had to match too.
static void set_aside_confounds(plan *self) {
    for (size_t i = 0; i < self->facets->count; i++) {
        mc_facet *facet = &self->facets->items[i];
        if (facet->role == MC_OF_QUESTION) {
            continue;
        }
        if (is_compared(self, facet)) {
            facet->role = MC_OF_CONDITION;
        } else if (facet->role == MC_OF_DESIGN && goes_with_condition(self, facet, 0)) {
            facet->role = MC_OF_CONDITION;
            add_confound(self, facet->key);
        }
    }
    static const char *const names[] = {"the reference's value", "the reference's level",
                                        "the comparison's level"};
    const mc_group *groups = self->study->groups;
    int own = place_named(&groups[self->entries->curve.group], self->conditions->column);
    for (int place = 0; place < MC_PLACES; place++) {
        bool aside = goes_with_condition(self, NULL, place);
        if (aside && !repeats_place(self, place, own)) {
            add_confound(self, names[place]);
        }
        for (entry *one = self->entries; one < self->entries + self->count; one++) {
            const mc_curve_data *curve = &groups[one->curve.group].curves[one->curve.curve];
            one->place[place] = aside ? NAN : mc_curve_place(curve, place);
        }
    }
}

static int by_set(const entry *a, const entry *b) {
    int order = (a->stratum > b->stratum) - (a->stratum < b->stratum);
    return order ? order : mc_order_places(a->place, b->place, MC_PLACES);
}

// Groups are in order of observer.
static int by_set_and_condition(const void *first, const void *second) {
    const entry *a = first, *b = second;
    int order = by_set(a, b);
    order = order ? order : a->curve.condition - b->curve.condition;
    return order ? order : (a->curve.group > b->curve.group) - (a->curve.group < b->curve.group);
}

// Returns the number of curves in them.
static size_t form_sets(plan *self) {
    mc_arena *arena = &self->study->arena;
    mc_conditions *conditions = self->conditions;
    const size_t *strata = mc_number_alike(self->facets, MC_OF_DESIGN, arena);
    mc_compared_curve *curves = mc_arena_array(arena, self->count, sizeof *curves);
    conditions->sets = mc_arena_array(arena, self->count / 2, sizeof *conditions->sets);
    if (!strata || !curves || !conditions->sets) {
        return 0;
    }
    entry *entries = self->entries;
    for (size_t i = 0; i < self->count; i++) {
        entries[i].stratum = strata[entries[i].curve.group];
    }
    qsort(entries, self->count, sizeof *entries, by_set_and_condition);
    size_t used = 0, stratum = 0;
    const mc_group *shared = NULL;
    for (size_t first = 0, end = 0; first < self->count; first = end) {
        for (; end < self->count && by_set(&entries[first], &entries[end]) == 0; end++) {
            curves[end] = entries[end].curve;
        }
        int lowest = curves[first].condition;
        if (lowest != curves[end - 1].condition && (lowest == 0 || !conditions->has_baseline)) {
            mc_curve_set *set = &conditions->sets[conditions->set_count++];
            *set = (mc_curve_set){.curves = curves + first, end - first};
            if (!shared || entries[first].stratum != stratum) {
                mc_group own = mc_shared_part(
                    self->facets, &self->study->groups[set->curves->group], MC_OF_DESIGN, arena);
                shared = mc_arena_copy(arena, &own, 1, sizeof own);
                stratum = entries[first].stratum;
            }
            set->shared = shared;
            memcpy(set->place, entries[first].place, sizeof set->place);
            used += set->count;
        }
    }
    return used;
}

bool mc_find_conditions(const char *column, const char *baseline, mc_study *study,
                        mc_facets *facets, mc_conditions *conditions, mc_error *error) {
    *conditions = (mc_conditions){.column = column, .confounds = ""};
    plan self = {study, facets, conditions, -1,
                 .entries = mc_arena_array(&study->arena, study->curve_count, sizeof(entry))};
    for (int i = 0; i < study->reading.by.count; i++) {
        self.by = strcasecmp(study->reading.by.items[i], column) == 0 ? i : self.by;
    }
    if (!self.entries || study->arena.failed) {
        return mc_fail_memory(error);
    }
    if (!gather_curves(&self, error) || (baseline && !choose_baseline(&self, baseline, error))) {
        return false;
    }
    for (entry *one = self.entries; one < self.entries + self.count; one++) {
        one->curve.condition = condition_named(conditions, one->name);
    }
    shorten_lone_value(&self);
    set_aside_confounds(&self);
    size_t used = form_sets(&self);
    if (study->arena.failed) {
        return mc_fail_memory(error);
    }
    if (used == 0) {
        return mc_reject(error,
                         "no two values of %s have a curve in common: they differ in the task, the "
                         "stimulus, the levels or a --by column too. --pool sets a key aside",
                         column);
    }
    if (*conditions->confounds) {
        mc_add_note(study, "The values of %s that are compared also differ in %s.", column,
                    conditions->confounds);
    }
    if (used < study->curve_count) {
        mc_add_note(study,
                    "%zu of %zu curves are not compared: they have no value of %s, or no "
                    "counterpart at another.",
                    study->curve_count - used, study->curve_count, column);
    }
    return true;
}
