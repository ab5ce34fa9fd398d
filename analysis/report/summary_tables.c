// group.csv and compare.csv. A row with no observer is over all of them.
#include <math.h>

#include "analysis/report/cells.h"
#include "analysis/report/summary.h"

#define PLACE_COLUMNS ",reference_speed,reference_value,reference_level,comparison_level"

static const char group_columns[] = PLACE_COLUMNS ",table,parameter,proportion" MC_INTERVAL(
    "estimate") ",sd,observers,observers_left_out,status,warnings";
static const char compare_columns[] = PLACE_COLUMNS
    ",parameter,proportion,compared,first,second,first_estimate,second_estimate" MC_INTERVAL(
        "difference") ",curves,first_observers,second_observers,test,statistic,df,p,p_holm,status,"
                      "warnings";

static void start_row(const mc_fit *fit, FILE *stream, const mc_group *shared, const char *observer,
                      const double place[MC_PLACES]) {
    mc_group named = *shared;
    named.observer = observer;
    mc_start_row(fit, stream, &named);
    bool of_speed = shared->setup->question.kind == MC_ASKS_SPEED;
    mc_cell_exact(stream, of_speed ? place[MC_AT_REFERENCE] : NAN);
    mc_cell_exact(stream, of_speed ? NAN : place[MC_AT_REFERENCE]);
    mc_cell_exact(stream, place[MC_AT_REFERENCE_LEVEL]);
    mc_cell_exact(stream, place[MC_AT_COMPARISON_LEVEL]);
}

static void write_mean(const mc_fit *fit, FILE *stream, const mc_group *shared,
                       const mc_mean *mean) {
    for (size_t i = 0; i <= mean->count; i++) {
        const mc_point *point = i < mean->count ? &mean->points[i] : NULL;
        start_row(fit, stream, shared, point ? fit->study.groups[point->group].observer : "",
                  mean->points->place);
        mc_cell_text(stream, mc_measure_table(mean->points->measure));
        mc_cell_text(stream, mc_measure_column(shared, mean->points->measure));
        mc_cell_exact(stream, mc_measure_proportion(fit, mean->points->measure));
        mc_cell_estimate(stream, point ? point->estimate : mean->estimate, 0);
        mc_cell_number(stream, point ? NAN : mc_running_sd(&mean->sample));
        mc_cell_number(stream, point ? point->counts : mean->sample.count);
        mc_cell_number(stream, point ? !point->counts : mean->count - mean->sample.count);
        if (point) {
            mc_cell_status(stream, point->warnings);
        }
        fputs(point ? "\n" : ",,\n", stream);
    }
}

void mc_write_group_csv(const mc_fit *fit, FILE *stream) {
    const mc_summary *summary = fit->summary;
    mc_start_header(fit, stream, group_columns);
    fputc('\n', stream);
    for (const mc_mean *mean = summary->means; mean < summary->means + summary->mean_count;
         mean++) {
        write_mean(fit, stream, &summary->shared[mean->points->family], mean);
    }
}

static void write_difference(const mc_fit *fit, FILE *stream, const mc_difference *row) {
    static const char *const tests[] = {[MC_WITHIN_OBSERVER] = "z",
                                        [MC_PAIRED] = "paired_t",
                                        [MC_UNPAIRED] = "welch_t",
                                        [MC_TWO_OBSERVERS] = "z"};
    const mc_conditions *conditions = &fit->summary->conditions;
    const mc_group *group = &fit->study.groups[row->group];
    start_row(fit, stream, row->set->shared,
              row->design == MC_WITHIN_OBSERVER ? group->observer : "", row->set->place);
    mc_cell_text(stream, mc_measure_column(group, row->measure));
    mc_cell_exact(stream, mc_measure_proportion(fit, row->measure));
    mc_cell_text(stream, conditions->column);
    mc_cell_text(stream, conditions->names[row->conditions[0]]);
    mc_cell_text(stream, conditions->names[row->conditions[1]]);
    mc_cell_number(stream, row->values[0]);
    mc_cell_number(stream, row->values[1]);
    mc_cell_estimate(stream, row->test.estimate, 0);
    mc_cell_number(stream, row->curves);
    mc_cell_number(stream, row->observers[0]);
    mc_cell_number(stream, row->observers[1]);
    mc_cell_text(stream, tests[row->design]);
    mc_cell_number(stream, row->test.statistic);
    mc_cell_number(stream, row->test.freedom);
    mc_cell_number(stream, row->test.p);
    mc_cell_number(stream, row->p_holm);
    if ((row->design == MC_PAIRED || row->design == MC_UNPAIRED) && !row->warnings) {
        fputs(",,", stream);
    } else {
        mc_cell_status(stream, row->warnings);
    }
    fputc('\n', stream);
}

void mc_write_compare_csv(const mc_fit *fit, FILE *stream) {
    mc_start_header(fit, stream, compare_columns);
    fputc('\n', stream);
    for (size_t i = 0; i < fit->summary->difference_count; i++) {
        write_difference(fit, stream, &fit->summary->differences[i]);
    }
}
