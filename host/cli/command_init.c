#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/base/file.h"
#include "host/cli/command.h"

typedef struct {
    const char *name, *experiment;
    const char *observer; // NULL if the task takes no answer
} example;

#include "examples.inc"

static const example starter = {
    "",
#include "host/packaging/starter.json.inc"
    ,
#include "configs/observers/bayesian.json.inc"
};

static const char rig[] =
#include "configs/rigs/lab.json.inc"
    ;

enum { MOST_FILES = 3 };

typedef struct {
    const char *name, *purpose, *text;
} starter_file;

static const example *find_example(const char *name, mc_error *error) {
    for (size_t i = 0; i < MC_COUNT(examples); i++) {
        if (strcmp(name, examples[i].name) == 0) {
            return &examples[i];
        }
    }
    mc_reject(error, "--from \"%.60s\" names no example. They are:%s", name, EXAMPLE_NAMES);
    return NULL;
}

// Writes all the files or none.
static bool write_starters(const starter_file *files, int count, const char *folder,
                           const char *start, mc_error *error) {
    mc_path paths[MOST_FILES];
    for (int i = 0; i < count; i++) {
        struct stat info;
        if (!mc_path_format(&paths[i], error, "%s%s", start, files[i].name)) {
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
    for (int i = 0; i < count; i++) {
        if (!mc_file_write(paths[i].text, files[i].text, strlen(files[i].text), error)) {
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

static void print_steps(const example *chosen, const char *start) {
    print_step("See what it comes to on the rig", "check @experiment.json --rig @rig.json", start);
    if (chosen->observer) {
        print_step("Simulate a session",
                   "run @experiment.json --rig @rig.json --subject sim --out @simulated "
                   "--simulate @observer.json --no-display",
                   start);
        print_step("Fit it", "fit @simulated --out @results", start);
    } else {
        print_step("Log a session without showing it",
                   "run @experiment.json --rig @rig.json --subject sim --out @simulated "
                   "--no-display",
                   start);
    }
    print_step("Run a person, once rig.json describes your monitor",
               "run @experiment.json --rig @rig.json --subject S01 --out @data", start);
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
    const char *name = mc_argument(arguments, "from");
    const example *chosen = name ? find_example(name, error) : &starter;
    if (!chosen) {
        return false;
    }
    const starter_file files[MOST_FILES] = {
        {"experiment.json", "the stimulus and the protocol", chosen->experiment},
        {"rig.json", "the monitor: change every number to your own", rig},
        {"observer.json", "a simulated observer, to try the design on", chosen->observer}};
    int count = MOST_FILES - !chosen->observer;
    if (!write_starters(files, count, folder, start.text, error)) {
        return false;
    }
    for (int i = 0; i < count; i++) {
        printf("Wrote %s%-16s %s\n", start.text, files[i].name, files[i].purpose);
    }
    putchar('\n');
    print_steps(chosen, start.text);
    putchar('\n');
    print_place("More examples",
                (const char *[]){"../share/mcrig/configs/demo.json", "../configs/demo.json",
                                 "../../configs/demo.json"});
    print_place("The manual", (const char *[]){"../share/doc/mcrig/docs/formats.md",
                                               "../docs/formats.md", "../../docs/formats.md"});
    return true;
}

static const mc_option options[] = {
    {"from", "NAME", "Start from this example, such as a published design", false}, {0}};

const mc_command mc_command_init = {
    .name = "init",
    .summary = "Write a starter experiment, rig and simulated observer",
    .operands = "[DIR]",
    .max_operands = 1,
    .options = options,
    .details = "Writes experiment.json, rig.json and observer.json into DIR, or else the current\n"
               "folder, and prints the commands to run next. It never overwrites a file.\n"
               "An example that takes no answer gets no observer.\n\n"
               "NAME is one of:" EXAMPLE_NAMES,
    .example = "mcrig init my-study",
    .run = run};
