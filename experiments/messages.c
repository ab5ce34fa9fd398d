#include "experiments/messages.h"

#include "host/base/text.h"
#include "host/display/input.h"

#define SAY(message, ...) mc_text_append((message).text, sizeof(message).text, __VA_ARGS__)

static mc_key_text key_for(const mc_config *config, mc_button button) {
    mc_input input;
    mc_error unbound; // opening the screen reports it
    return mc_input_bind(&input, &config->rig, &unbound) ? mc_input_label(&input, button)
                                                         : (mc_key_text){""};
}

mc_message mc_instructions(const mc_config *config, const mc_trial *first) {
    mc_message message = {""};
    if (config->protocol.instructions[0]) {
        SAY(message, "%s", config->protocol.instructions);
        return message;
    }
    SAY(message, "Keep your eyes on the dot. Two moving patterns will appear,\none after the "
                 "other. Which one moved faster?\n\n");
    SAY(message, "Press %s for the first, or %s for the second.\n\n",
        key_for(config, MC_BUTTON_FIRST).text, key_for(config, MC_BUTTON_SECOND).text);
    SAY(message, "%s%s pauses and Escape stops. Press %s to begin.",
        first->practice ? "A few practice trials come first.\n" : "",
        key_for(config, MC_BUTTON_PAUSE).text, key_for(config, MC_BUTTON_CONTINUE).text);
    return message;
}

mc_message mc_rest_message(const mc_config *config, int next_block) {
    mc_message message = {""};
    if (next_block == 1) {
        SAY(message, "The practice is over. From now on there is no feedback.");
    } else {
        SAY(message, "That was block %d of %d. Take a rest.", next_block - 1,
            config->protocol.blocks);
    }
    SAY(message, "\n\nPress %s to go on.", key_for(config, MC_BUTTON_CONTINUE).text);
    return message;
}

mc_message mc_pause_message(const mc_config *config) {
    mc_message message = {""};
    SAY(message, "Paused. Press %s to go on.", key_for(config, MC_BUTTON_CONTINUE).text);
    return message;
}

const char *mc_feedback(const mc_record *record) {
    if (record->result.outcome != MC_OUTCOME_ANSWERED) {
        return "Too slow";
    }
    double chosen = mc_trial_setting(&record->trial, record->result.response - 1).speed_deg_s;
    double other = mc_trial_setting(&record->trial, 2 - record->result.response).speed_deg_s;
    if (chosen == other) {
        return "The speeds were equal";
    }
    return chosen > other ? "Correct" : "Wrong";
}
