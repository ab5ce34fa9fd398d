// The results as CSV. A cell is empty where there is no value, or a limit is unbounded.
#include <math.h>
#include <string.h>

#include "analysis/report/internal.h"
#include "host/base/number.h"
#include "host/base/table.h"
#include "host/stimulus/log_speed.h"

#define INTERVAL(name) "," name "," name "_low," name "_high"

static const char group_columns[] = "," MC_RESULT_COLUMNS;
static const char speed_columns[] = INTERVAL("pse_log") INTERVAL("pse_deg_s") INTERVAL("bias_log")
    INTERVAL("bias_deg_s") INTERVAL("threshold_log") INTERVAL("threshold_deg_s");
static const char other_columns[] = ",shape,guess" INTERVAL("midpoint") INTERVAL("jnd");
static const char curve_columns[] =
    ",reference_speed,reference_level,comparison_level,n,mu,sigma,log_likelihood,status,warnings,"
    "mu_low,mu_high,sigma_low,sigma_high" INTERVAL("lapse") ",deviance,deviance_p";
static const char observer_columns[] =
    ",model,reference_speed,level,sigma,prior_slope,status,warnings,sigma_low,sigma_high,"
    "prior_slope_low,prior_slope_high" INTERVAL(
        "lapse") ",slope_assumption,assumed_level,"
                 "closed_form_variance,closed_form_sigma,closed_form_slope";
static const char model_columns[] =
    ",model,parameters,log_likelihood,status,warnings,n,aic,"
    "delta_aic,cv_log_likelihood,delta_cv_log_likelihood,lack_of_fit_p";
static const char prior_columns[] = ",speed_deg_s" INTERVAL("log_density") ",status,warnings";

static bool has_column(const char *columns, const char *name) {
    for (const char *comma = strchr(columns, ','); comma; comma = strchr(comma + 1, ',')) {
        if (strcspn(comma + 1, ",") == strlen(name) &&
            !strncasecmp(comma + 1, name, strlen(name))) {
            return true;
        }
    }
    return false;
}

static void write_header(const mc_fit *fit, FILE *stream, const char *columns, const char *more) {
    const char *const taken[] = {group_columns,    speed_columns, other_columns, curve_columns,
                                 observer_columns, model_columns, prior_columns};
    fputs(MC_RESULT_COLUMNS, stream);
    for (int i = 0; i < fit->study.reading.by.count; i++) {
        const char *name = fit->study.reading.by.items[i];
        bool clash = false;
        for (size_t j = 0; j < MC_COUNT(taken); j++) {
            clash |= has_column(taken[j], name);
        }
        // A name that clashes is one of ours, and so needs no quoting.
        fputs(clash ? ",by_" : ",", stream);
        mc_csv_write_text(stream, name);
    }
    fprintf(stream, "%s%s\n", columns, more);
}

static void write_text(FILE *stream, const char *text) {
    fputc(',', stream);
    mc_csv_write_text(stream, text ? text : "");
}

static void write_group(const mc_fit *fit, FILE *stream, const mc_group *group) {
    mc_csv_write_text(stream, group->observer);
    fprintf(stream, ",%d", group->simulated);
    write_text(stream, group->setup->label);
    write_text(stream, group->setup->level);
    for (int i = 0; i < fit->study.reading.by.count; i++) {
        write_text(stream, group->by[i]);
    }
}

static void write_number(FILE *stream, double value) {
    fputc(',', stream);
    if (isfinite(value)) {
        fprintf(stream, "%.10g", value + 0.0);
    }
}

static void write_exact(FILE *stream, double value) {
    fprintf(stream, ",%s", isfinite(value) ? mc_number_format(value).text : "");
}

static void write_limits(FILE *stream, mc_estimate estimate) {
    write_number(stream, estimate.low);
    write_number(stream, estimate.high);
}

static void write_estimate(FILE *stream, mc_estimate estimate, double offset) {
    write_number(stream, estimate.value + offset);
    write_number(stream, estimate.low + offset);
    write_number(stream, estimate.high + offset);
}

static void write_status(FILE *stream, unsigned warnings) {
    fprintf(stream, ",%s,", mc_warning_name(warnings));
    for (unsigned rest = warnings; rest; rest &= rest - 1) {
        fprintf(stream, "%s%s", rest == warnings ? "" : " ", mc_warning_name(rest));
    }
}

static void write_curve(const mc_fit *fit, FILE *stream, const mc_curve_data *data,
                        const mc_curve_fit *curve) {
    const mc_estimate *estimates = curve->estimates;
    write_exact(stream, data->reference_speed);
    write_exact(stream, data->reference_level);
    write_exact(stream, data->comparison_level);
    write_number(stream, data->trials);
    write_number(stream, estimates[MC_MU].value);
    write_number(stream, estimates[MC_SIGMA].value);
    write_number(stream, curve->exists ? curve->log_likelihood : NAN);
    write_status(stream, curve->warnings);
    write_limits(stream, estimates[MC_MU]);
    write_limits(stream, estimates[MC_SIGMA]);
    write_estimate(stream, estimates[MC_LAPSE], 0);
    write_number(stream, curve->deviance);
    write_number(stream, curve->deviance_p);
    if (fit->study.reading.x_column) {
        const mc_curve_form *form = &fit->settings.form;
        write_text(stream, mc_shape_names[form->shape]);
        write_exact(stream, form->has_guess ? form->guess : NAN);
        write_estimate(stream, estimates[MC_MIDPOINT], 0);
    } else {
        write_estimate(stream, estimates[MC_MU], mc_log_speed(data->reference_speed));
        write_estimate(stream, estimates[MC_MIDPOINT], 0);
        write_estimate(stream, estimates[MC_MU], 0);
        write_estimate(stream, estimates[MC_MIDPOINT], -data->reference_speed);
        write_estimate(stream, estimates[MC_JND_X], 0);
    }
    write_estimate(stream, estimates[MC_JND], 0);
}

void mc_write_curves_csv(const mc_fit *fit, FILE *stream) {
    write_header(fit, stream, curve_columns,
                 fit->study.reading.x_column ? other_columns : speed_columns);
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_group *group = fit->groups[i].group;
        for (size_t j = 0; j < group->curve_count; j++) {
            write_group(fit, stream, group);
            write_curve(fit, stream, &group->curves[j], &fit->groups[i].curves[j]);
            fputc('\n', stream);
        }
    }
}

static void write_observer_row(const mc_fit *fit, FILE *stream, const mc_observer_row *row) {
    write_text(stream, fit->settings.model->name);
    write_exact(stream, row->reference_speed);
    write_exact(stream, row->level);
    write_number(stream, row->sigma.value);
    write_number(stream, row->slope.value);
    write_status(stream, row->sigma_warnings | row->slope_warnings);
    write_limits(stream, row->sigma);
    write_limits(stream, row->slope);
    write_estimate(stream, row->lapse, 0);
    write_text(stream, isnan(row->assumed_level)              ? ""
                       : isnan(fit->settings.reference_slope) ? "least_squares"
                                                              : "given");
    write_exact(stream, row->assumed_level);
    write_number(stream, row->closed_form_variance);
    write_number(stream, sqrt(row->closed_form_variance));
    write_number(stream, row->closed_form_slope);
}

void mc_write_observer_csv(const mc_fit *fit, FILE *stream) {
    write_header(fit, stream, observer_columns, "");
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_model_fit *model = mc_chosen_model(fit, &fit->groups[i]);
        for (size_t j = 0; model && j < model->row_count; j++) {
            write_group(fit, stream, fit->groups[i].group);
            write_observer_row(fit, stream, &model->rows[j]);
            fputc('\n', stream);
        }
    }
}

void mc_write_models_csv(const mc_fit *fit, FILE *stream) {
    write_header(fit, stream, model_columns, "");
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_observers *observers = &fit->groups[i].observers;
        for (size_t j = 0; j < observers->model_count; j++) {
            const mc_model_fit *model = &observers->models[j];
            write_group(fit, stream, fit->groups[i].group);
            fprintf(stream, ",%s,%d", model->model->name, model->parameters);
            write_number(stream, model->log_likelihood);
            write_status(stream, model->warnings);
            write_number(stream, fit->groups[i].group->trials);
            write_number(stream, model->aic);
            write_number(stream, model->aic_above_best);
            write_number(stream, model->held_out_log_likelihood);
            write_number(stream, -model->held_out_below_best);
            write_number(stream, model->lack_of_fit_p);
            fputc('\n', stream);
        }
    }
}

// From the chosen model if that has a prior, and else from shared-prior.
void mc_write_prior_csv(const mc_fit *fit, FILE *stream) {
    const mc_observer_model *chosen = fit->settings.model;
    const mc_observer_model *source =
        chosen->slopes == MC_SLOPE_PER_SPEED ? chosen : &mc_shared_prior_model;
    write_header(fit, stream, prior_columns, "");
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_model_fit *model = mc_fit_of_model(&fit->groups[i].observers, source);
        for (size_t j = 0; model && j < model->prior_count; j++) {
            write_group(fit, stream, fit->groups[i].group);
            write_number(stream, model->prior[j].speed_deg_s);
            write_estimate(stream, model->prior[j].log_density, 0);
            write_status(stream, model->prior_warnings);
            fputc('\n', stream);
        }
    }
}
