#include "analysis/trials/answers.h"

#include <math.h>
#include <string.h>

#include "host/base/number.h"

#define MOST_TRIALS_IN_ROW 1e6

// Codings in which it is plain which value counts as yes, beside those of mc_table_flag. A file
// with one value is read by the first pair that has it, if the pair is `alone`.
static const struct {
    const char *yes, *no;
    bool alone;
} plain[] = {
    {"correct", "incorrect", true}, {"correct", "wrong", true}, {"correct", "error", true},
    {"faster", "slower", true},     {"hit", "miss", true},      {"seen", "unseen", true},
    {"present", "absent", true},    {"y", "n", true},           {"t", "f", false},
    {"right", "wrong", false},      {"1", "-1", false},         {"+", "-", false},
    {"wahr", "falsch", true},       {"vrai", "faux", true},     {"verdadero", "falso", true},
    {"vero", "falso", true},        {"waar", "onwaar", true},   {"ja", "nein", true},
    {"oui", "non", true},
};

// PsychoPy writes a list of one key as ['left'].
static bool is_answer(const char *text, const char *answer) {
    size_t length = strlen(answer), mark = *text == '[' ? 1 + (text[1] == '\'') : 0;
    return mc_same_value(text, answer) || (mark && strlen(text) == length + 2 * mark &&
                                           strncasecmp(text + mark, answer, length) == 0);
}

static int count_answer(const mc_tally *values, const char *answer) {
    int count = 0;
    for (int i = 0; i < values->count; i++) {
        count += is_answer(values->texts[i], answer);
    }
    return count;
}

static bool reject_values(const mc_trial_table *sheet, const mc_tally *values, bool numbers,
                          mc_error *error) {
    const char *column = mc_table_column_name(sheet->table, sheet->response),
               *given = sheet->study->reading.answer;
    int odd = values->count - 1;
    for (int i = odd; values->count > 2 && i >= 0; i--) {
        odd = values->counts[i] < values->counts[odd] ? i : odd;
    }
    const char *advice =
        values->count > 2 ? mc_arena_format(&sheet->study->arena,
                                            "which is more than two. Mend the odd ones, or leave "
                                            "them out as in --where '%s!=%s'",
                                            column, values->texts[odd])
        : given
            ? mc_arena_format(&sheet->study->arena, "and --answer %s is neither", given)
            : mc_arena_format(&sheet->study->arena, "so say which counts as yes, as in --answer %s",
                              values->texts[odd]);
    return mc_reject(
        error, "%s, line %zu, column %s: the answers are %s, %s%s", sheet->source->path,
        mc_table_line(sheet->table, values->first_rows[odd]), column, mc_tally_list(values).text,
        advice,
        numbers && !given
            ? ". If the column holds counts or proportions, name their totals with --trials"
            : "");
}

static const char *plain_yes(const mc_tally *values) {
    for (size_t i = 0; i < MC_COUNT(plain); i++) {
        if (count_answer(values, plain[i].yes) + count_answer(values, plain[i].no) ==
                values->count &&
            (values->count == 2 || plain[i].alone)) {
            return plain[i].yes;
        }
    }
    return NULL;
}

static bool find_words(const mc_trial_table *sheet, const uint8_t *reasons, mc_coding *coding,
                       mc_error *error) {
    const char *given = sheet->study->reading.answer, *none = NULL;
    mc_tally values = {0};
    bool flags = true, numbers = true;
    for (size_t row = 0; row < mc_table_rows(sheet->table) && !values.more; row++) {
        const char *text =
            reasons[row] == MC_REASONS ? mc_table_text(sheet->table, row, sheet->response) : NULL;
        int known = values.count, flag;
        if (mc_table_is_missing(text)) {
            none = text && (strcasecmp(text, "none") == 0 || strcmp(text, "-") == 0) ? text : none;
        } else if (mc_tally_add(&values, text, row) == known) {
            mc_error ignored;
            flags &= mc_table_flag(sheet->table, row, sheet->response, &flag, &ignored);
            numbers &= !isnan(mc_number_or_nan(sheet, row, sheet->response));
        }
    }
    if (!values.count || (flags && !given)) {
        return true;
    }
    // In a task of one key, "None" is the other answer.
    if (none && values.count == 1 && !flags) {
        coding->no = none;
        mc_tally_add(&values, none, values.first_rows[0]);
    }
    coding->yes = given ? given : plain_yes(&values);
    int matches = coding->yes ? count_answer(&values, coding->yes) : 0;
    if (!coding->yes || values.count - matches > 1) {
        return reject_values(sheet, &values, numbers, error);
    }
    sheet->study->answer_found |= matches > 0;
    const char *column = mc_table_column_name(sheet->table, sheet->response);
    mc_describe(sheet, "answers %s, with \"%s\" as yes", mc_tally_list(&values).text, coding->yes);
    if (!given || coding->no) {
        mc_add_note(sheet->study,
                    "In the column \"%s\", \"%s\" counts as yes and the other value as no.", column,
                    coding->yes);
    }
    return true;
}

// Whether a share that was rounded to the digits it has could be a whole number out of n.
static bool is_whole_share(const char *text, double share, double whole, double n) {
    const char *mark = strpbrk(text, ".,");
    double last_digit = pow(10, mark ? -(double)strspn(mark + 1, "0123456789") : 0) /
                        (strchr(text, '%') ? 100 : whole);
    double k = share / whole * n;
    return fabs(k - round(k)) <= n * last_digit / 2 + 1e-6 * n;
}

static void note_shares(const mc_trial_table *sheet, const uint8_t *reasons, double whole) {
    const char *column = mc_table_column_name(sheet->table, sheet->response),
               *kind = whole == 1 ? "proportions" : "percentages";
    mc_describe(sheet, "\"%s\" as %s", column, kind);
    mc_add_note(sheet->study, "The column \"%s\" is read as %s, not counts.", column, kind);
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        double share = mc_number_or_nan(sheet, row, sheet->response),
               n = mc_number_or_nan(sheet, row, sheet->trials);
        const char *text = mc_table_text(sheet->table, row, sheet->response);
        if (reasons[row] == MC_REASONS && !isnan(share + n) &&
            !is_whole_share(text, share, whole, n)) {
            mc_add_note(sheet->study,
                        "%s, line %zu: %s of %g trials is no whole number, and is rounded. Is "
                        "\"%s\" the number of trials?",
                        sheet->source->path, mc_table_line(sheet->table, row), text, n,
                        mc_table_column_name(sheet->table, sheet->trials));
            return;
        }
    }
}

static void find_shares(const mc_trial_table *sheet, const uint8_t *reasons, mc_coding *coding) {
    double most = 0;
    size_t rows = 0, too_many = 0;
    bool fractions = false, signs = false, percentages_fit = true;
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        double k = mc_number_or_nan(sheet, row, sheet->response),
               n = mc_number_or_nan(sheet, row, sheet->trials);
        if (reasons[row] == MC_REASONS && !isnan(k + n)) {
            const char *text = mc_table_text(sheet->table, row, sheet->response);
            rows++;
            most = fmax(most, k);
            too_many += k > n;
            fractions |= k != floor(k);
            signs |= strchr(text, '%') != NULL;
            percentages_fit &= is_whole_share(text, k, 100, n);
        }
    }
    const char *name = mc_table_column_name(sheet->table, sheet->response);
    bool named_percent = strchr(name, '%') || mc_mentions(name, "percent pct perc");
    bool named_share = named_percent || mc_mentions(name, "proportion prop fraction");
    if (rows && most <= 1 && (fractions || signs || named_share)) {
        coding->whole = 1;
    } else if (rows && most <= 100 &&
               (named_share || (rows >= 3 && too_many >= 2 && percentages_fit))) {
        coding->whole = 100;
    }
    if (coding->whole) {
        note_shares(sheet, reasons, coding->whole);
    }
}

bool mc_find_coding(const mc_trial_table *sheet, const uint8_t *reasons, mc_coding *coding,
                    mc_error *error) {
    *coding = (mc_coding){0};
    if (!mc_table_check_unique(sheet->table, sheet->response, error)) {
        return false;
    }
    if (sheet->trials >= 0) {
        find_shares(sheet, reasons, coding);
        return true;
    }
    // What a log calls faster is 0 or 1, whatever --answer says of the tables beside it.
    bool fixed = sheet->source->is_log && !sheet->study->reading.response_column;
    return fixed || find_words(sheet, reasons, coding, error);
}

static bool read_single(const mc_trial_table *sheet, const mc_coding *coding, size_t row,
                        mc_cell *cell, mc_error *error) {
    const char *text = mc_table_text(sheet->table, row, sheet->response);
    int yes = -1;
    if (!coding->yes && !mc_table_flag(sheet->table, row, sheet->response, &yes, error)) {
        return false;
    }
    if (coding->yes &&
        (!mc_table_is_missing(text) || (text && coding->no && mc_same_value(text, coding->no)))) {
        yes = is_answer(text, coding->yes);
    }
    cell->n = 1;
    cell->k = yes < 0 ? NAN : (double)yes;
    return true;
}

bool mc_read_answer(const mc_trial_table *sheet, const mc_coding *coding, size_t row, mc_cell *cell,
                    mc_error *error) {
    if (sheet->trials < 0) {
        return read_single(sheet, coding, row, cell, error);
    }
    double given;
    if (!mc_table_number(sheet->table, row, sheet->trials, &cell->n, error) ||
        !mc_table_number(sheet->table, row, sheet->response, &given, error)) {
        return false;
    }
    cell->k = coding->whole ? round(given / coding->whole * cell->n) : given;
    if (isnan(cell->n + cell->k) || (cell->n == 0 && cell->k == 0)) {
        cell->k = NAN;
        return true;
    }
    return (given >= 0 && cell->k >= 0 && cell->k <= cell->n && cell->n <= MOST_TRIALS_IN_ROW &&
            cell->k == floor(cell->k) && cell->n == floor(cell->n)) ||
           mc_reject(error,
                     "%s, line %zu: %s of %s is no count of answers; both must be whole numbers "
                     "from 0 to a million, the first no larger than the second",
                     sheet->source->path, mc_table_line(sheet->table, row),
                     mc_number_format(given).text, mc_number_format(cell->n).text);
}
