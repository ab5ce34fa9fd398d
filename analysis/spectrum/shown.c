#include "analysis/spectrum/shown.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/spectrum/fourier.h"
#include "host/base/table.h"
#include "host/log/columns.h"

enum { ONSET, DURATION, TRIAL, FRAME, PHASE, COLUMNS };
static const char *const column_names[COLUMNS + 1] = {"onset", "duration", "trial", "frame",
                                                      "phase"};
static const char *const phases[MC_SLOTS] = {"interval_1", "interval_2", "interval_3", "adaptor"};

bool mc_run_file_path(const char *path, const char *ending, mc_path *result) {
    const char *last = strrchr(mc_path_name(path), '_');
    mc_error too_long;
    return last && (strncmp(last, "_beh.", 5) == 0 || strncmp(last, "_events.", 8) == 0) &&
           mc_path_format(result, &too_long, "%.*s%s", (int)(last - path), path, ending);
}

const char *mc_shown_phase(int slot) {
    assert(slot >= 0 && slot < MC_SLOTS);
    return phases[slot];
}

bool mc_flips_timed_by_clock(const cJSON *session) {
    const cJSON *sittings = mc_json_get(session, "sittings");
    for (const cJSON *each = sittings ? sittings->child : NULL; each; each = each->next) {
        const cJSON *display = mc_json_get(each, "display");
        if (strcmp(mc_json_text(display, "timestamps", ""), "clock") == 0 ||
            mc_json_get(display, "clock_from_trial")) {
            return true;
        }
    }
    return false;
}

static int slot_of(const char *phase) {
    for (int slot = 0; phase && slot < MC_SLOTS; slot++) {
        if (strcmp(phase, phases[slot]) == 0) {
            return slot;
        }
    }
    return -1;
}

static void keep_if_long(mc_shown *shown, const mc_shown_interval *interval) {
    if (interval->frame_count >= 2) {
        shown->intervals[shown->count++] = *interval;
    }
}

static int by_trial(const void *first, const void *second) {
    const mc_shown_interval *a = first, *b = second;
    return a->trial != b->trial ? a->trial - b->trial : (int)(a->frames - b->frames);
}

static bool take_flips(const mc_table *table, const char *path, mc_shown *shown, mc_error *error) {
    size_t rows = mc_table_rows(table);
    mc_held_frame *next = mc_arena_array(&shown->arena, rows, sizeof *next);
    shown->intervals = mc_arena_array(&shown->arena, rows / 2, sizeof *shown->intervals);
    if (!next || !shown->intervals) {
        return mc_fail_memory(error);
    }
    int columns[COLUMNS];
    for (int i = 0; i < COLUMNS; i++) {
        columns[i] = mc_table_find(table, column_names[i]);
    }
    mc_shown_interval open = {0};
    for (size_t row = 0; row < rows; row++) {
        int slot = slot_of(mc_table_text(table, row, columns[PHASE]));
        double cells[PHASE] = {NAN};
        for (int i = 0; slot >= 0 && i < PHASE; i++) {
            if (!mc_table_number(table, row, columns[i], &cells[i], error)) {
                return false;
            }
        }
        // The last flip of an interrupted trial has no duration, and a stopped one no number.
        if (isnan(cells[ONSET] + cells[DURATION] + cells[TRIAL] + cells[FRAME])) {
            continue;
        }
        bool goes_on = open.frame_count && cells[TRIAL] == open.trial && slot == open.slot &&
                       cells[FRAME] > next[-1].frame;
        if (fmax(fabs(cells[ONSET]), cells[DURATION]) > 1e12 ||
            fmax(cells[TRIAL], cells[FRAME]) > INT_MAX ||
            fmin(cells[DURATION], fmin(cells[TRIAL], cells[FRAME])) < 0 ||
            (goes_on && cells[ONSET] < next[-1].onset_s)) {
            return mc_reject(error, "%s, line %zu: no display can have made this flip", path,
                             mc_table_line(table, row));
        }
        if (!goes_on) {
            keep_if_long(shown, &open);
            open = (mc_shown_interval){(int)cells[TRIAL], slot, next, 0};
        }
        *next++ = (mc_held_frame){cells[ONSET], cells[DURATION], (int)cells[FRAME]};
        open.frame_count++;
    }
    keep_if_long(shown, &open);
    qsort(shown->intervals, shown->count, sizeof *shown->intervals, by_trial);
    return true;
}

bool mc_shown_read(const char *path, const char *advice, mc_shown *shown, mc_error *error) {
    mc_table_request request = {column_names, .advice = advice};
    mc_table *table = mc_table_open(path, &request, error);
    bool ok = table && take_flips(table, path, shown, error);
    mc_table_destroy(table);
    return ok;
}

const mc_shown_interval *mc_shown_in_trial(const mc_shown *shown, double trial, size_t *count) {
    size_t first = 0;
    for (size_t end = shown->count; first < end;) {
        size_t middle = (first + end) / 2;
        if (shown->intervals[middle].trial < trial) {
            first = middle + 1;
        } else {
            end = middle;
        }
    }
    *count = 0;
    while (first + *count < shown->count && shown->intervals[first + *count].trial == trial) {
        ++*count;
    }
    return shown->intervals + first;
}

static double middle_s(const mc_shown_interval *interval, size_t i) {
    const mc_held_frame *frames = interval->frames;
    return frames[i].onset_s - frames[0].onset_s + frames[i].duration_s / 2;
}

double mc_speed_ratio(const mc_shown_interval *interval, double frame_period_s) {
    double mean_s = 0, products = 0, squares = 0;
    for (size_t i = 0; i < interval->frame_count; i++) {
        mean_s += middle_s(interval, i) / interval->frame_count;
    }
    for (size_t i = 0; i < interval->frame_count; i++) {
        double time_s = middle_s(interval, i) - mean_s;
        products += time_s * interval->frames[i].frame * frame_period_s;
        squares += time_s * time_s;
    }
    return squares > 0 ? products / squares : NAN;
}

double mc_shown_gain(const mc_shown_interval *interval, double frame_period_s, double drift_hz,
                     double at_hz) {
    double complex sum = 0;
    double duration_s = 0;
    for (size_t i = 0; i < interval->frame_count; i++) {
        const mc_held_frame *held = &interval->frames[i];
        double hold_s =
            at_hz == 0 ? held->duration_s : sin(M_PI * at_hz * held->duration_s) / (M_PI * at_hz);
        sum += hold_s *
               mc_phasor(drift_hz * held->frame * frame_period_s - at_hz * middle_s(interval, i));
        duration_s += held->duration_s;
    }
    return cabs(sum) / duration_s;
}

double mc_shown_peak_hz(const mc_shown_interval *interval, double frame_period_s, double drift_hz) {
    enum { SIDE = 16, ROUNDS = 4 };
    // The peak lies near the mean rate, or at the planned one if a few long holds lowered the mean.
    double lobe_hz = 1 / middle_s(interval, interval->frame_count - 1);
    double starts_hz[] = {drift_hz * mc_speed_ratio(interval, frame_period_s), drift_hz};
    double best_hz = NAN, best = -1;
    for (int round = 0; round < (int)MC_COUNT(starts_hz) + ROUNDS; round++) {
        bool coarse = round < (int)MC_COUNT(starts_hz);
        lobe_hz /= coarse ? 1 : SIDE / 2;
        double centre_hz = coarse ? starts_hz[round] : best_hz;
        for (int step = -SIDE; step <= SIDE; step++) {
            double at_hz = centre_hz + 2 * lobe_hz * step / SIDE;
            double gain = mc_shown_gain(interval, frame_period_s, drift_hz, at_hz);
            best_hz = gain > best ? at_hz : best_hz;
            best = fmax(best, gain);
        }
    }
    return best_hz;
}
