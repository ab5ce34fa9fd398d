#include "analysis/trials/rounding.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/hash.h"
#include "host/base/number.h"

// Speeds and levels make curves, and may have passed through single precision. Stimuli may be as
// close as an adaptive track puts them.
#define STIMULUS_TOLERANCE 1e-12
// What is left of 0 after adding steps of about the largest value's size.
#define ZERO_TOLERANCE 1e-14

typedef struct {
    size_t offsets[2]; // within mc_observation
    int count;
    bool is_stimulus;
} quantity;

static double *member(mc_observation *trial, size_t offset) {
    return (double *)((char *)trial + offset);
}

static int by_value(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static size_t gather_distinct(const mc_observations *trials, quantity kind, double *values) {
    size_t count = 0, distinct = 0;
    // Most studies have few values, which spares sorting their repeats.
    enum { RECENT = 256 };
    size_t recent[RECENT] = {0};
    for (int side = 0; side < kind.count; side++) {
        for (size_t i = 0; i < trials->count; i++) {
            values[count] = *member(&trials->items[i], kind.offsets[side]);
            if (isnan(values[count])) {
                continue;
            }
            size_t *last =
                &recent[(mc_hash(MC_HASH_START, &values[count], sizeof *values) >> 32) % RECENT];
            if (*last >= count || values[*last] != values[count]) {
                *last = count++;
            }
        }
    }
    qsort(values, count, sizeof *values, by_value);
    for (size_t i = 0; i < count; i++) {
        if (!distinct || values[i] != values[distinct - 1]) {
            values[distinct++] = values[i];
        }
    }
    return distinct;
}

static bool is_same(quantity kind, double a, double b, double zero) {
    return (fabs(a) <= zero && fabs(b) <= zero) ||
           (mc_same_number(a, b) &&
            (!kind.is_stimulus || fabs(a - b) <= STIMULUS_TOLERANCE * fabs(a)));
}

// Fills `chosen` with what each value becomes, and returns the index of one that changes, or count.
static size_t choose(quantity kind, const double *values, size_t count, double zero,
                     double *chosen) {
    size_t changed = count;
    for (size_t first = 0, end = 1; first < count; first = end++) {
        double best = values[first];
        for (; end < count && is_same(kind, values[first], values[end], zero); end++) {
            bool shorter =
                strlen(mc_number_format(values[end]).text) < strlen(mc_number_format(best).text);
            best = shorter ? values[end] : best;
        }
        for (size_t i = first; i < end; i++) {
            chosen[i] = best;
            changed = values[i] != best ? i : changed;
        }
    }
    return changed;
}

static bool merge(mc_study *study, mc_observations *trials, quantity kind, mc_error *error) {
    double *values = calloc(kind.count * trials->count + 1, sizeof *values);
    size_t count = values ? gather_distinct(trials, kind, values) : 0;
    double *chosen = values ? calloc(count + 1, sizeof *chosen) : NULL;
    if (!chosen) {
        free(values);
        return mc_fail_memory(error);
    }
    bool has_zero = count && !(kind.is_stimulus && study->reading.log_x);
    double zero =
        has_zero ? ZERO_TOLERANCE * fmin(1, fmax(fabs(values[0]), fabs(values[count - 1]))) : 0;
    size_t changed = choose(kind, values, count, zero, chosen);
    for (size_t i = 0; changed < count && i < kind.count * trials->count; i++) {
        double *value = member(&trials->items[i / kind.count], kind.offsets[i % kind.count]);
        const double *found =
            isnan(*value) ? NULL : bsearch(value, values, count, sizeof *values, by_value);
        *value = found ? chosen[found - values] : *value;
    }
    if (changed < count) {
        mc_add_note(study,
                    "Numbers that differ only by rounding are taken as one, such as %s and %s.",
                    mc_number_format(chosen[changed]).text, mc_number_format(values[changed]).text);
    }
    free(values);
    free(chosen);
    return true;
}

bool mc_remove_rounding_noise(mc_study *study, mc_observations *trials, mc_error *error) {
    static const quantity kinds[] = {
        {{offsetof(mc_observation, reference_speed)}, 1, false},
        {{offsetof(mc_observation, reference_level), offsetof(mc_observation, comparison_level)},
         2,
         false},
        {{offsetof(mc_observation, cell.x)}, 1, true},
    };
    for (size_t i = 0; i < MC_COUNT(kinds); i++) {
        if (!merge(study, trials, kinds[i], error)) {
            return false;
        }
    }
    return true;
}
