#include "analysis/gaze/trials_output.h"
#include "host/cli/console.h"
#include "host/cli/gaze.h"
#include "host/cli/gaze_input.h"

static bool read_options(const mc_arguments *arguments, mc_measure_options *options,
                         mc_error *error) {
    *options = mc_measure_defaults();
    return mc_argument_number(arguments, "radius-deg", 0.01, 180, &options->radius_deg, error) &&
           mc_argument_number(arguments, "pursuit-from-ms", 0, 1e6, &options->pursuit_from_ms,
                              error) &&
           mc_argument_pair(arguments, "following-ms", ',', 0, 1e4, options->following_ms, error) &&
           (options->following_ms[0] < options->following_ms[1] ||
            mc_reject(error, "--following-ms must end after it begins, as in 80,160"));
}

static void print_summary(const mc_gaze_trials *trials, const char *folder) {
    for (const mc_gaze_source *source = trials->sources;
         source < trials->sources + trials->source_count; source++) {
        printf("%s, aligned by %s:\n", source->path, source->alignment.by);
        for (int i = 0; i < trials->session->sitting_count; i++) {
            const mc_clock_line *line = &source->alignment.lines[i];
            if (line->matched) {
                printf("  Sitting %d: %zu of %zu markers found, %zu stray codes. Drift %+.1f ppm; "
                       "residuals %.2f ms RMS, at most %.2f ms.\n",
                       i + 1, line->matched, line->markers, line->strays, 1e6 * line->drift,
                       line->rms_ms, line->largest_ms);
            }
        }
    }
    mc_fixation_counts counts = mc_count_fixation(trials);
    printf("%zu trials: fixation held within %g deg in %zu, broken in %zu, unknown in %zu.\n",
           counts.all, trials->options.radius_deg, counts.held, counts.broken,
           counts.all - counts.held - counts.broken);
    printf("Results: %s\n", folder);
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    const char *path = arguments->operands[1], *folder = mc_argument(arguments, "out");
    mc_gaze_options reading;
    mc_run_log log = {0};
    mc_gaze_session session = {0};
    mc_gaze_trials trials = {.session = &session};
    bool ok = mc_read_gaze_options(arguments, &reading, error) &&
              read_options(arguments, &trials.options, error) &&
              (mc_run_log_read(path, &log, error) ||
               mc_error_within(error, "the session's log comes first")) &&
              mc_gaze_session_of(&log, path, &session, error) &&
              mc_gaze_measure_trials(&trials, (const char *const *)arguments->operands + 2,
                                     arguments->operand_count - 2, reading, &mc_console, error) &&
              mc_gaze_write_trials(&trials, folder, error);
    if (ok && mc_argument(arguments, "json")) {
        ok = mc_print_gaze_json(mc_gaze_summarise_trials(&trials), error);
    } else if (ok) {
        print_summary(&trials, folder);
    }
    mc_gaze_trials_free(&trials);
    mc_arena_free(&session.arena);
    mc_run_log_release(&log);
    return ok;
}

const mc_gaze_command mc_gaze_trials_command = {
    "trials",
    "LOG RECORDING...",
    2,
    INT_MAX,
    (const char *const[]){"out", "json", "column", "unit", "eye", "radius-deg", "pursuit-from-ms",
                          "following-ms", NULL},
    run};
