#include "experiments/session/messages.h"

#include "experiments/protocol/task.h"

static void say_built_in(const mc_config *config, mc_text_kind kind, const mc_trial *next,
                         mc_message *message) {
    static const char *const texts[MC_TEXTS] = {
        [MC_TEXT_PROMPT] = "",
        [MC_TEXT_REST] = "That was block {block} of {blocks}. Take a rest.",
        [MC_TEXT_PRACTICE_OVER] = "The practice is over.",
        [MC_TEXT_PAUSE] = "Paused. Press {continue} to go on.",
        [MC_TEXT_CORRECT] = "Correct",
        [MC_TEXT_WRONG] = "Wrong",
        [MC_TEXT_EQUAL] = "They were equal",
        [MC_TEXT_TOO_SLOW] = "Too slow",
        [MC_TEXT_FAREWELL] = "That was the last trial. Thank you."};
    const mc_protocol *protocol = &config->protocol;
    const mc_task *task = protocol->type;
    if (kind == MC_TEXT_INSTRUCTIONS) {
        MC_SAY(message, "%s",
               config->rig.fixation_radius_deg > 0 ? "Keep your eyes on the dot. " : "");
        task->instruct(protocol, message);
        MC_SAY(message, "\n\n%s{pause} pauses and Escape stops. Press {continue} to begin.",
               next->practice ? "A few practice trials come first.\n" : "");
        return;
    }
    MC_SAY(message, "%s", kind == MC_TEXT_EQUAL && task->tie_text ? task->tie_text : texts[kind]);
    if (kind == MC_TEXT_PRACTICE_OVER && task->reading &&
        protocol->feedback == MC_FEEDBACK_PRACTICE) {
        MC_SAY(message, " From now on there is no feedback.");
    }
    if (kind == MC_TEXT_PRACTICE_OVER || kind == MC_TEXT_REST) {
        MC_SAY(message, "\n\nPress {continue} to go on.");
    }
}

mc_message mc_screen_text(const mc_config *config, const mc_input *input, mc_text_kind kind,
                          const mc_trial *next) {
    const mc_protocol *protocol = &config->protocol;
    mc_message message = {""};
    if (kind == MC_TEXT_INSTRUCTIONS && protocol->instructions[0]) {
        MC_SAY(&message, "%s", protocol->instructions);
        return message;
    }
    MC_SAY(&message, "%s", protocol->texts.own[kind]);
    if (!message.text[0]) {
        say_built_in(config, kind, next, &message);
    }
    mc_key_text values[MC_PLACEHOLDERS];
    const char *pointers[MC_PLACEHOLDERS];
    for (mc_button button = 0; button < MC_BUTTON_COUNT; button++) {
        values[button] = mc_input_label(input, button);
    }
    snprintf(values[MC_BUTTON_COUNT].text, sizeof values->text, "%d",
             next->block - (kind == MC_TEXT_REST));
    snprintf(values[MC_BUTTON_COUNT + 1].text, sizeof values->text, "%d", protocol->blocks);
    for (int i = 0; i < MC_PLACEHOLDERS; i++) {
        pointers[i] = values[i].text;
    }
    return mc_text_fill(message.text, pointers);
}

mc_text_kind mc_feedback_kind(const mc_protocol *protocol, const mc_trial *trial) {
    bool due = protocol->feedback == MC_FEEDBACK_ALWAYS ||
               (protocol->feedback == MC_FEEDBACK_PRACTICE && trial->practice);
    if (!due || protocol->feedback_s == 0) {
        return MC_TEXTS;
    }
    if (trial->outcome == MC_OUTCOME_TIMEOUT) {
        return MC_TEXT_TOO_SLOW;
    }
    if (!protocol->type->reading) {
        return MC_TEXTS;
    }
    mc_reading reading = protocol->type->reading(protocol, trial);
    if (reading.tested == reading.against) {
        return MC_TEXT_EQUAL;
    }
    return (reading.tested > reading.against) == (trial->response == reading.greater)
               ? MC_TEXT_CORRECT
               : MC_TEXT_WRONG;
}
