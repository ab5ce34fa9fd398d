#include <stdlib.h>
#include <string.h>

#include "analysis/spectrum/speeds.h"
#include "analysis/spectrum/trace_report.h"
#include "experiments/protocol/trial.h"
#include "experiments/run_log.h"
#include "host/cli/command.h"
#include "host/cli/console.h"

static bool refuse(const mc_arguments *arguments, const char *const *names, const char *reason,
                   mc_error *error) {
    while (*names && !mc_argument(arguments, *names)) {
        names++;
    }
    return !*names || mc_reject(error, "--%s %s", *names, reason);
}

static bool read_samples(const mc_arguments *arguments, mc_samples *samples, mc_error *error) {
    mc_arena arena = {0};
    mc_row_filter filters[MC_MAX_REPEATS];
    int unit = MC_TIME_BY_NAME;
    bool ok = mc_argument_choice(arguments, "time-unit", mc_time_unit_names, &unit, error);
    for (int i = 0; ok && i < arguments->repeat_count; i++) {
        const char *text = arguments->repeats[i].value, *sign = strchrnul(text, '=');
        ok = (*sign && sign > text && sign[-1] != '!') ||
             mc_reject(error, "--where is \"%s\"; it must be like trial=3", text);
        filters[i] = (mc_row_filter){mc_arena_format(&arena, "%.*s", (int)(sign - text), text),
                                     sign + (*sign != '\0')};
    }
    mc_samples_request request = {mc_argument(arguments, "time"),
                                  mc_argument(arguments, "value"),
                                  (mc_time_unit)unit,
                                  mc_argument(arguments, "variable"),
                                  filters,
                                  arguments->repeat_count,
                                  NAN};
    ok = ok &&
         mc_argument_number(arguments, "missing", -1e100, 1e100, &request.missing_value, error) &&
         mc_samples_read(arguments->operands[0], &request, &mc_console, samples, error);
    mc_arena_free(&arena);
    return ok;
}

static bool measure_trace(const mc_arguments *arguments, mc_trace_spectrum *trace,
                          mc_error *error) {
    bool ndft = mc_argument(arguments, "ndft"), reconstruct = mc_argument(arguments, "reconstruct");
    double min_hz = NAN, max_hz = NAN, step_hz = NAN;
    mc_harmonics_request series = {NAN, 0};
    mc_frequencies frequencies;
    const mc_samples *samples = &trace->samples;
    return refuse(arguments, (const char *[]){"refresh-hz", "drift-hz", NULL},
                  "is for a session's log, so it cannot go with --time", error) &&
           (ndft || reconstruct ||
            refuse(arguments, (const char *[]){"harmonics", "period-s", NULL},
                   "needs --ndft or --reconstruct", error)) &&
           mc_argument_number(arguments, "min-hz", 0, 1e12, &min_hz, error) &&
           mc_argument_number(arguments, "max-hz", 1e-12, 1e12, &max_hz, error) &&
           mc_argument_number(arguments, "step-hz", 1e-12, 1e12, &step_hz, error) &&
           mc_argument_number(arguments, "period-s", 1e-12, 1e12, &series.period_s, error) &&
           mc_argument_integer(arguments, "harmonics", 1, 10000000, &series.harmonics, error) &&
           read_samples(arguments, &trace->samples, error) &&
           mc_choose_frequencies(samples, min_hz, max_hz, step_hz, &frequencies, error) &&
           (!reconstruct ||
            mc_reconstruct(samples, series, &mc_console, &trace->reconstruction, error)) &&
           (!ndft || mc_ndft_of(samples, series, &trace->ndft, error)) &&
           mc_periodogram_of(samples, frequencies, &mc_console, &trace->periodogram, error);
}

static bool run_trace(const mc_arguments *arguments, const char *folder, mc_error *error) {
    mc_trace_spectrum trace = {.value_name = mc_argument(arguments, "value")};
    bool ok = measure_trace(arguments, &trace, error) && mc_make_folder(folder, error) &&
              mc_trace_spectrum_save(&trace, folder, arguments->operands[0], &mc_console, error) &&
              mc_trace_spectrum_plot(&trace, folder, error);
    if (ok && mc_argument(arguments, "json")) {
        ok = mc_print_json(mc_trace_spectrum_to_json(&trace), error);
    } else if (ok) {
        mc_trace_spectrum_write(&trace, stdout);
    }
    mc_trace_spectrum_free(&trace);
    return ok;
}

// The speed that all parts share, and the rate at which a lone part's peak frequency drifts.
static void planned_motion(const mc_stimulus *stimulus, double *speed_deg_s, double *drift_hz) {
    mc_pattern parts[MC_MAX_COMPONENTS];
    int count = mc_stimulus_patterns(stimulus, parts);
    *speed_deg_s = parts->speed_deg_s;
    for (int i = 1; i < count; i++) {
        *speed_deg_s = parts[i].speed_deg_s == parts->speed_deg_s ? *speed_deg_s : NAN;
    }
    double across = isinf(parts->orientation_sd_deg)
                        ? 1
                        : cos((parts->direction_deg - parts->orientation_deg) * M_PI / 180);
    *drift_hz = count == 1 ? fabs(parts->sf_cpd * parts->speed_deg_s * across) : NAN;
}

// Simultaneous stimuli share their flips, and get a row each.
static bool add_logged(const mc_run_log *log, const mc_trial *trial, mc_shown_interval interval,
                       double given_drift_hz, mc_real_speeds *speeds, mc_error *error) {
    const mc_protocol *protocol = &log->config->protocol;
    int end = interval.slot == 0 && protocol->simultaneous ? protocol->type->intervals
                                                           : interval.slot + 1;
    for (; interval.slot < end; interval.slot++) {
        mc_stimulus stimulus;
        double speed_deg_s, drift_hz;
        if (!mc_trial_uses_slot(protocol, trial, interval.slot)) {
            return mc_reject(error, "the flips of trial %d have %s, but the log has not",
                             trial->number, mc_shown_phase(interval.slot));
        }
        if (!mc_trial_stimulus(protocol, trial, interval.slot, &stimulus, error)) {
            return false;
        }
        planned_motion(&stimulus, &speed_deg_s, &drift_hz);
        speeds->rows[speeds->count++] =
            mc_real_speed_of(&interval, trial->frame_period_s, speed_deg_s,
                             isnan(given_drift_hz) ? drift_hz : given_drift_hz);
    }
    return true;
}

static bool speeds_by_log(const char *path, const mc_shown *shown, double drift_hz,
                          mc_real_speeds *speeds, mc_error *error) {
    mc_run_log log;
    if (!mc_run_log_read(path, &log, error)) {
        return false;
    }
    if (mc_flips_timed_by_clock(log.session)) {
        mc_notify(&mc_console, "Warning: the " MC_CLOCK_CAVEAT ".");
    }
    bool ok = true;
    size_t unlogged = shown->count;
    for (size_t row = 0; ok && row < log.rows.count; row++) {
        const mc_trial *trial = &log.rows.trials[row];
        size_t count;
        const mc_shown_interval *intervals = mc_shown_in_trial(shown, trial->number, &count);
        ok = count <= unlogged || mc_reject(error, "%s has a trial twice", path);
        for (size_t i = 0; ok && i < count; i++, unlogged--) {
            ok = add_logged(&log, trial, intervals[i], drift_hz, speeds, error);
        }
        mc_progress(&mc_console, "Trials", row + 1, log.rows.count);
    }
    if (ok && unlogged) {
        mc_notify(&mc_console, "Left out %zu intervals whose trial is not in the log.", unlogged);
    }
    mc_run_log_release(&log);
    return ok;
}

static bool measure_speeds(const mc_arguments *arguments, mc_shown *shown, mc_real_speeds *speeds,
                           mc_error *error) {
    const char *path = arguments->operands[0];
    double refresh_hz = NAN, drift_hz = NAN;
    mc_path flips, log;
    bool is_named = mc_run_file_path(path, MC_EVENTS_ENDING, &flips) &&
                    mc_run_file_path(path, MC_LOG_ENDING, &log);
    bool has_log = is_named && mc_path_exists(log.text);
    if (has_log && !mc_path_exists(flips.text)) {
        return mc_reject(error, "there is no %s; a run with --no-display has no flips", flips.text);
    }
    if (!mc_argument_number(arguments, "refresh-hz", 1, 10000, &refresh_hz, error) ||
        !mc_argument_number(arguments, "drift-hz", 0, 10000, &drift_hz, error) ||
        !mc_shown_read(has_log ? flips.text : path,
                       "Unless it is a session's log, give --time and --value", shown, error)) {
        return false;
    }
    if (has_log == !isnan(refresh_hz)) {
        return mc_reject(error, has_log
                                    ? "--refresh-hz is for flips that have no log beside them"
                                    : "give --refresh-hz, as these flips have no log beside them");
    }
    speeds->rows =
        mc_arena_array(&shown->arena, MC_MAX_INTERVALS * shown->count, sizeof *speeds->rows);
    if (!speeds->rows) {
        return mc_fail_memory(error);
    }
    for (size_t i = 0; !has_log && i < shown->count; i++) {
        speeds->rows[speeds->count++] =
            mc_real_speed_of(&shown->intervals[i], 1 / refresh_hz, NAN, drift_hz);
    }
    return (!has_log || speeds_by_log(log.text, shown, drift_hz, speeds, error)) &&
           (speeds->count || mc_reject(error, "%s has no interval of two flips or more", path));
}

static bool run_log(const mc_arguments *arguments, const char *folder, mc_error *error) {
    mc_shown shown = {0};
    mc_real_speeds speeds = {0};
    bool ok =
        refuse(arguments,
               (const char *[]){"time-unit", "missing", "where", "variable", "min-hz", "max-hz",
                                "step-hz", "ndft", "reconstruct", "harmonics", "period-s", NULL},
               "is for a trace, so it needs --time and --value", error) &&
        measure_speeds(arguments, &shown, &speeds, error) && mc_make_folder(folder, error) &&
        mc_real_speeds_save(&speeds, folder, error);
    if (ok && mc_argument(arguments, "json")) {
        ok = mc_print_json(mc_real_speeds_to_json(&speeds), error);
    } else if (ok) {
        mc_real_speeds_write(&speeds, stdout);
    }
    mc_arena_free(&shown.arena);
    return ok;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    const char *folder = mc_argument(arguments, "out");
    bool has_time = mc_argument(arguments, "time"), has_value = mc_argument(arguments, "value");
    if (has_time != has_value) {
        return mc_reject(error, "a trace needs both --time and --value; a log needs neither");
    }
    if (!(has_time ? run_trace : run_log)(arguments, folder, error)) {
        return false;
    }
    mc_notify(&mc_console, "Wrote the results to %s", folder);
    return true;
}

static const mc_option options[] = {
    {"out", "DIR", "the folder for the tables and plots", true},
    {"time", "COLUMN", "a trace's times, by name or number", false},
    {"value", "COLUMN", "its values; rows without one are gaps", false},
    {"time-unit", "s|ms|us|ns", "default: as in the column's name, or else s", false},
    {"missing", "X", "a value that marks a lost sample, such as 0 or -1", false},
    {"where", "COLUMN=VALUE", "use only these rows; may be repeated", false},
    {"variable", "NAME", "the variable of a MATLAB file", false},
    {"min-hz", "F", "the lowest frequency (default: one step)", false},
    {"max-hz", "F", "the highest (default: half the median rate of the samples)", false},
    {"step-hz", "F", "between frequencies (default: 0.2 / the trace's duration)", false},
    {"ndft", NULL, "also write the non-uniform DFT", false},
    {"reconstruct", NULL, "also fit the trace on an even grid", false},
    {"harmonics", "M", "for those two (default: as many as the samples allow)", false},
    {"period-s", "T", "for those two (default: the trace's duration)", false},
    {"drift-hz", "F", "of a log: the temporal frequency to follow (default: the stimulus's)",
     false},
    {"refresh-hz", "F", "the planned rate, for a table of flips without its log", false},
    {"json", NULL, "print the summary as JSON", false},
    {0}};

const mc_command mc_command_spectrum = {
    .name = "spectrum",
    .summary = "Give the spectrum of a trace with gaps, or the speeds that a session really showed",
    .operands = "TABLE_OR_LOG",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .repeatable = (const char *const[]){"where", NULL},
    .details =
        "With --time and --value, it fits a sinusoid at each frequency by least squares, so\n"
        "jitter and gaps do no harm. Without them, it reads a session's log, and gives each\n"
        "interval's speed from the times of its flips.",
    .example = "mcrig spectrum photodiode.csv --time time_s --value volts --out spectrum",
    .run = run};
