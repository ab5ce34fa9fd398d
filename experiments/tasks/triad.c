// Three values in order, for difference scaling: is the middle one more like the first or the last?
#include <gsl/gsl_sort_double.h>

#include "experiments/protocol/trial.h"

static const mc_field fields[] = {
    {.key = "values", .kind = MC_FIELD_LIST, .required = true, .min = -1e12, .max = 1e12}, {0}};

static const mc_number_list *values_of(const mc_protocol *protocol) {
    return (const mc_number_list *)protocol->own_keys;
}

static bool prepare(mc_protocol *protocol, mc_error *error) {
    mc_number_list *list = (mc_number_list *)protocol->own_keys;
    gsl_sort(list->values, 1, (size_t)list->count);
    bool ok = list->count >= 3;
    for (int i = 1; i < list->count; i++) {
        ok &= list->values[i] > list->values[i - 1];
    }
    if (ok && !isfinite(mc_scale_forward(protocol->scale, list->values[0]))) {
        return mc_reject(error, "protocol.scale is \"%s\", which cannot hold a %s of %g",
                         mc_scale_names[protocol->scale], protocol->judge, list->values[0]);
    }
    return ok || mc_reject(error, "protocol.values must be three or more numbers, all different");
}

static void columns(const mc_protocol *protocol, mc_log_shape *shape) {
    static const char *const descriptions[] = {"In interval 1", "In interval 2", "In interval 3"};
    for (int i = 0; i < 3; i++) {
        mc_shape_add(
            shape,
            (mc_task_column){"", i, MC_FROM_PLANNED, mc_units_of(protocol->judge), descriptions[i]},
            "%s_%d", protocol->judge, i + 1);
    }
}

// How many ways there are to choose 1, 2 or 3 among `count`.
static int ways(int count, int chosen) {
    return chosen == 1 ? count : ways(count, chosen - 1) * (count - chosen + 1) / chosen;
}

static int steps(const mc_protocol *protocol) {
    return ways(values_of(protocol)->count, 3);
}

// Step ways(k, 3) + ways(j, 2) + i is the triad i < j < k. The ends hold the least and the greatest
// value, with the middle one beside either.
static int end_step(const mc_protocol *protocol, int end) {
    int last = values_of(protocol)->count - 1;
    return ways(last, 3) + ways(end ? last - 1 : 1, 2);
}

static void fill(const mc_protocol *protocol, const mc_choice *choice, mc_trial *trial) {
    for (int chosen = 3, rest = choice->step; chosen >= 1; chosen--) {
        int index = chosen - 1;
        while (ways(index + 1, chosen) <= rest) {
            index++;
        }
        rest -= ways(index, chosen);
        trial->values[choice->swapped ? 3 - chosen : chosen - 1] =
            values_of(protocol)->values[index];
    }
}

static double decide(const double *seen, double against) {
    (void)against;
    return fabs(seen[1] - seen[0]) - fabs(seen[2] - seen[1]);
}

static void instruct(const mc_protocol *protocol, mc_message *message) {
    const char *first = mc_interval_name(protocol, 0, 2);
    const char *last = protocol->simultaneous ? mc_interval_name(protocol, 2, 0) : "last";
    MC_SAY(message,
           "Three patterns will appear.\nIs the middle one more like the %s or the %s?\n\n"
           "Press {first} for the %s, or {second} for the %s.",
           first, last, first, last);
}

const mc_task mc_triad_task = {
    .type = "triad",
    .usual_name = "triad",
    .description = "Three intervals: is the middle one more like the first or the last?",
    .intervals = 3,
    .usual_order = MC_ORDER_REFERENCE_FIRST,
    .response_means = "1 if the middle interval was more like the first, 2 if more like the last",
    .fields = fields,
    .prepare = prepare,
    .columns = columns,
    .steps = steps,
    .end_step = end_step,
    .fill = fill,
    .stimulus = mc_judged_stimulus,
    .decide = decide,
    .instruct = instruct};
