#include "host/tools/power/tally.h"

#include <assert.h>
#include <gsl/gsl_sort_float.h>
#include <string.h>

#include "analysis/statistics/warnings.h"

// The share of a normal distribution within one standard deviation.
#define WITHIN_ONE_SD 0.682689

enum { STATUSES = 33 };

typedef struct mc_power_sums {
    int sessions, estimated, intervals, covered, tested, detected;
    int statuses[STATUSES]; // ok, then by the first warning's bit
    double errors, squares, trials;
    mc_information information;
    float *misses; // one for each session
} sums;

static bool same_number(double a, double b) {
    return a == b || (isnan(a) && isnan(b));
}

static bool same_key(const mc_power_key *a, const mc_power_key *b) {
    return same_number(a->reference, b->reference) &&
           same_number(a->reference_level, b->reference_level) &&
           same_number(a->comparison_level, b->comparison_level) &&
           same_number(a->level, b->level) && same_number(a->value, b->value) &&
           strcmp(a->parameter, b->parameter) == 0 && strcmp(a->model, b->model) == 0 &&
           strcmp(a->stimulus, b->stimulus) == 0;
}

size_t mc_power_find(const mc_power_length *length, const mc_power_key *key, size_t hint) {
    for (size_t i = 0; i < length->row_count; i++) {
        size_t place = (hint + i) % length->row_count;
        if (same_key(&length->rows[place].key, key)) {
            return place;
        }
    }
    return length->row_count;
}

static void *grown(mc_arena *arena, const void *items, size_t count, size_t room, size_t size) {
    void *copy = mc_arena_array(arena, room, size);
    return copy && count ? memcpy(copy, items, count * size) : copy;
}

// With random levels, a later session may have a curve that the first had not.
static bool insert_row(mc_power_tally *tally, size_t place, const mc_finding *finding) {
    mc_power_length *length = tally->length;
    size_t count = length->row_count;
    if (count == tally->room) {
        size_t room = 2 * count + 64;
        mc_power_row *rows = grown(tally->arena, length->rows, count, room, sizeof *rows);
        sums *all = grown(&tally->scratch, tally->sums, count, room, sizeof *all);
        if (!rows || !all) {
            return false;
        }
        length->rows = rows;
        tally->sums = all;
        tally->room = room;
    }
    mc_power_row row = {.key = finding->key, .truth = finding->truth};
    row.key.stimulus = mc_arena_text(tally->arena, row.key.stimulus);
    row.key.level_name = mc_arena_text(tally->arena, row.key.level_name);
    float *misses = mc_arena_array(&tally->scratch, (size_t)length->sessions, sizeof *misses);
    if (!misses || tally->arena->failed) {
        return false;
    }
    memmove(length->rows + place + 1, length->rows + place, (count - place) * sizeof row);
    memmove(tally->sums + place + 1, tally->sums + place, (count - place) * sizeof(sums));
    length->rows[place] = row;
    tally->sums[place] = (sums){.misses = misses};
    length->row_count++;
    return true;
}

static void add_finding(sums *sum, const mc_finding *finding) {
    mc_estimate estimate = finding->estimate;
    double miss = estimate.value - finding->truth;
    sum->misses[sum->sessions++] = fabs(miss) < 1e30 ? (float)fabs(miss) : INFINITY;
    sum->statuses[ffs((int)finding->warnings)]++;
    sum->trials += finding->trials;
    sum->information.own += finding->information.own;
    sum->information.other += finding->information.other;
    sum->information.shared += finding->information.shared;
    if (!isnan(finding->detected)) {
        sum->tested++;
        sum->detected += finding->detected > 0;
    }
    if (isfinite(estimate.value)) {
        sum->estimated++;
        sum->errors += miss;
        sum->squares += miss * miss;
    }
    sum->intervals += !isnan(estimate.low) && !isnan(finding->truth);
    sum->covered += (estimate.low <= finding->truth && finding->truth <= estimate.high) ||
                    finding->truth / finding->opposite_limit >= 1;
}

bool mc_power_tally_add(mc_power_tally *tally, const mc_findings *findings, mc_error *error) {
    double score = 0;
    int freedom = 0;
    for (size_t i = 0, next = 0; i < findings->count; i++) {
        const mc_finding *finding = &findings->items[i];
        size_t place = mc_power_find(tally->length, &finding->key, next);
        if (place == tally->length->row_count) {
            place = next;
            if (!insert_row(tally, place, finding)) {
                return mc_fail_memory(error);
            }
        }
        assert(tally->sums[place].sessions < tally->length->sessions);
        add_finding(&tally->sums[place], finding);
        next = place + 1;
        if (!isnan(finding->bias_score)) {
            score += finding->bias_score;
            freedom++;
        }
    }
    tally->tested += freedom > 0;
    tally->detected += freedom > 0 && mc_is_significant(score, freedom);
    return true;
}

static double mean(double sum, int count) {
    return count ? sum / count : NAN;
}

static void finish_row(sums *sum, mc_power_row *row) {
    row->bias = mean(sum->errors, sum->estimated);
    row->rms_error = sqrt(mean(sum->squares, sum->estimated));
    row->coverage = mean(sum->covered, sum->intervals);
    row->flagged = mean(sum->sessions - sum->statuses[0], sum->sessions);
    row->estimated = mean(sum->estimated, sum->sessions);
    row->detected = mean(sum->detected, sum->tested);
    row->trials = mean(sum->trials, sum->sessions);
    gsl_sort_float(sum->misses, 1, (size_t)sum->sessions);
    row->error_68 = isnan(row->truth) ? NAN : sum->misses[(int)(WITHIN_ONE_SD * sum->sessions)];
    mc_information all = sum->information;
    double determinant = all.own * all.other - all.shared * all.shared;
    row->cramer_rao = determinant > 1e-9 * all.own * all.other
                          ? sqrt(sum->sessions * all.other / determinant)
                          : NAN;
    for (int status = 1, most = 0; status < STATUSES; status++) {
        if (sum->statuses[status] > most) {
            most = sum->statuses[status];
            row->warning = 1U << (status - 1);
        }
    }
}

void mc_power_tally_finish(mc_power_tally *tally) {
    for (size_t i = 0; i < tally->length->row_count; i++) {
        finish_row(&tally->sums[i], &tally->length->rows[i]);
    }
    tally->length->detected = mean(tally->detected, tally->tested);
    mc_arena_free(&tally->scratch);
}
