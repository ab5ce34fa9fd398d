#include "analysis/spectrum/samples.h"

#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/file.h"
#include "host/base/number.h"
#include "host/base/table.h"

const char *const mc_time_unit_names[] = {"s", "ms", "us", "ns", NULL};

enum { LEAST_SAMPLES = 4, MOST_FILTERS = 64, LEAST_LOST_RUN = 5 };
// Beyond this, sums of squares could overflow.
#define LARGEST_NUMBER 1e100

// "time_ms", "Time (ms)" and "t [µs]" name their units.
static mc_time_unit unit_in_name(const char *name) {
    static const char *const words[][6] = {
        [MC_TIME_S] = {"s", "sec", "secs", "seconds"},
        [MC_TIME_MS] = {"ms", "msec", "millis", "millisecond", "milliseconds"},
        [MC_TIME_US] = {"us", "µs", "μs", "usec", "micros", "microseconds"},
        [MC_TIME_NS] = {"ns", "nsec", "nanos", "nanoseconds"}};
    static const char separators[] = "_()[]/.-";
    mc_time_unit unit = MC_TIME_BY_NAME;
    for (size_t length; *name; name += length + strspn(name + length, separators)) {
        length = strcspn(name, separators);
        for (size_t i = 0; i < MC_COUNT(words) * MC_COUNT(*words); i++) {
            const char *word = words[i / MC_COUNT(*words)][i % MC_COUNT(*words)];
            if (word && strlen(word) == length && strncmp(word, name, length) == 0) {
                unit = (mc_time_unit)(i / MC_COUNT(*words));
            }
        }
    }
    return unit;
}

static double units_per_s(const mc_table *table, int column, mc_time_unit unit,
                          const mc_reporter *reporter) {
    const char *name = mc_table_column_name(table, column);
    unit = unit == MC_TIME_BY_NAME ? unit_in_name(name) : unit;
    if (unit == MC_TIME_BY_NAME) {
        mc_notify(reporter, "Column %s is taken to be in seconds; if not, give --time-unit.", name);
    }
    return unit == MC_TIME_MS ? 1e3 : unit == MC_TIME_US ? 1e6 : unit == MC_TIME_NS ? 1e9 : 1;
}

static bool cell_is(const mc_table *table, size_t row, int column, const char *wanted) {
    const char *text = mc_table_label(table, row, column);
    double number, wanted_number;
    mc_error no_number;
    return text &&
           (strcmp(text, wanted) == 0 ||
            (mc_number_parse(wanted, &wanted_number) &&
             mc_table_number(table, row, column, &number, &no_number) && number == wanted_number));
}

static bool take_rows(const mc_table *table, const mc_samples_request *request, mc_samples *samples,
                      mc_error *error) {
    int time_column = mc_table_find(table, request->time_column);
    int value_column = mc_table_find(table, request->value_column);
    int filtered[MOST_FILTERS];
    for (int i = 0; i < request->filter_count; i++) {
        filtered[i] = mc_table_find(table, request->filters[i].column);
    }
    for (size_t row = 0; row < mc_table_rows(table); row++) {
        bool wanted = true;
        for (int i = 0; wanted && i < request->filter_count; i++) {
            wanted = cell_is(table, row, filtered[i], request->filters[i].value);
        }
        double time, value;
        if (!wanted) {
            continue;
        }
        if (!mc_table_number(table, row, time_column, &time, error) ||
            !mc_table_number(table, row, value_column, &value, error)) {
            return false;
        }
        if (fabs(time) > LARGEST_NUMBER || fabs(value) > LARGEST_NUMBER) {
            return mc_reject(error, "line %zu has a number beyond %g; leave missing values empty",
                             mc_table_line(table, row), LARGEST_NUMBER);
        }
        if (isnan(time + value) || value == request->missing_value) {
            samples->missing++;
        } else {
            samples->times_s[samples->count] = time;
            samples->values[samples->count++] = value;
        }
    }
    return true;
}

static void put_in_order(mc_samples *samples, const mc_reporter *reporter) {
    size_t falls = 0, repeats = 0;
    for (size_t i = 1; i < samples->count; i++) {
        falls += samples->times_s[i] < samples->times_s[i - 1];
    }
    if (falls) {
        gsl_sort2(samples->times_s, 1, samples->values, 1, samples->count);
    }
    for (size_t i = 1; i < samples->count; i++) {
        repeats += samples->times_s[i] == samples->times_s[i - 1];
    }
    if (falls || repeats) {
        mc_notify(reporter,
                  "Warning: the time goes back in %zu rows, and %zu repeat another's time. All "
                  "count as one trace; if they are several trials or eyes, choose one with "
                  "--where.",
                  falls, repeats);
    }
}

// Trackers write 0, -1 or -32768 for a lost eye. It outlasts real values, or lies far below them.
static void look_for_lost_samples(const mc_samples *samples, const mc_reporter *reporter) {
    size_t longest = 0, longest_other = 0;
    double suspect = NAN;
    for (size_t i = 0, run = 0; i < samples->count; i++) {
        double value = samples->values[i];
        run = i && value == samples->values[i - 1] ? run + 1 : 1;
        if (value > 0 || value != floor(value)) {
            longest_other = run > longest_other ? run : longest_other;
        } else if (run > longest) {
            longest = run;
            suspect = value;
        }
    }
    size_t count = 0;
    double least = INFINITY, most = -INFINITY; // of the rest
    for (const double *value = samples->values; value < samples->values + samples->count; value++) {
        count += *value == suspect;
        least = *value == suspect ? least : fmin(least, *value);
        most = *value == suspect ? most : fmax(most, *value);
    }
    bool lasts = longest >= LEAST_LOST_RUN && longest_other && longest > 2 * longest_other;
    bool lies_apart = 4 * count < samples->count && least - suspect > most - least;
    if (lasts || lies_apart) {
        mc_notify(reporter,
                  "Warning: the value is exactly %.15g in %zu rows. If that marks a lost sample, "
                  "give --missing %.15g.",
                  suspect, count, suspect);
    }
}

static bool measure_steps(mc_samples *samples, mc_error *error) {
    double *steps_s = malloc(samples->count * sizeof *steps_s);
    if (!steps_s) {
        return mc_fail_memory(error);
    }
    size_t count = 0;
    for (size_t i = 1; i < samples->count; i++) {
        steps_s[count] = samples->times_s[i] - samples->times_s[i - 1];
        samples->largest_step_s = fmax(samples->largest_step_s, steps_s[count]);
        count += steps_s[count] > 0;
    }
    samples->median_step_s = gsl_stats_median(steps_s, 1, count);
    free(steps_s);
    return samples->median_step_s > 1 / LARGEST_NUMBER ||
           mc_reject(error, "all samples have the same time");
}

static bool read_table(const mc_table *table, const char *path, const mc_samples_request *request,
                       const mc_reporter *reporter, mc_samples *samples, mc_error *error) {
    if (*mc_table_remarks(table)) {
        mc_notify(reporter, "%s: %s.", path, mc_table_remarks(table));
    }
    samples->times_s = calloc(mc_table_rows(table) + 1, sizeof(double));
    samples->values = calloc(mc_table_rows(table) + 1, sizeof(double));
    if (!samples->times_s || !samples->values) {
        return mc_fail_memory(error);
    }
    if (!take_rows(table, request, samples, error)) {
        return false;
    }
    if (samples->count < LEAST_SAMPLES) {
        return mc_reject(error, "%s has %zu rows with a time and a value%s; a spectrum needs %d",
                         path, samples->count, request->filter_count ? " that pass --where" : "",
                         LEAST_SAMPLES);
    }
    put_in_order(samples, reporter);
    look_for_lost_samples(samples, reporter);
    double per_s =
        units_per_s(table, mc_table_find(table, request->time_column), request->unit, reporter);
    double start = samples->times_s[0];
    samples->start_s = start / per_s;
    for (size_t i = 0; i < samples->count; i++) {
        samples->times_s[i] = (samples->times_s[i] - start) / per_s;
    }
    return measure_steps(samples, error) || mc_error_within(error, "%s", path);
}

bool mc_samples_read(const char *path, const mc_samples_request *request,
                     const mc_reporter *reporter, mc_samples *samples, mc_error *error) {
    *samples = (mc_samples){0};
    if (request->filter_count > MOST_FILTERS) {
        return mc_reject(error, "--where may be given %d times at most", MOST_FILTERS);
    }
    const char *required[MOST_FILTERS + 3] = {request->time_column, request->value_column};
    for (int i = 0; i < request->filter_count; i++) {
        required[2 + i] = request->filters[i].column;
    }
    mc_table_request form = {required, request->variable,
                             "Give each column by its name, or by its number from 1, as in "
                             "--time 1 --value 2",
                             0};
    mc_table *table = mc_table_open(path, &form, error);
    if (!table && mc_path_exists(path) && strcasecmp(mc_path_extension(path), ".asc") == 0) {
        mc_error_within(error, "of an EyeLink file, give only the samples, as from grep '^[0-9]'");
    }
    bool ok = table && read_table(table, path, request, reporter, samples, error);
    mc_table_destroy(table);
    return ok;
}

void mc_samples_free(mc_samples *samples) {
    free(samples->times_s);
    free(samples->values);
    *samples = (mc_samples){0};
}

double mc_samples_duration_s(const mc_samples *samples) {
    return samples->times_s[samples->count - 1] * samples->count / (samples->count - 1.0);
}
