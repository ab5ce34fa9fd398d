// Two stimuli: which was faster?
#include "experiments/tasks/pair.h"

static const mc_field fields[] = {
    {MC_PAIR_FIELD("speed_offsets_deg_s", MC_PAIR_OFFSETS), .min = -1000, .max = 1000},
    {MC_PAIR_FIELD("speed_ratios", MC_PAIR_RATIOS), .above_min = true, .max = 1000},
    {0}};

static void columns(const mc_protocol *protocol, mc_log_shape *shape) {
    mc_pair_add_columns(protocol, "speed", MC_COMPARISON_FASTER,
                        "1 if the comparison was judged faster", shape);
}

static bool check(const mc_protocol *protocol, const mc_trial *trial, mc_error *error) {
    if (!mc_pair_check(protocol, trial, error)) {
        return false;
    }
    mc_reading speeds = mc_pair_reading(protocol, trial);
    return fmin(speeds.tested, speeds.against) >= 0 ||
           mc_reject(error,
                     "protocol%s%s asks for a speed of %g deg/s; speeds in a session must be 0 or "
                     "more (direction_deg reverses the motion)",
                     speeds.against < 0 ? "" : ".",
                     speeds.against < 0 ? "" : mc_pair_list_key(protocol),
                     speeds.against < 0 ? speeds.against : speeds.tested);
}

static void instruct(const mc_protocol *protocol, mc_message *message) {
    MC_SAY(message, "Two moving patterns will appear,\n%s. Which one moved faster?",
           protocol->simultaneous ? "both at once" : "one after the other");
    mc_pair_name_keys(protocol, message);
}

const mc_task mc_speed_2afc_task = {MC_PAIR_TASK,
                                    .type = "speed_2afc",
                                    .usual_name = "speed",
                                    .description = "Two intervals: which was faster?",
                                    .judge = "speed_deg_s",
                                    .response_means = "The interval judged faster",
                                    .fields = fields,
                                    .columns = columns,
                                    .check = check,
                                    .instruct = instruct,
                                    .tie_text = "The speeds were equal"};
