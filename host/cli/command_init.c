#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/base/file.h"
#include "host/cli/command.h"

enum { FILE_COUNT = 3 };

static const struct {
    const char *name, *purpose, *text;
} starters[FILE_COUNT] = {{
                              "experiment.json",
                              "the stimulus and the protocol",
#include "host/packaging/starter.json.inc"
                          },
                          {
                              "rig.json",
                              "the monitor: change every number to your own",
#include "configs/rigs/lab.json.inc"
                          },
                          {
                              "observer.json",
                              "a simulated observer, to try the design on",
#include "configs/observers/bayesian.json.inc"
                          }};

// Writes all the files or none.
static bool write_starters(const char *folder, const char *start, mc_error *error) {
    mc_path paths[FILE_COUNT];
    for (int i = 0; i < FILE_COUNT; i++) {
        struct stat info;
        if (!mc_path_format(&paths[i], error, "%s%s", start, starters[i].name)) {
            return false;
        }
        if (*folder && lstat(paths[i].text, &info) == 0) {
            return mc_reject(error, "%s exists, and init never overwrites; name another folder",
                             paths[i].text);
        }
    }
    if (!mc_make_folder(folder, error)) {
        return false;
    }
    for (int i = 0; i < FILE_COUNT; i++) {
        if (!mc_file_write(paths[i].text, starters[i].text, strlen(starters[i].text), error)) {
            while (i-- > 0) {
                unlink(paths[i].text);
            }
            return false;
        }
    }
    return true;
}

static void print_for_shell(const char *text) {
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./";
    const char *quote = text[strspn(text, plain)] ? "'" : "";
    fputs(quote, stdout);
    for (; *text; text++) {
        printf(*text == '\'' ? "'\\'%c" : "%c", *text);
    }
    fputs(quote, stdout);
}

// Each @ stands for the start of a path in the new folder.
static void print_step(const char *purpose, const char *arguments, const char *start) {
    printf("%s:\n  ", purpose);
    print_for_shell(program_invocation_name);
    putchar(' ');
    for (; *arguments; arguments++) {
        if (*arguments == '@') {
            print_for_shell(start);
        } else {
            putchar(*arguments);
        }
    }
    putchar('\n');
}

// `places` are seen from the program's folder: in an installation, then in a checkout's builds.
static void print_place(const char *title, const char *const places[3]) {
    mc_path program, candidate, found;
    mc_error ignored;
    for (int i = 0; i < 3 && realpath("/proc/self/exe", program.text); i++) {
        if (mc_path_beside(&candidate, program.text, places[i], &ignored) &&
            realpath(candidate.text, found.text)) {
            printf("%s: %.*s\n", title, (int)(mc_path_name(found.text) - found.text - 1),
                   found.text);
            return;
        }
    }
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    const char *folder = arguments->operand_count ? arguments->operands[0] : ".";
    mc_path start = {""};
    if (*folder && strcmp(folder, ".") != 0 &&
        !mc_path_format(&start, error, "%s%s%s", *folder == '-' ? "./" : "", folder,
                        *mc_path_name(folder) ? "/" : "")) {
        return false;
    }
    if (!write_starters(folder, start.text, error)) {
        return false;
    }
    for (int i = 0; i < FILE_COUNT; i++) {
        printf("Wrote %s%-16s %s\n", start.text, starters[i].name, starters[i].purpose);
    }
    putchar('\n');
    print_step("See what it comes to on the rig", "check @experiment.json --rig @rig.json",
               start.text);
    print_step("Simulate a session",
               "run @experiment.json --rig @rig.json --subject sim --out @simulated "
               "--simulate @observer.json --no-display",
               start.text);
    print_step("Fit it", "fit @simulated --out @results", start.text);
    print_step("Run a person, once rig.json describes your monitor",
               "run @experiment.json --rig @rig.json --subject S01 --out @data", start.text);
    putchar('\n');
    print_place("More examples",
                (const char *[]){"../share/mcrig/configs/demo.json", "../configs/demo.json",
                                 "../../configs/demo.json"});
    print_place("The manual", (const char *[]){"../share/doc/mcrig/docs/formats.md",
                                               "../docs/formats.md", "../../docs/formats.md"});
    return true;
}

static const mc_option options[] = {{0}};

const mc_command mc_command_init = {
    .name = "init",
    .summary = "Write a starter experiment, rig and simulated observer",
    .operands = "[DIR]",
    .max_operands = 1,
    .options = options,
    .details = "Writes experiment.json, rig.json and observer.json into DIR, or else the current\n"
               "folder, and prints the commands to run next. It never overwrites a file.",
    .example = "mcrig init my-study",
    .run = run};
