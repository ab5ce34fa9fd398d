#include "analysis/trials/level.h"

#include <math.h>
#include <string.h>

#include "host/base/number.h"
#include "host/base/text.h"

// Pairs with these words in their names are never a level,
#define BOOKKEEPING                                                                                \
    "interval order side first second onset time timestamp start end stop seed rt flip vbl index " \
    "idx key trial slot hemifield"
// these are unless they only jitter,
#define DURATIONS "duration dur frames"
// and these are unless the two stimuli only trade places.
#define PLACES "position pos location loc place x y direction dir"
// Others that trade 1 for 2, 0 for 1 or -1 for 1 are an order under another name, except these.
#define FEATURES "contrast sf tf frequency size luminance lifetime life bandwidth coherence level"

typedef struct {
    const char *name; // the X; NULL if the column is of no pair
    int reference, comparison;
} pair;

static int side_column(const mc_trial_table *sheet, const char *prefix, const char *name) {
    char whole[256];
    snprintf(whole, sizeof whole, "%s%s", prefix, name);
    return mc_table_find(sheet->table, whole);
}

static pair pair_named(const mc_trial_table *sheet, const char *name) {
    return (pair){name, side_column(sheet, MC_REFERENCE_PREFIX, name),
                  side_column(sheet, MC_COMPARISON_PREFIX, name)};
}

// What follows the prefix, whatever mark joins them; NULL if the name does not start with it.
static const char *after_prefix(const char *name, const char *prefix) {
    size_t length = strlen(prefix) - 1;
    return strncasecmp(name, prefix, length) == 0 ? name + length + strspn(name + length, "_.-")
                                                  : NULL;
}

static pair pair_of(const mc_trial_table *sheet, int column, const char *prefix) {
    const char *name = after_prefix(mc_table_column_name(sheet->table, column), prefix);
    pair found = name && *name ? pair_named(sheet, name) : (pair){0};
    bool whole = found.name && found.reference >= 0 && found.comparison >= 0 &&
                 (found.reference == column || found.comparison == column) &&
                 found.reference != mc_table_find(sheet->table, MC_REFERENCE_SPEED);
    return whole ? found : (pair){0};
}

typedef struct {
    bool words, trade_places;
    double least, most;
    mc_tally values;
} pair_summary;

static pair_summary summarise(const mc_trial_table *sheet, pair both) {
    pair_summary summary = {.trade_places = true, .least = NAN, .most = NAN};
    bool numbers = false;
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        const int columns[] = {both.reference, both.comparison};
        double values[2];
        for (int side = 0; side < 2; side++) {
            const char *text = mc_table_text(sheet->table, row, columns[side]);
            values[side] = mc_number_or_nan(sheet, row, columns[side]);
            summary.words |= !mc_table_is_missing(text) && !strpbrk(text, "0123456789");
            summary.least = fmin(summary.least, values[side]);
            summary.most = fmax(summary.most, values[side]);
            if (!isnan(values[side]) && !summary.values.more) {
                numbers = true;
                mc_tally_add(&summary.values, text, row);
            }
        }
        summary.trade_places &= values[0] != values[1];
    }
    summary.words &= !numbers;
    summary.trade_places &= summary.values.count == 2;
    return summary;
}

typedef enum { LEVELS, NAMED_STIMULI, NAMED_SIDES, ORDER, TIMING } content;

static content content_of(const mc_trial_table *sheet, pair both) {
    pair_summary all = summarise(sheet, both);
    bool feature = mc_mentions(both.name, FEATURES), place = mc_mentions(both.name, PLACES);
    bool bookkeeping = !feature && mc_mentions(both.name, BOOKKEEPING);
    if (all.words) {
        return bookkeeping || place ? NAMED_SIDES : NAMED_STIMULI;
    }
    bool codes = all.least >= -1 && all.most <= 2 && all.least == floor(all.least) &&
                 all.most == floor(all.most);
    if (all.trade_places && (place || bookkeeping || (codes && !feature))) {
        return ORDER;
    }
    bool jitters = all.values.more || (all.values.count > 1 && all.least > 0.9 * all.most);
    return bookkeeping || (jitters && mc_mentions(both.name, DURATIONS)) ? TIMING : LEVELS;
}

static void note_no_level(const mc_trial_table *sheet, pair both, content held) {
    static const char *const words[] = {[NAMED_STIMULI] = "words",
                                        [NAMED_SIDES] = "order or side",
                                        [ORDER] = "order or side",
                                        [TIMING] = "order, side or timing"};
    mc_describe(sheet, "the pair \"%s\" as %s", both.name, words[held]);
    mc_add_note(sheet->study,
                MC_REFERENCE_PREFIX "%s and " MC_COMPARISON_PREFIX
                                    "%s hold %s, and are not taken for the stimulus level%s.",
                both.name, both.name, words[held],
                held >= ORDER
                    ? mc_arena_format(&sheet->study->arena, "; --level %s takes them", both.name)
                    : "");
}

bool mc_is_stimulus_pair(const mc_trial_table *sheet, int column) {
    pair both = pair_of(sheet, column, MC_REFERENCE_PREFIX);
    both = both.name ? both : pair_of(sheet, column, MC_COMPARISON_PREFIX);
    return both.name && content_of(sheet, both) <= NAMED_STIMULI;
}

// NULL if there is none.
static const char *first_value(const mc_trial_table *sheet, int column, size_t *row) {
    for (*row = 0; *row < mc_table_rows(sheet->table); ++*row) {
        const char *text = mc_table_text(sheet->table, *row, column);
        if (!mc_table_is_missing(text)) {
            return text;
        }
    }
    return NULL;
}

// Whether a column holds several values that no option keeps apart.
static bool is_mixed(const mc_trial_table *sheet, int column) {
    size_t row = 0;
    const char *first = mc_is_kept_apart(sheet, column) ? NULL : first_value(sheet, column, &row);
    for (; first && row < mc_table_rows(sheet->table); row++) {
        const char *text = mc_table_text(sheet->table, row, column);
        if (!mc_table_is_missing(text) && !mc_same_value(text, first)) {
            return true;
        }
    }
    return false;
}

static bool sides_differ(const mc_trial_table *sheet, pair both) {
    size_t row = 0;
    return first_value(sheet, both.reference, &row) &&
           fabs(mc_number_or_nan(sheet, row, both.reference) -
                mc_number_or_nan(sheet, row, both.comparison)) > 0;
}

// Between pairs that do not vary, whatever the order of the columns.
static bool is_likelier_level(const mc_trial_table *sheet, pair one, pair other) {
    bool differs = sides_differ(sheet, one);
    return differs != sides_differ(sheet, other) ? differs : strcmp(one.name, other.name) < 0;
}

static bool guess_level(const mc_trial_table *sheet, pair *level, mc_error *error) {
    char names[512] = "";
    int varying = 0;
    for (int column = 0; column < mc_table_columns(sheet->table); column++) {
        pair both = pair_of(sheet, column, MC_REFERENCE_PREFIX);
        content held = both.name ? content_of(sheet, both) : LEVELS;
        if (held != LEVELS) {
            note_no_level(sheet, both, held);
        } else if (both.name &&
                   (is_mixed(sheet, both.reference) || is_mixed(sheet, both.comparison))) {
            mc_text_append(names, sizeof names, "%s%s", varying++ ? ", " : "", both.name);
            *level = both;
        } else if (both.name && !varying &&
                   (!level->name || is_likelier_level(sheet, both, *level))) {
            *level = both;
        }
    }
    return varying < 2 || mc_reject(error,
                                    "%s has several reference_X and comparison_X pairs that vary "
                                    "(%s); name the level with --level, or say --level none",
                                    sheet->source->path, names);
}

bool mc_find_level(mc_trial_table *sheet, mc_error *error) {
    const cJSON *protocol = mc_json_get(mc_json_get(sheet->source->session, "config"), "protocol");
    const char *varied = mc_json_text(protocol, "vary", ""), *given = sheet->study->reading.level;
    if (given && strcasecmp(given, "none") == 0) {
        return true;
    }
    given = !given && *varied && strcmp(varied, "speed_deg_s") != 0 ? varied : given;
    pair level = given ? pair_named(sheet, given) : (pair){0};
    if (!given && !guess_level(sheet, &level, error)) {
        return false;
    }
    if (!level.name) {
        return true;
    }
    if (level.reference < 0 || level.comparison < 0) {
        return mc_reject(error,
                         "%s needs the columns " MC_REFERENCE_PREFIX "%s and " MC_COMPARISON_PREFIX
                         "%s; --column gives a column either name",
                         sheet->source->path, level.name, level.name);
    }
    // Under the header's name, less any unit, so that it is the same however it was asked for.
    const char *name =
        after_prefix(mc_table_column_name(sheet->table, level.reference), MC_REFERENCE_PREFIX);
    name = name ? name : level.name;
    int length = (int)strcspn(name, "([");
    sheet->level =
        mc_arena_format(&sheet->study->arena, "%.*s",
                        length - (length > 1 && name[length] && name[length - 1] == '_'), name);
    sheet->reference_level = level.reference;
    sheet->comparison_level = level.comparison;
    mc_describe(sheet, "level \"%s\"", sheet->level);
    return (level.reference != sheet->reference_speed ||
            mc_reject(error, "the level cannot be the speed itself")) &&
           mc_table_check_unique(sheet->table, level.reference, error) &&
           mc_table_check_unique(sheet->table, level.comparison, error);
}

void mc_add_fixed_pairs(const mc_trial_table *sheet, mc_parameters *parameters) {
    for (int column = 0; column < mc_table_columns(sheet->table); column++) {
        pair both = pair_of(sheet, column, MC_REFERENCE_PREFIX);
        bool wanted =
            both.name && column != sheet->reference_level && mc_is_stimulus_pair(sheet, column);
        for (int side = 0; wanted && side < 2; side++) {
            int own = side ? both.comparison : both.reference;
            size_t row = 0;
            const char *text = first_value(sheet, own, &row);
            if (text && !mc_is_kept_apart(sheet, own) && !is_mixed(sheet, own)) {
                double value = mc_number_or_nan(sheet, row, own);
                mc_parameters_add(&sheet->study->arena, parameters, MC_PARAMETER_SETTING,
                                  mc_table_column_name(sheet->table, own),
                                  isnan(value) ? text : mc_number_format(value).text);
            }
        }
    }
}
