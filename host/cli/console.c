#include "host/cli/console.h"

#include <stdio.h>
#include <unistd.h>

#include "host/base/clock.h"
#include "host/base/text.h"

// The thread that watches a session's files has notices too.
static _Atomic bool progress_line_open;
static double last_progress_s;
static volatile sig_atomic_t stop_requested;

static void print_notice(void *context, const char *text) {
    (void)context;
    fprintf(stderr, "%s%s\n", progress_line_open ? "\r\033[K" : "", text);
    progress_line_open = false;
}

// A terminal gets one line that updates; a file gets a line a second. Quick stages print nothing.
static void print_progress(void *context, const char *stage, size_t done, size_t total) {
    (void)context;
    bool terminal = isatty(STDERR_FILENO);
    double now_s = mc_now_s();
    last_progress_s = last_progress_s ? last_progress_s : now_s;
    bool closes_line = done >= total && progress_line_open;
    if (!closes_line && now_s - last_progress_s < (terminal ? 0.1 : 1.0)) {
        return;
    }
    last_progress_s = now_s;
    progress_line_open = terminal && done < total;
    fprintf(stderr, "%s%s: %zu of %zu%s", terminal ? "\r\033[K" : "", stage, done, total,
            progress_line_open ? "" : "\n");
}

const mc_reporter mc_console = {.notice = print_notice, .progress = print_progress};

static void print_result(void *context, const char *text) {
    (void)context;
    puts(text);
}

const mc_reporter mc_results = {.notice = print_result};

static void request_stop(int signal_number) {
    stop_requested = signal_number;
}

const volatile sig_atomic_t *mc_console_catch_stop(void) {
    struct sigaction action = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
    return &stop_requested;
}

void mc_print_report_path(const char *folder) {
    printf("Report: %s%sreport.html\n", folder, mc_text_ends_with(folder, "/") ? "" : "/");
}

bool mc_print_json(cJSON *json, mc_error *error) {
    char *text = cJSON_Print(json);
    bool ok = text || mc_fail_memory(error);
    if (ok) {
        puts(text);
    }
    cJSON_free(text);
    cJSON_Delete(json);
    return ok;
}
