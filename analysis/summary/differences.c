// Differences between conditions: for each observer, and over all of them.
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/summary/summary.h"

// The curves of one condition in a set.
typedef struct {
    const mc_compared_curve *next, *end;
} side;

// Over the observers so far.
typedef struct {
    mc_running_mean conditions[2], changes;
    size_t pairs, singles; // usable or not
    unsigned caveats;
} sample;

static side side_of(const mc_curve_set *set, int condition) {
    side own = {set->curves, set->curves + set->count};
    while (own.next < own.end && own.next->condition < condition) {
        own.next++;
    }
    while (own.next < own.end && own.end[-1].condition > condition) {
        own.end--;
    }
    return own;
}

static mc_reading read_curve(const mc_fit *fit, const mc_compared_curve *one, mc_measure measure) {
    return mc_measure_curve(&fit->groups[one->group], one->curve, measure);
}

static void add_row(mc_fit *fit, mc_difference row) {
    row.p_holm = NAN;
    fit->summary->differences[fit->summary->difference_count++] = row;
}

static mc_difference between(const mc_fit *fit, mc_difference row, const mc_compared_curve *first,
                             const mc_compared_curve *second) {
    mc_reading a = read_curve(fit, first, row.measure), b = read_curve(fit, second, row.measure);
    row.group = first->group;
    row.values[0] = a.estimate.value;
    row.values[1] = b.estimate.value;
    row.observers[0] = row.observers[1] = row.curves = 1;
    row.test = mc_test_estimates(a.estimate, b.estimate);
    row.warnings = a.warnings | b.warnings;
    return row;
}

static void add_pair(sample *all, const mc_difference *row) {
    all->pairs++;
    if (mc_is_usable(row->test.estimate, row->warnings)) {
        mc_running_add(&all->conditions[0], row->values[0]);
        mc_running_add(&all->conditions[1], row->values[1]);
        mc_running_add(&all->changes, row->test.estimate.value);
        all->caveats |= mc_caveats(row->measure, row->warnings);
    }
}

static void add_group_row(mc_fit *fit, mc_difference row, const sample *all) {
    for (int i = 0; i < 2; i++) {
        row.values[i] = mc_test_mean(&all->conditions[i]).estimate.value;
        row.observers[i] = all->conditions[i].count;
    }
    row.offered = all->pairs + all->singles;
    row.warnings = all->caveats;
    row.design = all->pairs ? MC_PAIRED : MC_UNPAIRED;
    row.test = all->pairs ? mc_test_mean(&all->changes)
                          : mc_test_welch(&all->conditions[0], &all->conditions[1]);
    add_row(fit, row);
}

static void compare_unpaired(mc_fit *fit, mc_difference row, const side sides[2]) {
    // Two lone observers are compared as people, with no claim about others like them.
    if (sides[0].next + 1 == sides[0].end && sides[1].next + 1 == sides[1].end) {
        row.design = MC_TWO_OBSERVERS;
        add_row(fit, between(fit, row, sides[0].next, sides[1].next));
        return;
    }
    sample all = {0};
    for (int i = 0; i < 2; i++) {
        for (const mc_compared_curve *one = sides[i].next; one < sides[i].end; one++) {
            mc_reading own = read_curve(fit, one, row.measure);
            all.singles++;
            if (mc_is_usable(own.estimate, own.warnings)) {
                all.caveats |= mc_caveats(row.measure, own.warnings);
                mc_running_add(&all.conditions[i], own.estimate.value);
            }
        }
    }
    add_group_row(fit, row, &all);
}

// `row` says what is compared.
static void compare_set(mc_fit *fit, mc_difference row) {
    const side sides[] = {side_of(row.set, row.conditions[0]), side_of(row.set, row.conditions[1])};
    side a = sides[0], b = sides[1];
    if (a.next == a.end || b.next == b.end) {
        return;
    }
    row.group = a.next->group;
    sample all = {0};
    while (a.next < a.end && b.next < b.end) {
        size_t first = fit->summary->people[a.next->group];
        size_t second = fit->summary->people[b.next->group];
        if (first == second) {
            mc_difference own = between(fit, row, a.next, b.next);
            add_row(fit, own);
            add_pair(&all, &own);
        }
        a.next += first <= second;
        b.next += second <= first;
    }
    if (all.pairs == 0) {
        compare_unpaired(fit, row, sides);
    } else if (all.pairs > 1) {
        add_group_row(fit, row, &all);
    }
}

// One observer's usable differences at several curves, which are independent.
typedef struct {
    sample curves;
    double below, above; // the squared arms of their intervals, summed
    size_t group;
    unsigned warnings;
} total;

static void add_to_total(total *own, const mc_difference *row) {
    mc_estimate change = row->test.estimate;
    add_pair(&own->curves, row);
    own->below += pow(change.value - change.low, 2);
    own->above += pow(change.high - change.value, 2);
    own->group = row->group;
    own->warnings |= row->warnings;
}

// Averages each observer's rows from `first` on. `totals` has room for everyone.
static void average_rows(mc_fit *fit, mc_difference row, size_t first, total *totals) {
    const mc_summary *summary = fit->summary;
    size_t people = summary->people[fit->study.group_count - 1] + 1;
    memset(totals, 0, people * sizeof *totals);
    for (size_t i = first; i < summary->difference_count; i++) {
        const mc_difference *one = &summary->differences[i];
        if (one->design == MC_WITHIN_OBSERVER && mc_is_usable(one->test.estimate, one->warnings)) {
            add_to_total(&totals[summary->people[one->group]], one);
        }
    }
    sample all = {0};
    row.curves = NAN;
    for (const total *own = totals; own < totals + people; own++) {
        double count = own->curves.changes.count, change = own->curves.changes.mean;
        if (count == 0) {
            continue;
        }
        row.group = own->group;
        mc_difference mean = row;
        mean.values[0] = own->curves.conditions[0].mean;
        mean.values[1] = own->curves.conditions[1].mean;
        mean.observers[0] = mean.observers[1] = 1;
        mean.curves = count;
        mean.test = mc_test_estimates((mc_estimate){0},
                                      (mc_estimate){change, change - sqrt(own->below) / count,
                                                    change + sqrt(own->above) / count});
        mean.warnings = own->warnings;
        add_row(fit, mean);
        add_pair(&all, &mean);
    }
    if (all.pairs > 1) {
        add_group_row(fit, row, &all);
    }
}

// The sets from `sets` on that differ only in their place.
static size_t compare_stratum(mc_fit *fit, const mc_curve_set *sets, total *totals) {
    const mc_conditions *conditions = &fit->summary->conditions;
    size_t count = 1;
    while (sets + count < conditions->sets + conditions->set_count &&
           sets[count].shared == sets->shared) {
        count++;
    }
    const mc_curve_set *whole =
        mc_arena_copy(&fit->study.arena, &(mc_curve_set){sets->shared, {NAN, NAN, NAN}, NULL, 0}, 1,
                      sizeof *whole);
    int pairs = conditions->count * (conditions->has_baseline ? 1 : conditions->count);
    for (mc_measure measure = 0; whole && measure < MC_CURVE_MEASURES; measure++) {
        for (int pair = 0; pair < pairs && mc_has_measure(fit, sets->shared, measure); pair++) {
            mc_difference row = {
                whole, measure, {pair / conditions->count, pair % conditions->count}, .curves = 1};
            size_t first = fit->summary->difference_count;
            for (size_t i = 0; i < count && row.conditions[0] < row.conditions[1]; i++) {
                mc_difference own = row;
                own.set = &sets[i];
                compare_set(fit, own);
            }
            if (count > 1 && fit->summary->difference_count > first) {
                average_rows(fit, row, first, totals);
            }
        }
    }
    return count;
}

typedef struct {
    size_t family; // of tests
    mc_difference *row;
} ranked;

static int by_family_and_p(const void *first, const void *second) {
    const ranked *a = first, *b = second;
    int order = (a->family > b->family) - (a->family < b->family);
    return order ? order : (a->row->test.p > b->row->test.p) - (a->row->test.p < b->row->test.p);
}

// Holm's step-down adjustment.
static void adjust(const mc_summary *summary, ranked *tests) {
    size_t count = 0;
    for (size_t i = 0; i < summary->difference_count; i++) {
        mc_difference *row = &summary->differences[i];
        size_t who = row->design == MC_WITHIN_OBSERVER ? 1 + summary->people[row->group] : 0;
        if (!isnan(row->test.p) && mc_is_determined(row->warnings)) {
            tests[count++] =
                (ranked){(who * MC_CURVE_MEASURES + row->measure) * 2 + mc_is_average(row), row};
        }
    }
    qsort(tests, count, sizeof *tests, by_family_and_p);
    for (size_t next = 0, end = 0; next < count;) {
        while (end < count && tests[end].family == tests[next].family) {
            end++;
        }
        for (double least = 0; next < end; next++) {
            mc_difference *row = tests[next].row;
            least = row->p_holm = fmin(1, fmax(least, (end - next) * row->test.p));
        }
    }
}

bool mc_find_differences(mc_fit *fit, mc_error *error) {
    mc_summary *summary = fit->summary;
    mc_arena *arena = &fit->study.arena;
    const mc_conditions *conditions = &summary->conditions;
    if (conditions->set_count == 0) {
        return true;
    }
    // A pair of conditions has no more rows than curves, and as many again for the averages.
    size_t most = 0, measures = MC_MEASURE_THRESHOLD + fit->settings.form.thresholds.count;
    for (size_t i = 0; i < conditions->set_count; i++) {
        most += 2 * conditions->sets[i].count * (conditions->count - 1) * measures;
    }
    summary->differences = mc_arena_array(arena, most, sizeof *summary->differences);
    ranked *tests = mc_arena_array(arena, most, sizeof *tests);
    total *totals = mc_arena_array(arena, fit->study.group_count, sizeof *totals);
    if (!summary->differences || !tests || !totals) {
        return mc_fail_memory(error);
    }
    for (size_t next = 0; next < conditions->set_count;) {
        next += compare_stratum(fit, &conditions->sets[next], totals);
    }
    assert(summary->difference_count <= most);
    adjust(summary, tests);
    return !arena->failed || mc_fail_memory(error);
}
