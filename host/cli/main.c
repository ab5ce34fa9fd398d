#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "host/base/text.h"
#include "host/cli/command.h"
#include "host/cli/console.h"

#define MC_COMMAND(name) extern const mc_command mc_command_##name;
#include "commands.inc"
#undef MC_COMMAND

const mc_command *const mc_commands[] = {
#define MC_COMMAND(name) &mc_command_##name,
#include "commands.inc" // NOLINT(readability-duplicate-include): expands differently here
    NULL};

// In the order in which a study needs them.
static const struct {
    const char *title;
    const mc_command *commands[5];
} groups[] = {
    {"Design an experiment",
     {&mc_command_init, &mc_command_check, &mc_command_preview, &mc_command_power}},
    {"Set up the rig", {&mc_command_selftest, &mc_command_bench, &mc_command_calibrate}},
    {"Collect data", {&mc_command_run, &mc_command_replay}},
    {"Analyse it", {&mc_command_fit, &mc_command_gaze, &mc_command_spectrum}},
    {"Make and measure movies", {&mc_command_render, &mc_command_inspect, &mc_command_match}}};

static void print_overview(FILE *stream) {
    fputs("mcrig: real-time Motion Clouds, psychophysics sessions and their analysis\n\n"
          "Usage: mcrig COMMAND [ARGUMENTS]\n       mcrig --version\n",
          stream);
    for (size_t i = 0; i < MC_COUNT(groups); i++) {
        fprintf(stream, "\n%s:\n", groups[i].title);
        for (const mc_command *const *command = groups[i].commands; *command; command++) {
            fprintf(stream, "  %-10s %s\n", (*command)->name, (*command)->summary);
        }
    }
    fputs("\n`mcrig COMMAND --help` gives the options and an example.\n", stream);
}

static void print_help(const mc_command *command) {
    printf("%s\n\nUsage: mcrig %s%s%s", command->summary, command->name,
           command->operands[0] ? " " : "", command->operands);
    for (const mc_option *option = command->options; option->name; option++) {
        if (option->required) {
            printf(" --%s %s", option->name, option->value);
        }
    }
    printf(" [OPTIONS]\n\n");
    if (command->details) {
        printf("%s\n\n", command->details);
    }
    printf("Options:\n");
    for (const mc_option *option = command->options; option->name; option++) {
        char form[96];
        snprintf(form, sizeof form, "--%s %s", option->name, option->value ? option->value : "");
        printf("  %-26s %s\n", form, option->help);
    }
    printf("  %-26s %s\n\nExample:\n  %s\n", "--help", "show this help", command->example);
}

static bool run_command(int argc, char **argv, mc_error *error) {
    mc_nearest nearest = {.unknown = argv[0]};
    for (const mc_command *const *command = mc_commands; *command; command++) {
        mc_nearest_offer(&nearest, (*command)->name);
        if (strcmp(argv[0], (*command)->name) != 0) {
            continue;
        }
        mc_arguments arguments;
        if (!mc_arguments_parse(*command, argc, argv, &arguments, error)) {
            return mc_reject(error, "%s\nSee `mcrig %s --help`.", error->message, argv[0]);
        }
        if (arguments.help) {
            print_help(*command);
            return true;
        }
        return (*command)->run(&arguments, error);
    }
    return mc_reject(error, "unknown command \"%s\"; did you mean \"%s\"?", argv[0],
                     nearest.best ? nearest.best : "--help");
}

int main(int argc, char **argv) {
    // A file-size limit should give a write error that we can report, as a full disk does.
    signal(SIGXFSZ, SIG_IGN);
    if (argc < 2) {
        print_overview(stderr);
        return MC_BAD_INPUT;
    }
    mc_error error = {.status = MC_FAILED};
    bool ok = true;
    if (strcmp(argv[1], "--version") == 0) {
        puts("mcrig " MC_VERSION);
    } else if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
               strcmp(argv[1], "help") == 0) {
        print_overview(stdout);
    } else {
        ok = run_command(argc - 1, argv + 1, &error);
    }
    if ((fflush(stdout) != 0 || ferror(stdout)) && ok) {
        ok = mc_fail(&error, "cannot write to standard output: %s", strerror(errno));
    }
    if (!ok) {
        mc_notify(&mc_console, "mcrig: %s", error.message);
    }
    return ok ? MC_OK : (int)error.status;
}
