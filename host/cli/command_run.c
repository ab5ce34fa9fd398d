#include <stdlib.h>

#include "analysis/ideal/estimator.h"
#include "experiments/protocol/task.h"
#include "experiments/session/session.h"
#include "host/base/random.h"
#include "host/cli/console.h"
#include "host/cli/synthesis.h"

static void print_summary(const mc_session_summary *summary, bool simulated) {
    printf("%s %s: %d of %d planned trials, %d shown in all.\n",
           simulated ? "Simulated session" : "Session", summary->complete ? "complete" : "stopped",
           summary->settled, summary->planned, summary->shown);
    if (summary->timed_intervals) {
        printf("Timing: %d dropped frames, in %d of %d trials. Intervals lasted %.1f to %.1f ms "
               "(planned %.1f).\n",
               summary->dropped_frames, summary->trials_with_drops, summary->shown,
               1e3 * summary->shortest_interval_s, 1e3 * summary->longest_interval_s,
               1e3 * summary->planned_interval_s);
        printf("Fixation: %d late frames, which spoil no trial.\n", summary->late_fixation_frames);
    }
    if (summary->ramp_changes) {
        printf("Warning: the gamma ramp changed %d time%s; the sidecar says when.\n",
               summary->ramp_changes, summary->ramp_changes == 1 ? "" : "s");
    }
    if (summary->timeouts || summary->interrupted) {
        printf("Unanswered: %d timed out, %d interrupted.\n", summary->timeouts,
               summary->interrupted);
    }
    if (summary->given_up) {
        printf("%d planned trials have no answer free of dropped frames; fits leave them out by "
               "default.\n",
               summary->given_up);
    }
    if (summary->most_clipped > 0) {
        printf("Clipping: at most %.3g%% of an interval's pixels.\n", 100 * summary->most_clipped);
    }
    printf("Log: %s\n", summary->log.text);
}

static bool read_options(const mc_arguments *arguments, mc_session_options *options,
                         mc_error *error) {
    *options = (mc_session_options){.subject = mc_argument(arguments, "subject"),
                                    .folder = mc_argument(arguments, "out"),
                                    .session = mc_argument(arguments, "session"),
                                    .seed = mc_random_fresh_seed(),
                                    .seed_given = mc_argument(arguments, "seed"),
                                    .resume = mc_argument(arguments, "resume"),
                                    .no_display = mc_argument(arguments, "no-display"),
                                    .windowed = mc_argument(arguments, "windowed"),
                                    .demo = mc_argument(arguments, "demo"),
                                    .allow_bad_timing = mc_argument(arguments, "allow-bad-timing"),
                                    .reporter = &mc_console,
                                    .stop = mc_console_catch_stop()};
    if (!options->resume && mc_argument(arguments, "run")) {
        return mc_reject(error, "--run goes with --resume; a new run takes the next free number");
    }
    return mc_argument_integer(arguments, "run", 1, INT_MAX, &options->run, error) &&
           mc_argument_seed(arguments, &options->seed, error) &&
           mc_argument_synth_options(arguments, &options->synthesis, error);
}

static bool run_session(const mc_arguments *arguments, mc_session_options options,
                        mc_error *error) {
    const mc_config *config = options.config;
    const char *observer_path = mc_argument(arguments, "simulate");
    if (!config->has_protocol) {
        return mc_reject(
            error,
            "%s has no \"protocol\" section, which a session needs; `mcrig init` writes an example",
            arguments->operands[0]);
    }
    mc_simulated_observer observer = {0};
    if (options.no_display && !observer_path && config->protocol.type->response_means) {
        return mc_reject(error, "--no-display needs --simulate OBSERVER: nobody else could answer");
    }
    if (observer_path && !mc_simulated_read(observer_path, &config->protocol, &observer, error)) {
        return false;
    }
    if (observer_path) {
        mc_simulated_advise(&observer, &config->protocol, &mc_console);
    }
    mc_geometry frame = mc_config_geometry(config);
    const char *caveat = mc_ideal_caveat(mc_ideal_model_of(&config->stimulus, &frame));
    if (observer_path && observer.type == MC_OBSERVER_IDEAL && caveat) {
        mc_notify(&mc_console, "%s", caveat);
    }
    mc_ideal_estimator ideal = {.options = options.synthesis};
    observer.estimator = (mc_speed_estimator){mc_ideal_estimate_speed, &ideal};
    options.observer = observer_path ? &observer : NULL;

    mc_session_summary summary;
    bool ok = mc_session_run(&options, &summary, error);
    mc_ideal_estimator_release(&ideal);
    if (!summary.log.text[0]) {
        return ok;
    }
    print_summary(&summary, mc_session_is_simulated(&options));
    if (!summary.complete) {
        mc_error_set(error, ok ? MC_FAILED : error->status,
                     "%s\nThe log keeps its %d trials; add --resume to go on.",
                     ok ? "the session was stopped before its end" : error->message, summary.shown);
    }
    return ok && summary.complete;
}

static bool run(const mc_arguments *arguments, mc_error *error) {
    // A reader of our output that goes away, such as `head`, must not end the session.
    signal(SIGPIPE, SIG_IGN);
    mc_session_options options;
    mc_config *config =
        read_options(arguments, &options, error) ? mc_argument_config(arguments, error) : NULL;
    options.config = config;
    bool ok = config && run_session(arguments, options, error);
    free(config);
    return ok;
}

static const mc_option options[] = {
    {"subject", "ID", "the subject: letters and digits", true},
    {"out", "DIR", "the BIDS folder that gets the log", true},
    {"session", "ID", "the day or visit, for BIDS's ses-ID: letters and digits", false},
    {"seed", "N", "fixes the order and every stimulus (default: a fresh one)", false},
    {"resume", NULL, "go on with this subject's latest run", false},
    {"run", "N", "with --resume: that run instead", false},
    {"simulate", "OBSERVER", "let the simulated observer in this file answer", false},
    {"no-display", NULL, "show nothing, and do not wait; answers need --simulate", false},
    {"allow-bad-timing", NULL, "go on though the display fails its check; this is logged", false},
    {"demo", NULL, "take whatever monitor is there, as it is; this is logged", false},
    {"windowed", NULL, "use a window, not the full screen; fails the check", false},
    MC_RIG_OPTION,
    MC_SYNTH_OPTIONS,
    {0}};

const mc_command mc_command_run = {
    .name = "run",
    .summary = "Run a session of a config's protocol",
    .operands = "CONFIG",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .details = "By default 1 or Left answers \"first\", 2 or Right \"second\", Space goes on, P "
               "pauses and\n"
               "Escape stops. A session that ends early exits with status 1 and keeps every "
               "finished trial.",
    .example = "mcrig run paper_v5_t200.json --rig rigs/lab.json --subject S01 --out data",
    .run = run};
