// The tables of the prior and of its slopes.
#include <math.h>

#include "analysis/report/cells.h"
#include "analysis/report/prior.h"

static const char slope_columns[] = ",model,reference_speed" MC_INTERVAL("relative_slope")
    MC_INTERVAL("mean_slope") ",opposite_mean_slope,zero_slope_p,status,warnings";

const mc_model_fit *mc_prior_fit(const mc_fit *fit, const mc_group_fit *group) {
    const mc_model_fit *model =
        mc_fit_of_model(&group->observers, mc_prior_model(fit->settings.model));
    return model && model->slopes ? model : NULL;
}

void mc_write_prior_csv(const mc_fit *fit, FILE *stream) {
    mc_start_header(fit, stream, mc_prior_columns);
    fputc('\n', stream);
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_model_fit *model = mc_prior_fit(fit, &fit->groups[i]);
        for (size_t j = 0; model && j < model->prior_count; j++) {
            mc_start_row(fit, stream, fit->groups[i].group);
            mc_cell_number(stream, model->prior[j].speed_deg_s);
            mc_cell_estimate(stream, model->prior[j].log_density, 0);
            mc_cell_status(stream, model->prior_warnings);
            fputc('\n', stream);
        }
    }
}

static void write_slope(FILE *stream, const mc_slopes *slopes, double speed) {
    int place = 0;
    while (place < slopes->count && slopes->speeds[place] != speed) {
        place++;
    }
    bool has_slope = place < slopes->count;
    mc_cell_exact(stream, speed);
    mc_cell_estimate(stream, has_slope ? slopes->relative[place] : (mc_estimate){NAN, NAN, NAN}, 0);
    mc_cell_estimate(stream, slopes->mean, 0);
    mc_cell_number(stream, slopes->opposite_limit);
    mc_cell_number(stream, slopes->zero_p);
    mc_cell_status(stream, slopes->warnings | (has_slope ? 0 : MC_SLOPE_UNDETERMINED));
}

void mc_write_slopes_csv(const mc_fit *fit, FILE *stream) {
    mc_start_header(fit, stream, slope_columns);
    fputc('\n', stream);
    for (size_t i = 0; i < fit->study.group_count; i++) {
        const mc_model_fit *model = mc_prior_fit(fit, &fit->groups[i]);
        for (size_t j = 0; model && j < model->row_count; j++) {
            double speed = model->rows[j].reference_speed;
            if (j == 0 || speed != model->rows[j - 1].reference_speed) {
                mc_start_row(fit, stream, fit->groups[i].group);
                mc_cell_text(stream, model->model->name);
                write_slope(stream, model->slopes, speed);
                fputc('\n', stream);
            }
        }
    }
}
