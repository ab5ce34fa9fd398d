#include "analysis/trials/task_logs.h"

#include <math.h>
#include <string.h>

#include "host/base/number.h"

static mc_measured_names names_for(const mc_question *question, mc_arena *arena) {
    const char *judge = question->judge, *response = mc_columns.response.name;
    if (!mc_has_own_judge(question)) {
        return (mc_measured_names){MC_COMPARISON_SPEED, MC_COMPARISON_FASTER,
                                   .reference = MC_REFERENCE_SPEED};
    }
    if (question->kind == MC_ASKS_SINGLE) {
        return (mc_measured_names){judge, .response = response};
    }
    if (question->kind == MC_ASKS_TRIAD) {
        return (mc_measured_names){
            mc_arena_format(arena, "%s_2", judge), response,
            .ends = {mc_arena_format(arena, "%s_1", judge), mc_arena_format(arena, "%s_3", judge)}};
    }
    return (mc_measured_names){
        mc_arena_format(arena, MC_COMPARISON_PREFIX "%s", judge), MC_COMPARISON_CHOSEN,
        .reference = mc_arena_format(arena, MC_REFERENCE_PREFIX "%s", judge)};
}

bool mc_find_question(mc_trial_table *sheet, mc_error *error) {
    mc_study *study = sheet->study;
    const mc_study_options *reading = &study->reading;
    mc_question *question = &sheet->question;
    if (!mc_read_question(sheet->source->session, &reading->by, question, error)) {
        return mc_error_within(error, "the sidecar of %s", sheet->source->path);
    }
    if (reading->x_column && question->kind != MC_ASKS_NOTHING) {
        *question = (mc_question){MC_ASKS_ANYTHING, question->type, .judge = question->judge};
    }
    sheet->names = reading->x_column ? (mc_measured_names){.x = reading->x_column}
                                     : names_for(question, &study->arena);
    // Beside other tables, a log of another task keeps its own column.
    if (reading->response_column && (reading->x_column || !mc_has_own_judge(question))) {
        sheet->names.response = reading->response_column;
    }
    study->has_crossed_keys |= mc_json_get(mc_protocol_of(sheet->source->session), "cross") != NULL;
    return true;
}

static bool find_level_column(const mc_trial_table *sheet, const char *prefix, int *column,
                              mc_error *error) {
    const char *name = mc_arena_format(&sheet->study->arena, "%s%s", prefix, sheet->level);
    *column = mc_table_find(sheet->table, name);
    return *column >= 0 || mc_reject(error, "%s has no column %s, though its protocol varies %s",
                                     sheet->source->path, name, sheet->level);
}

bool mc_find_task_level(mc_trial_table *sheet, mc_error *error) {
    const char *vary = mc_json_text(mc_protocol_of(sheet->source->session), "vary", "");
    const char *given = sheet->study->reading.level;
    if (!*vary || strcmp(vary, sheet->question.judge) == 0 ||
        (given && strcasecmp(given, "none") == 0)) {
        return true;
    }
    sheet->level = vary;
    mc_describe(sheet, "level \"%s\"", vary);
    if (!sheet->names.reference) {
        return find_level_column(sheet, "", &sheet->reference_level, error);
    }
    return find_level_column(sheet, MC_REFERENCE_PREFIX, &sheet->reference_level, error) &&
           (sheet->question.roving_level ||
            find_level_column(sheet, MC_COMPARISON_PREFIX, &sheet->comparison_level, error));
}

bool mc_read_response(const mc_trial_table *sheet, size_t row, mc_cell *cell, mc_error *error) {
    double response;
    if (!mc_table_number(sheet->table, row, sheet->response, &response, error)) {
        return false;
    }
    cell->n = 1;
    cell->k = response - 1;
    return isnan(response) || response == 1 || response == 2 ||
           mc_reject(error, "%s, line %zu: the response is %s; it must be 1 or 2",
                     sheet->source->path, mc_table_line(sheet->table, row),
                     mc_number_format(response).text);
}

// By more than rounding, so that the two never come to count as one value.
static bool is_below(double a, double b) {
    return b - a > 1e-6 * fmax(fabs(a), fabs(b)) + 1e-12;
}

// Whichever way it was shown, k becomes 1 if the middle was more like the lowest.
static bool shape_triad(const mc_trial_table *sheet, mc_observation *trial, mc_error *error) {
    double first, last;
    if (!mc_table_number(sheet->table, trial->row, sheet->ends[0], &first, error) ||
        !mc_table_number(sheet->table, trial->row, sheet->ends[1], &last, error)) {
        return false;
    }
    bool falling = first > last;
    trial->ends[0] = falling ? last : first;
    trial->ends[1] = falling ? first : last;
    trial->cell.k = falling ? trial->cell.k : 1 - trial->cell.k;
    if (!is_below(trial->ends[0], trial->cell.x) || !is_below(trial->cell.x, trial->ends[1])) {
        trial->cell.x = NAN;
    }
    return true;
}

// Logs round their values, and one ratio or offset should stay one stimulus.
static double difference(mc_scale scale, double comparison, double reference) {
    double exact = mc_scale_forward(scale, comparison) - mc_scale_forward(scale, reference);
    return isfinite(exact) ? mc_number_round(exact, scale == MC_SCALE_LINEAR ? 9 : 7) : NAN;
}

bool mc_shape_task_trial(const mc_trial_table *sheet, mc_observation *trial, mc_error *error) {
    const mc_question *question = &sheet->question;
    if (question->roving) {
        trial->cell.x = difference(question->scale, trial->cell.x, trial->reference_speed);
    }
    if (question->roving || question->kind == MC_ASKS_DETECTION) {
        trial->reference_speed = NAN;
    }
    return question->kind != MC_ASKS_TRIAD || shape_triad(sheet, trial, error);
}
