#include <getopt.h>
#include <math.h>
#include <string.h>

#include "host/base/number.h"
#include "host/base/text.h"
#include "host/cli/command.h"

enum { FIRST_OPTION = 256 };

static bool reject_option(const mc_command *command, const char *typed, mc_error *error) {
    mc_nearest nearest = {.unknown = typed + strspn(typed, "-")};
    mc_nearest_offer(&nearest, "help");
    for (const mc_option *option = command->options; option->name; option++) {
        mc_nearest_offer(&nearest, option->name);
    }
    return mc_reject(error, "unknown option %s; did you mean --%s?", typed, nearest.best);
}

static bool check_complete(const mc_arguments *arguments, mc_error *error) {
    const mc_command *command = arguments->command;
    if (arguments->operand_count < command->min_operands) {
        return mc_reject(error, "expected %s, as in: %s", command->operands, command->example);
    }
    if (arguments->operand_count > command->max_operands) {
        return mc_reject(error, "unexpected argument \"%s\"",
                         arguments->operands[command->max_operands]);
    }
    // As from a script's unset variable. Files would go to the root of the file system.
    const char *out = mc_argument(arguments, "out");
    if (out && !*out) {
        return mc_reject(error, "--out is empty; it must be a path");
    }
    for (const mc_option *option = command->options; option->name; option++) {
        if (option->required && !mc_argument(arguments, option->name)) {
            return mc_reject(error, "--%s %s is needed: %s", option->name, option->value,
                             option->help);
        }
    }
    return true;
}

static bool is_repeatable(const mc_command *command, const char *name) {
    for (const char *const *next = command->repeatable; next && *next; next++) {
        if (strcmp(*next, name) == 0) {
            return true;
        }
    }
    return false;
}

bool mc_arguments_parse(const mc_command *command, int argc, char **argv, mc_arguments *arguments,
                        mc_error *error) {
    *arguments = (mc_arguments){.command = command};
    struct option known[MC_MAX_OPTIONS + 2] = {{"help", no_argument, NULL, 'h'}};
    for (int i = 0; i < MC_MAX_OPTIONS && command->options[i].name; i++) {
        int takes = command->options[i].value ? required_argument : no_argument;
        known[i + 1] = (struct option){command->options[i].name, takes, NULL, FIRST_OPTION + i};
    }
    for (int code; (code = getopt_long(argc, argv, ":h", known, NULL)) != -1;) {
        if (code == 'h') {
            arguments->help = true;
            return true;
        }
        if (code == ':') {
            return mc_reject(error, "%s needs a value", argv[optind - 1]);
        }
        if (code < FIRST_OPTION) {
            char letter[] = {'-', (char)optopt, '\0'};
            bool is_short = optopt > 0 && optopt < FIRST_OPTION;
            return reject_option(command, is_short ? letter : argv[optind - 1], error);
        }
        const char *name = command->options[code - FIRST_OPTION].name;
        const char *typed = argv[optind - 1] == optarg ? argv[optind - 2] : argv[optind - 1];
        // getopt accepts abbreviations, which a new option could make ambiguous in a lab's script.
        if (strcspn(typed + 2, "=") != strlen(name)) {
            return reject_option(command, typed, error);
        }
        if (is_repeatable(command, name)) {
            if (arguments->repeat_count == MC_MAX_REPEATS) {
                return mc_reject(error, "--%s is given too often", name);
            }
            arguments->repeats[arguments->repeat_count].name = name;
            arguments->repeats[arguments->repeat_count++].value = optarg;
        } else if (arguments->values[code - FIRST_OPTION]) {
            return mc_reject(error, "--%s is given twice", name);
        }
        arguments->values[code - FIRST_OPTION] = optarg ? optarg : "";
    }
    arguments->operands = argv + optind;
    arguments->operand_count = argc - optind;
    return check_complete(arguments, error);
}

const char *mc_argument(const mc_arguments *arguments, const char *name) {
    for (int i = 0; arguments->command->options[i].name; i++) {
        if (strcmp(arguments->command->options[i].name, name) == 0) {
            return arguments->values[i];
        }
    }
    return NULL;
}

static bool read_number(const mc_arguments *arguments, const char *name, double min, double max,
                        bool whole, double *value, mc_error *error) {
    const char *text = mc_argument(arguments, name);
    double number = 0;
    if (!text) {
        return true;
    }
    if (!mc_number_parse(text, &number) || number < min || number > max ||
        (whole && number != floor(number))) {
        return mc_reject(error, "--%s is \"%s\"; it must be a %snumber from %.15g to %.15g", name,
                         text, whole ? "whole " : "", min, max);
    }
    *value = number;
    return true;
}

bool mc_argument_number(const mc_arguments *arguments, const char *name, double min, double max,
                        double *value, mc_error *error) {
    return read_number(arguments, name, min, max, false, value, error);
}

bool mc_argument_integer(const mc_arguments *arguments, const char *name, int min, int max,
                         int *value, mc_error *error) {
    double number = *value;
    bool ok = read_number(arguments, name, min, max, true, &number, error);
    *value = (int)number;
    return ok;
}

bool mc_argument_seed(const mc_arguments *arguments, uint32_t *value, mc_error *error) {
    double number = *value;
    bool ok = read_number(arguments, "seed", 0, UINT32_MAX, true, &number, error);
    *value = (uint32_t)number;
    return ok;
}

bool mc_argument_choice(const mc_arguments *arguments, const char *name, const char *const *choices,
                        int *value, mc_error *error) {
    const char *text = mc_argument(arguments, name);
    char allowed[512] = "";
    for (int i = 0; text && choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *value = i;
            return true;
        }
        mc_text_append(allowed, sizeof allowed, "%s%s", i ? ", " : "", choices[i]);
    }
    return !text || mc_reject(error, "--%s is \"%s\"; it must be one of %s", name, text, allowed);
}
