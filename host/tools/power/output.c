#include "host/tools/power/output.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "analysis/report/cells.h"
#include "analysis/report/folder.h"
#include "host/tools/power/page.h"

static void write_row(const mc_power *power, const mc_power_row *row, FILE *stream) {
    const mc_power_key *key = &row->key;
    bool of_speed = power->kind == MC_ASKS_SPEED;
    fputs("simulated,1", stream);
    mc_cell_text(stream, key->stimulus);
    mc_cell_text(stream, key->level_name);
    mc_cell_exact(stream, of_speed ? key->reference : NAN);
    mc_cell_exact(stream, key->reference_level);
    mc_cell_exact(stream, key->comparison_level);
    mc_cell_exact(stream, of_speed ? NAN : key->reference);
    mc_cell_number(stream, row->trials);
    mc_cell_text(stream, key->model);
    mc_cell_exact(stream, key->level);
    mc_cell_exact(stream, key->value);
    mc_cell_text(stream, key->parameter);
    const double numbers[] = {row->truth,    row->bias,       row->rms_error,
                              row->coverage, row->flagged,    row->estimated,
                              row->error_68, row->cramer_rao, row->detected};
    for (size_t i = 0; i < MC_COUNT(numbers); i++) {
        mc_cell_number(stream, numbers[i]);
    }
    mc_cell_text(stream, row->warning ? mc_warning_name(row->warning) : "");
    fputc('\n', stream);
}

static void write_table(const mc_power *power, FILE *stream) {
    fputs(MC_RESULT_COLUMNS ",reference_speed,reference_level,comparison_level,reference_value,n,"
                            "model,level,value,parameter,truth,bias,rms_error,coverage,flagged,"
                            "estimated,error_68,cramer_rao,detected,commonest_flag\n",
          stream);
    for (size_t i = 0; i < power->planned->row_count; i++) {
        write_row(power, &power->planned->rows[i], stream);
    }
}

// Makes nothing, so that a simulation that fails leaves nothing behind.
static bool check_writable(const char *folder, mc_error *error) {
    mc_path nearest, inside;
    if (!folder[0]) {
        return mc_reject(error, "the folder's name is empty");
    }
    if (!mc_path_format(&nearest, error, "%s%s", folder[0] == '/' ? "" : "./", folder)) {
        return false;
    }
    for (char *slash; !mc_path_exists(nearest.text) && (slash = strrchr(nearest.text, '/'));) {
        *slash = '\0';
    }
    return mc_path_format(&inside, error, "%s/.", nearest.text) &&
           (access(inside.text, W_OK) == 0 ||
            mc_reject(error, "cannot write in %s: %s", folder, strerror(errno)));
}

// Other commands write a page of the same name, which may be the only copy of a person's results.
bool mc_power_check_folder(const char *folder, mc_error *error) {
    mc_path page, own, curves;
    if (!check_writable(folder, error) || !mc_path_format(&page, error, "%s/report.html", folder) ||
        !mc_path_format(&own, error, "%s/power.csv", folder) ||
        !mc_path_format(&curves, error, "%s/curves.csv", folder)) {
        return false;
    }
    return !mc_path_exists(page.text) ||
           (mc_path_exists(own.text) && !mc_path_exists(curves.text)) ||
           mc_reject(error, "%s holds another command's report; choose another --out", folder);
}

static bool write_file(const void *power, size_t index, const char *folder, FILE *stream,
                       mc_error *error) {
    if (index > 0) {
        return mc_power_write_page(power, folder, stream, error);
    }
    write_table(power, stream);
    return true;
}

bool mc_power_write(const mc_power *power, const char *folder, mc_error *error) {
    const mc_result_folder results = {
        folder, {"power.csv", "report.html"}, .write = write_file, .result = power};
    return mc_power_check_folder(folder, error) && mc_result_folder_write(&results, error);
}

void mc_power_summary(const mc_power *power, const mc_reporter *reporter) {
    mc_page page = {0};
    const char *sentences[MC_POWER_SENTENCES];
    for (int i = 0, count = mc_power_say(&page, power, sentences); i < count; i++) {
        mc_notify(reporter, "%s", sentences[i]);
    }
    mc_arena_free(&page.arena);
}
