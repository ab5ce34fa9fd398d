#include "analysis/report/report.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/report/curve_extras.h"
#include "analysis/report/folder.h"
#include "analysis/report/prior.h"
#include "analysis/report/summary.h"

enum { MOST_SUMMARY_LINES = 20 };

static const struct {
    const char *name;
    void (*write)(const mc_fit *fit, FILE *stream); // NULL for the page
} files[] = {{"curves.csv", mc_write_curves_csv},         {"observer.csv", mc_write_observer_csv},
             {"models.csv", mc_write_models_csv},         {"prior.csv", mc_write_prior_csv},
             {"scale.csv", mc_write_scale_csv},           {"slopes.csv", mc_write_slopes_csv},
             {"thresholds.csv", mc_write_thresholds_csv}, {"group.csv", mc_write_group_csv},
             {"compare.csv", mc_write_compare_csv},       {"report.html", NULL}};

static bool write_file(const void *fit, size_t index, const char *folder, FILE *stream,
                       mc_error *error) {
    if (!files[index].write) {
        return mc_write_page(fit, folder, stream, error);
    }
    files[index].write(fit, stream);
    return true;
}

bool mc_report_write(const mc_fit *fit, const char *folder, mc_error *error) {
    const char **inputs = calloc(fit->study.source_count + 1, sizeof *inputs);
    if (!inputs) {
        return mc_fail_memory(error);
    }
    for (size_t i = 0; i < fit->study.source_count; i++) {
        inputs[i] = fit->study.sources[i].path;
    }
    mc_result_folder results = {folder, .inputs = inputs, .write = write_file, .result = fit};
    _Static_assert(MC_COUNT(files) < MC_MOST_RESULT_FILES, "the names end with NULL");
    for (size_t i = 0; i < MC_COUNT(files); i++) {
        results.names[i] = files[i].name;
    }
    bool ok = mc_result_folder_write(&results, error);
    free(inputs);
    return ok;
}

static void print_plainly(const char *text, FILE *stream) {
    for (; *text; text++) {
        fputc((unsigned char)*text < ' ' ? '?' : *text, stream);
    }
}

static void summarise_prior(const mc_fit *fit, const mc_group_fit *result, FILE *stream) {
    const mc_model_fit *prior = mc_prior_fit(fit, result);
    if (prior) {
        mc_page page = {.fit = fit};
        fputs("  ", stream);
        print_plainly(mc_say_prior(&page, result->group, prior->slopes), stream);
        fputc('\n', stream);
        mc_arena_free(&page.arena);
    }
}

static void summarise_group(const mc_fit *fit, const mc_group_fit *result, FILE *stream) {
    const mc_group *group = result->group;
    print_plainly(group->title, stream);
    fprintf(stream, ": %.0f trials, ", group->trials);
    if (group->scale_count == 1) {
        fprintf(stream, "1 scale (%s)", mc_warning_name(result->scales[0].warnings));
    } else if (group->scale_count) {
        size_t flagged = 0;
        for (size_t i = 0; i < group->scale_count; i++) {
            flagged += result->scales[i].warnings != 0;
        }
        fprintf(stream, "%zu scales (%zu flagged)", group->scale_count, flagged);
    } else if (group->curve_count == 1) {
        fprintf(stream, "1 curve (%s)", mc_warning_name(result->curves[0].warnings));
    } else {
        fprintf(stream, "%zu curves (%zu flagged)", group->curve_count, mc_flagged_curves(result));
    }
    // Without levels there is no slope to find, which is no fault.
    const mc_model_fit *model = group->setup->level ? mc_chosen_model(fit, result) : NULL;
    if (model) {
        fprintf(stream, "; %s observer %s", model->model->name, model->warnings ? "flagged" : "ok");
        if (model->warnings) {
            fprintf(stream, " in %zu of %zu rows (%s)", mc_flagged_rows(model), model->row_count,
                    mc_warning_name(model->warnings));
        }
    }
    if (result->observers.fitted) {
        fprintf(stream, "; lowest AIC: %s", mc_best_model(&result->observers)->model->name);
    }
    fputc('\n', stream);
}

static void summarise_comparison(const mc_fit *fit, FILE *stream) {
    const mc_conditions *conditions = &fit->summary->conditions;
    if (conditions->set_count) {
        fprintf(stream, "Compared %d values of ", conditions->count);
        print_plainly(conditions->column, stream);
        fprintf(stream, " at %zu curve%s; see compare.csv\n", conditions->set_count,
                conditions->set_count == 1 ? "" : "s");
    }
}

void mc_report_summary(const mc_fit *fit, FILE *stream) {
    const mc_study *study = &fit->study;
    for (size_t i = 0; i < study->group_count && i < MOST_SUMMARY_LINES; i++) {
        summarise_group(fit, &fit->groups[i], stream);
        summarise_prior(fit, &fit->groups[i], stream);
    }
    if (study->group_count > MOST_SUMMARY_LINES) {
        fprintf(stream, "and %zu more\n", study->group_count - MOST_SUMMARY_LINES);
    }
    summarise_comparison(fit, stream);
    for (mc_reason reason = 0; reason < MC_REASONS; reason++) {
        size_t count = mc_study_left_out(study, reason);
        if (count > 0) {
            fprintf(stream, "Left out %zu row%s: %s%s\n", count, count == 1 ? "" : "s",
                    mc_reason_text(reason, &study->reading),
                    reason == MC_DROPPED_FRAMES ? " (--include-dropped keeps them)" : "");
        }
    }
}
