// Two stimuli that differ in any numeric key: which had more of it?
#include "experiments/tasks/pair.h"

static const mc_field fields[] = {
    {MC_PAIR_FIELD("offsets", MC_PAIR_OFFSETS), .min = -1e12, .max = 1e12},
    {MC_PAIR_FIELD("ratios", MC_PAIR_RATIOS), .above_min = true, .max = 1e6},
    {MC_PAIR_FIELD("values", MC_PAIR_VALUES), .min = -1e12, .max = 1e12},
    {0}};

static void columns(const mc_protocol *protocol, mc_log_shape *shape) {
    mc_pair_add_columns(protocol, protocol->judge, MC_COMPARISON_CHOSEN,
                        "1 if the comparison was chosen", shape);
}

static void instruct(const mc_protocol *protocol, mc_message *message) {
    MC_SAY(message, "Two patterns will appear,\n%s. ",
           protocol->simultaneous ? "both at once" : "one after the other");
    if (protocol->is_detection) {
        MC_SAY(message, "Which one held the faint signal?");
    } else {
        MC_SAY(message, "Which one had the higher %s?", mc_key_in_words(protocol->judge).text);
    }
    mc_pair_name_keys(protocol, message);
}

const mc_task mc_2afc_task = {MC_PAIR_TASK,
                              .type = "2afc",
                              .usual_name = "2afc",
                              .description = "Two intervals: which had more of the judged key?",
                              .response_means = "The interval chosen",
                              .fields = fields,
                              .columns = columns,
                              .check = mc_pair_check,
                              .instruct = instruct};
