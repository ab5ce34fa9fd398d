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
static const char task_columns[] =
    ",protocol,judge,scale,answer,reference_value,guess" INTERVAL("midpoint") INTERVAL("bias")
        INTERVAL("jnd");
static const char scale_columns[] = ",judge,level,value" INTERVAL("psi") INTERVAL("sigma")
    INTERVAL("lapse") ",n,log_likelihood,status,warnings";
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

static bool has_task_curves(const mc_fit *fit) {
    bool found = false;
    for (size_t i = 0; i < fit->study.group_count; i++) {
        found |= mc_has_task_curves(&fit->study.groups[i].setup->question);
    }
    return found;
}

// Without the end of its line.
static void write_header(const mc_fit *fit, FILE *stream, const char *columns) {
    const char *const taken[] = {group_columns,    speed_columns, other_columns, curve_columns,
                                 observer_columns, model_columns, prior_columns};
    fputs(MC_RESULT_COLUMNS, stream);
    for (int i = 0; i < fit->study.reading.by.count; i++) {
        const char *name = fit->study.reading.by.items[i];
        bool clash = false;
        for (size_t j = 0; j < MC_COUNT(taken); j++) {
            clash |= has_column(taken[j], name);
        }
        clash |= (columns == scale_columns && has_column(columns, name)) ||
                 (has_task_curves(fit) && has_column(task_columns, name));
        // A name that clashes is one of ours, and so needs no quoting.
        fputs(clash ? ",by_" : ",", stream);
        mc_csv_write_text(stream, name);
    }
    fputs(columns, stream);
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

static void write_curve(FILE *stream, bool of_speed, const mc_curve_data *data,
                        const mc_curve_fit *curve) {
    const mc_estimate *estimates = curve->estimates;
    write_exact(stream, of_speed ? data->reference_speed : NAN);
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
}

static void write_other_columns(FILE *stream, const mc_curve_form *form,
                                const mc_estimate *estimates) {
    write_text(stream, mc_shape_names[form->shape]);
    write_exact(stream, form->has_guess ? form->guess : NAN);
    write_estimate(stream, estimates[MC_MIDPOINT], 0);
    write_estimate(stream, estimates[MC_JND], 0);
}

// They are empty for a speed of NAN.
static void write_speed_columns(FILE *stream, double speed, const mc_estimate *estimates) {
    double none = isnan(speed) ? NAN : 0;
    write_estimate(stream, estimates[MC_MU], mc_log_speed(speed));
    write_estimate(stream, estimates[MC_MIDPOINT], none);
    write_estimate(stream, estimates[MC_MU], none);
    write_estimate(stream, estimates[MC_MIDPOINT], -speed);
    write_estimate(stream, estimates[MC_JND_X], none);
    write_estimate(stream, estimates[MC_JND], none);
}

// With a roving reference, only a linear scale has a bias and a JND in the key's units.
static void write_task_columns(FILE *stream, const mc_group_fit *fit, size_t curve) {
    const mc_question *question = &fit->group->setup->question;
    const mc_estimate *estimates = fit->curves[curve].estimates;
    double reference = fit->group->curves[curve].reference_speed;
    double none = question->roving && question->scale != MC_SCALE_LINEAR ? NAN : 0;
    write_text(stream, question->kind == MC_ASKS_DETECTION ? "detection" : question->type);
    write_text(stream, question->judge);
    write_text(stream, mc_scale_names[question->scale]);
    write_text(stream, question->answers[1]);
    write_exact(stream, reference);
    write_exact(stream, fit->form.has_guess ? fit->form.guess : NAN);
    write_estimate(stream, estimates[MC_MIDPOINT], question->roving ? NAN : 0);
    write_estimate(stream, estimates[MC_MIDPOINT], question->roving ? none : -reference);
    write_estimate(stream, estimates[MC_JND], none);
}

void mc_write_curves_csv(const mc_fit *fit, FILE *stream) {
    bool others = fit->study.reading.x_column, tasks = has_task_curves(fit);
    bool speeds = mc_count_asking(fit, MC_ASKS_SPEED) > 0;
    write_header(fit, stream, curve_columns);
    fprintf(stream, "%s%s%s\n", others ? other_columns : "", speeds ? speed_columns : "",
            tasks ? task_columns : "");
    for (const mc_group_fit *result = fit->groups; result < fit->groups + fit->study.group_count;
         result++) {
        const mc_group *group = result->group;
        bool of_speed = group->setup->question.kind == MC_ASKS_SPEED;
        for (size_t i = 0; i < group->curve_count; i++) {
            const mc_estimate *estimates = result->curves[i].estimates;
            write_group(fit, stream, group);
            write_curve(stream, of_speed, &group->curves[i], &result->curves[i]);
            if (others) {
                write_other_columns(stream, &result->form, estimates);
            }
            if (speeds) {
                write_speed_columns(stream, of_speed ? group->curves[i].reference_speed : NAN,
                                    estimates);
            }
            if (tasks) {
                write_task_columns(stream, result, i);
            }
            fputc('\n', stream);
        }
    }
}

static void write_scale(const mc_fit *fit, FILE *stream, const mc_group *group,
                        const mc_triads *data, const mc_scaling *scale) {
    for (int i = 0; i < data->value_count; i++) {
        write_group(fit, stream, group);
        write_text(stream, group->setup->question.judge);
        write_exact(stream, data->level);
        write_exact(stream, data->values[i]);
        write_estimate(stream, scale->psi[i], 0);
        write_estimate(stream, scale->sigma, 0);
        write_estimate(stream, scale->lapse, 0);
        write_number(stream, data->trials);
        write_number(stream, scale->log_likelihood);
        write_status(stream, scale->warnings);
        fputc('\n', stream);
    }
}

void mc_write_scale_csv(const mc_fit *fit, FILE *stream) {
    write_header(fit, stream, scale_columns);
    fputc('\n', stream);
    for (const mc_group_fit *result = fit->groups; result < fit->groups + fit->study.group_count;
         result++) {
        for (size_t i = 0; i < result->group->scale_count; i++) {
            write_scale(fit, stream, result->group, &result->group->triads[i], &result->scales[i]);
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
    write_header(fit, stream, observer_columns);
    fputc('\n', stream);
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
    write_header(fit, stream, model_columns);
    fputc('\n', stream);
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
    write_header(fit, stream, prior_columns);
    fputc('\n', stream);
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
