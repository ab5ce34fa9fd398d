// A task that lives only in the tests, to show that one file and one line of the list make a whole
// task: of three intervals, is the first or the last the odd one out?
#include "experiments/protocol/trial.h"

enum { ODD_INTERVAL = 3, CORRECT };

static const mc_field fields[] = {
    {.key = "odd_values", .kind = MC_FIELD_LIST, .required = true, .min = -1e6, .max = 1e6}, {0}};

static const mc_number_list *odd_values(const mc_protocol *protocol) {
    return (const mc_number_list *)protocol->own_keys;
}

static void columns(const mc_protocol *protocol, mc_log_shape *shape) {
    for (int i = 0; i < 3; i++) {
        mc_shape_add(shape, (mc_task_column){"", i, MC_FROM_PLANNED, NULL, "Judged"}, "%s_%d",
                     protocol->judge, i + 1);
    }
    mc_shape_add(shape, (mc_task_column){"", ODD_INTERVAL, MC_FROM_PLANNED, NULL, "1 or 3"}, "odd");
    mc_shape_add(shape, (mc_task_column){"", CORRECT, MC_FROM_SCORED, NULL, "1 if so"}, "correct");
}

static int steps(const mc_protocol *protocol) {
    return odd_values(protocol)->count;
}

static int end_step(const mc_protocol *protocol, int end) {
    return mc_list_end(odd_values(protocol), end);
}

static void fill(const mc_protocol *protocol, const mc_choice *choice, mc_trial *trial) {
    int odd = choice->swapped ? 0 : 2;
    const mc_stimulus *usual = &protocol->conditions[choice->condition].stimulus;
    trial->values[1] = trial->values[2 - odd] = mc_stimulus_get(usual, protocol->judge);
    trial->values[odd] = odd_values(protocol)->values[choice->step];
    trial->values[ODD_INTERVAL] = odd + 1;
}

static void score(mc_trial *trial) {
    trial->values[CORRECT] =
        trial->response ? (double)(2 * trial->response - 1 == trial->values[ODD_INTERVAL]) : NAN;
}

static double decide(const double *seen, double against) {
    (void)against;
    return fabs(seen[2] - seen[1]) - fabs(seen[1] - seen[0]);
}

static void instruct(const mc_protocol *protocol, mc_message *message) {
    (void)protocol;
    MC_SAY(message, "Which is odd? Press {first} for the first, or {second} for the last.");
}

const mc_task oddity_task = {.type = "oddity",
                             .usual_name = "oddity",
                             .description = "Which is the odd one out?",
                             .intervals = 3,
                             .response_means = "1 for the first, 2 for the last",
                             .fields = fields,
                             .columns = columns,
                             .steps = steps,
                             .end_step = end_step,
                             .fill = fill,
                             .stimulus = mc_judged_stimulus,
                             .score = score,
                             .decide = decide,
                             .instruct = instruct};
