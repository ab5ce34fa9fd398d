// What each host/cli/command_NAME.c defines, as `const mc_command mc_command_NAME`.
#pragma once

#include <stdint.h>

#include "host/base/error.h"

enum { MC_MAX_OPTIONS = 48, MC_MAX_REPEATS = 64 };

typedef struct {
    const char *name;  // without the dashes; NULL ends a list
    const char *value; // its placeholder in the help, or NULL for a flag
    const char *help;
    bool required;
} mc_option;

typedef struct mc_arguments mc_arguments;

typedef struct {
    const char *name;
    const char *summary;  // one line
    const char *operands; // as the usage line shows them
    int min_operands, max_operands;
    const mc_option *options;
    const char *const *repeatable; // options that may be given again, ended by NULL; or NULL
    const char *details;           // optional paragraphs for --help
    const char *example;
    bool (*run)(const mc_arguments *arguments, mc_error *error);
} mc_command;

struct mc_arguments {
    const mc_command *command;
    char **operands;
    int operand_count;
    bool help;
    const char *values[MC_MAX_OPTIONS];
    struct {
        const char *name, *value;
    } repeats[MC_MAX_REPEATS]; // each use of a repeatable option, in order
    int repeat_count;
};

// NULL-terminated.
extern const mc_command *const mc_commands[];

// argv[0] is the command's name.
bool mc_arguments_parse(const mc_command *command, int argc, char **argv, mc_arguments *arguments,
                        mc_error *error);

// NULL if the option was not given; "" for a flag that was.
const char *mc_argument(const mc_arguments *arguments, const char *name);

// These leave `value` as it is if the option was not given.
bool mc_argument_number(const mc_arguments *arguments, const char *name, double min, double max,
                        double *value, mc_error *error);
bool mc_argument_integer(const mc_arguments *arguments, const char *name, int min, int max,
                         int *value, mc_error *error);
// `choices` is NULL-terminated.
bool mc_argument_choice(const mc_arguments *arguments, const char *name, const char *const *choices,
                        int *value, mc_error *error);
bool mc_argument_seed(const mc_arguments *arguments, uint32_t *value, mc_error *error);
