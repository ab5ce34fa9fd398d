// The tables of curves, scales and observer models.
#include <math.h>
#include <string.h>

#include "analysis/report/cells.h"
#include "analysis/report/curve_extras.h"
#include "host/base/table.h"
#include "host/stimulus/log_speed.h"

static const char group_columns[] = "," MC_RESULT_COLUMNS;
static const char speed_columns[] =
    MC_INTERVAL("pse_log") MC_INTERVAL("pse_deg_s") MC_INTERVAL("bias_log")
        MC_INTERVAL("bias_deg_s") MC_INTERVAL("threshold_log") MC_INTERVAL("threshold_deg_s");
static const char other_columns[] = ",shape,guess" MC_INTERVAL("midpoint") MC_INTERVAL("jnd");
static const char task_columns[] =
    ",protocol,judge,scale,answer,reference_value,guess" MC_INTERVAL("midpoint") MC_INTERVAL("bias")
        MC_INTERVAL("jnd");
static const char scale_columns[] = ",judge,level,value" MC_INTERVAL("psi") MC_INTERVAL("sigma")
    MC_INTERVAL("lapse") ",n,log_likelihood,status,warnings";
static const char curve_columns[] =
    ",reference_speed,reference_level,comparison_level,n,mu,sigma,log_likelihood,status,warnings,"
    "mu_low,mu_high,sigma_low,sigma_high" MC_INTERVAL("lapse") ",deviance,deviance_p";
static const char observer_columns[] =
    ",model,reference_speed,level,sigma,prior_slope,status,warnings,sigma_low,sigma_high,"
    "prior_slope_low,prior_slope_high" MC_INTERVAL(
        "lapse") ",slope_assumption,assumed_level,"
                 "closed_form_variance,closed_form_sigma,closed_form_slope";
static const char model_columns[] =
    ",model,parameters,log_likelihood,status,warnings,n,aic,"
    "delta_aic,cv_log_likelihood,delta_cv_log_likelihood,lack_of_fit_p" MC_INTERVAL(
        "width_exponent");
const char mc_prior_columns[] = ",speed_deg_s" MC_INTERVAL("log_density") ",status,warnings";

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

void mc_start_header(const mc_fit *fit, FILE *stream, const char *columns) {
    const char *const taken[] = {group_columns,    speed_columns, other_columns,   curve_columns,
                                 observer_columns, model_columns, mc_prior_columns};
    fputs(MC_RESULT_COLUMNS, stream);
    for (int i = 0; i < fit->study.reading.by.count; i++) {
        const char *name = fit->study.reading.by.items[i];
        bool clash = false;
        for (size_t j = 0; j < MC_COUNT(taken); j++) {
            clash |= has_column(taken[j], name);
        }
        clash |=
            has_column(columns, name) || (has_task_curves(fit) && has_column(task_columns, name));
        clash |= has_column(mc_choose_extra_columns(fit).names, name);
        // A name that clashes is one of ours, and so needs no quoting.
        fputs(clash ? ",by_" : ",", stream);
        mc_csv_write_text(stream, name);
    }
    fputs(columns, stream);
}

static void write_curve(FILE *stream, bool of_speed, const mc_curve_data *data,
                        const mc_curve_fit *curve) {
    const mc_estimate *estimates = curve->estimates;
    mc_cell_exact(stream, of_speed ? data->reference_speed : NAN);
    mc_cell_exact(stream, data->reference_level);
    mc_cell_exact(stream, data->comparison_level);
    mc_cell_number(stream, data->trials);
    mc_cell_number(stream, estimates[MC_MU].value);
    mc_cell_number(stream, estimates[MC_SIGMA].value);
    mc_cell_number(stream, curve->exists ? curve->log_likelihood : NAN);
    mc_cell_status(stream, curve->warnings);
    mc_cell_limits(stream, estimates[MC_MU]);
    mc_cell_limits(stream, estimates[MC_SIGMA]);
    mc_cell_estimate(stream, estimates[MC_LAPSE], 0);
    mc_cell_number(stream, curve->deviance);
    mc_cell_number(stream, curve->deviance_p);
}

static void write_other_columns(FILE *stream, const mc_curve_form *form,
                                const mc_estimate *estimates) {
    mc_cell_text(stream, mc_shape_names[form->shape]);
    if (form->free_guess) {
        mc_cell_number(stream, estimates[MC_GUESS].value);
    } else {
        mc_cell_exact(stream, form->has_guess ? form->guess : NAN);
    }
    mc_cell_estimate(stream, estimates[MC_MIDPOINT], 0);
    mc_cell_estimate(stream, estimates[MC_JND], 0);
}

// They are empty for a speed of NAN.
static void write_speed_columns(FILE *stream, double speed, const mc_estimate *estimates) {
    double none = isnan(speed) ? NAN : 0;
    mc_cell_estimate(stream, estimates[MC_MU], mc_log_speed(speed));
    mc_cell_estimate(stream, estimates[MC_MIDPOINT], none);
    mc_cell_estimate(stream, estimates[MC_MU], none);
    mc_cell_estimate(stream, estimates[MC_MIDPOINT], -speed);
    mc_cell_estimate(stream, estimates[MC_JND_X], none);
    mc_cell_estimate(stream, estimates[MC_JND], none);
}

// With a roving reference, only a linear scale has a bias and a JND in the key's units.
static void write_task_columns(FILE *stream, const mc_group_fit *fit, size_t curve) {
    const mc_question *question = &fit->group->setup->question;
    const mc_estimate *estimates = fit->curves[curve].estimates;
    double reference = fit->group->curves[curve].reference_speed;
    double none = question->roving && question->scale != MC_SCALE_LINEAR ? NAN : 0;
    mc_cell_text(stream, question->kind == MC_ASKS_DETECTION ? "detection" : question->type);
    mc_cell_text(stream, question->judge);
    mc_cell_text(stream, mc_scale_names[question->scale]);
    mc_cell_text(stream, question->answers[1]);
    mc_cell_exact(stream, reference);
    mc_cell_exact(stream, fit->form.has_guess ? fit->form.guess : NAN);
    mc_cell_estimate(stream, estimates[MC_MIDPOINT], question->roving ? NAN : 0);
    mc_cell_estimate(stream, estimates[MC_MIDPOINT], question->roving ? none : -reference);
    mc_cell_estimate(stream, estimates[MC_JND], none);
}

void mc_write_curves_csv(const mc_fit *fit, FILE *stream) {
    bool others = fit->study.reading.x_column, tasks = has_task_curves(fit);
    bool speeds = mc_count_asking(fit, MC_ASKS_SPEED) > 0;
    mc_start_header(fit, stream, curve_columns);
    mc_extra_columns extras = mc_choose_extra_columns(fit);
    fprintf(stream, "%s%s%s%s\n", others ? other_columns : "", speeds ? speed_columns : "",
            tasks ? task_columns : "", extras.names);
    for (const mc_group_fit *result = fit->groups; result < fit->groups + fit->study.group_count;
         result++) {
        const mc_group *group = result->group;
        bool of_speed = group->setup->question.kind == MC_ASKS_SPEED;
        for (size_t i = 0; i < group->curve_count; i++) {
            const mc_estimate *estimates = result->curves[i].estimates;
            mc_start_row(fit, stream, group);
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
            mc_write_extra_cells(stream, &extras, result, i);
            fputc('\n', stream);
        }
    }
}

static void write_scale(const mc_fit *fit, FILE *stream, const mc_group *group,
                        const mc_triads *data, const mc_scaling *scale) {
    for (int i = 0; i < data->value_count; i++) {
        mc_start_row(fit, stream, group);
        mc_cell_text(stream, group->setup->question.judge);
        mc_cell_exact(stream, data->level);
        mc_cell_exact(stream, data->values[i]);
        mc_cell_estimate(stream, scale->psi[i], 0);
        mc_cell_estimate(stream, scale->sigma, 0);
        mc_cell_estimate(stream, scale->lapse, 0);
        mc_cell_number(stream, data->trials);
        mc_cell_number(stream, scale->log_likelihood);
        mc_cell_status(stream, scale->warnings);
        fputc('\n', stream);
    }
}

void mc_write_scale_csv(const mc_fit *fit, FILE *stream) {
    mc_start_header(fit, stream, scale_columns);
    fputc('\n', stream);
    for (const mc_group_fit *result = fit->groups; result < fit->groups + fit->study.group_count;
         result++) {
        for (size_t i = 0; i < result->group->scale_count; i++) {
            write_scale(fit, stream, result->group, &result->group->triads[i], &result->scales[i]);
        }
    }
}

static void write_observer_row(const mc_fit *fit, FILE *stream, const mc_observer_row *row) {
    mc_cell_text(stream, fit->settings.model->name);
    mc_cell_exact(stream, row->reference_speed);
    mc_cell_exact(stream, row->level);
    mc_cell_number(stream, row->sigma.value);
    mc_cell_number(stream, row->slope.value);
    mc_cell_status(stream, row->sigma_warnings | row->slope_warnings);
    mc_cell_limits(stream, row->sigma);
    mc_cell_limits(stream, row->slope);
    mc_cell_estimate(stream, row->lapse, 0);
    mc_cell_text(stream, isnan(row->assumed_level)              ? ""
                         : isnan(fit->settings.reference_slope) ? "least_squares"
                                                                : "given");
    mc_cell_exact(stream, row->assumed_level);
    mc_cell_number(stream, row->closed_form_variance);
    mc_cell_number(stream, sqrt(row->closed_form_variance));
    mc_cell_number(stream, row->closed_form_slope);
}

void mc_write_observer_csv(const mc_fit *fit, FILE *stream) {
    mc_start_header(fit, stream, observer_columns);
    fputc('\n', stream);
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_model_fit *model = mc_chosen_model(fit, &fit->groups[i]);
        for (size_t j = 0; model && j < model->row_count; j++) {
            mc_start_row(fit, stream, fit->groups[i].group);
            write_observer_row(fit, stream, &model->rows[j]);
            fputc('\n', stream);
        }
    }
}

void mc_write_models_csv(const mc_fit *fit, FILE *stream) {
    mc_start_header(fit, stream, model_columns);
    fputc('\n', stream);
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_observers *observers = &fit->groups[i].observers;
        for (size_t j = 0; j < observers->model_count; j++) {
            const mc_model_fit *model = &observers->models[j];
            mc_start_row(fit, stream, fit->groups[i].group);
            fprintf(stream, ",%s,%d", model->model->name, model->parameters);
            mc_cell_number(stream, model->log_likelihood);
            mc_cell_status(stream, model->warnings);
            mc_cell_number(stream, fit->groups[i].group->trials);
            mc_cell_number(stream, model->aic);
            mc_cell_number(stream, model->aic_above_best);
            mc_cell_number(stream, model->held_out_log_likelihood);
            mc_cell_number(stream, -model->held_out_below_best);
            mc_cell_number(stream, model->lack_of_fit_p);
            mc_cell_estimate(stream, model->law_parameter, model->model->law_parameter ? 0 : NAN);
            fputc('\n', stream);
        }
    }
}
