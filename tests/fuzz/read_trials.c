#include <math.h>
#include <string.h>
#include <unistd.h>

#include "analysis/trials/study.h"
#include "tests/fuzz/readers.h"

static void check_curve(const mc_curve_data *curve) {
    double trials = 0;
    for (size_t i = 0; i < (size_t)curve->cell_count; i++) {
        const mc_cell *cell = &curve->cells[i];
        require(isfinite(cell->x) && cell->k >= 0 && cell->k <= cell->n);
        require(i == 0 || cell->x > cell[-1].x);
        trials += cell->n;
    }
    require(trials > 0 && trials == curve->trials);
}

static void check_triads(const mc_triads *set) {
    double trials = 0;
    for (size_t i = 0; i < set->count; i++) {
        const int *places = set->triads[i].places;
        require(places[0] >= 0 && places[0] < places[1] && places[1] < places[2] &&
                places[2] < set->value_count);
        trials += set->cells[i].n;
    }
    require(trials > 0 && trials == set->trials);
}

static bool read_study(const char *bytes, size_t size, const mc_study_options *reading) {
    const char *feed = memchr(bytes, '\f', size);
    size_t start = feed ? (size_t)(feed - bytes) + 1 : 0;
    unlink(scratch_path("trials.json"));
    unlink(scratch_path("trials.tsv"));
    if (feed) {
        scratch_file("trials.json", bytes, start - 1);
    }
    const char *path = scratch_file("trials.tsv", bytes + start, size - start);
    mc_error error = {0};
    mc_study study = {0};
    bool accepted = mc_study_read(&study, &path, 1, reading, NULL, &error);
    require(!accepted || study.group_count > 0);
    for (size_t group = 0; accepted && group < study.group_count; group++) {
        for (size_t curve = 0; curve < study.groups[group].curve_count; curve++) {
            check_curve(&study.groups[group].curves[curve]);
        }
        for (size_t scale = 0; scale < study.groups[group].scale_count; scale++) {
            check_triads(&study.groups[group].triads[scale]);
        }
    }
    mc_study_free(&study);
    return verdict(accepted, &error);
}

bool read_trials(const char *bytes, size_t size) {
    return read_study(bytes, size, &(mc_study_options){0});
}

bool read_choices(const char *bytes, size_t size) {
    bool counts = memmem(bytes, size, "total", strlen("total"));
    return read_study(bytes, size,
                      &(mc_study_options){.x_column = "x",
                                          .response_column = "y",
                                          .trials_column = counts ? "total" : NULL,
                                          .by = {{"size"}, 1},
                                          .where = {{{"size", "9", true}}, 1},
                                          .log_x = counts});
}
