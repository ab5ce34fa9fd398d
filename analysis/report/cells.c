#include "analysis/report/cells.h"

#include <math.h>

#include "analysis/statistics/warnings.h"
#include "host/base/number.h"
#include "host/base/table.h"

void mc_cell_text(FILE *stream, const char *text) {
    fputc(',', stream);
    mc_csv_write_text(stream, text ? text : "");
}

void mc_start_row(const mc_fit *fit, FILE *stream, const mc_group *group) {
    mc_csv_write_text(stream, group->observer);
    fprintf(stream, ",%d", group->simulated);
    mc_cell_text(stream, group->setup->label);
    mc_cell_text(stream, group->setup->level);
    for (int i = 0; i < fit->study.reading.by.count; i++) {
        mc_cell_text(stream, group->by[i]);
    }
}

void mc_cell_number(FILE *stream, double value) {
    fputc(',', stream);
    if (isfinite(value)) {
        fprintf(stream, "%.10g", value + 0.0);
    }
}

void mc_cell_exact(FILE *stream, double value) {
    fprintf(stream, ",%s", isfinite(value) ? mc_number_format(value).text : "");
}

void mc_cell_limits(FILE *stream, mc_estimate estimate) {
    mc_cell_number(stream, estimate.low);
    mc_cell_number(stream, estimate.high);
}

void mc_cell_estimate(FILE *stream, mc_estimate estimate, double offset) {
    mc_cell_number(stream, estimate.value + offset);
    mc_cell_number(stream, estimate.low + offset);
    mc_cell_number(stream, estimate.high + offset);
}

void mc_cell_status(FILE *stream, unsigned warnings) {
    fprintf(stream, ",%s,", mc_warning_name(warnings));
    for (unsigned rest = warnings; rest; rest &= rest - 1) {
        fprintf(stream, "%s%s", rest == warnings ? "" : " ", mc_warning_name(rest));
    }
}
