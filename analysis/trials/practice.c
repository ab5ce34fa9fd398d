#include "analysis/trials/practice.h"

#include <ctype.h>
#include <string.h>

#define PRACTICE "practice practise prac pract warmup"
#define PRACTICE_FLAGS PRACTICE " ispractice ispractise isprac iswarmup practicetrial practiceblock"
// Columns in which a word such as "practice" marks a row.
#define PHASES                                                                                     \
    PRACTICE " phase block type stage part task condition cond session mode section kind trial "   \
             "trialtype blocktype blockname"

// Words that may stand beside "practice" without making a condition of it.
#define PARTS                                                                                      \
    "trial trials block blocks phase run round session loop task test resp response stim stimulus"

// "Practice 1" and "prac_trial" surely are. "motion_practice" may be, or may be a condition.
typedef enum { NO_PRACTICE, MAYBE_PRACTICE, SURELY_PRACTICE } wording;

// Of the word at `text`, which ends at a capital in "practiceTrial".
static size_t word_length(const char *text) {
    const unsigned char *at = (const unsigned char *)text;
    size_t length = 0;
    while (isalpha(at[length]) && !(length && isupper(at[length]) && islower(at[length - 1]))) {
        length++;
    }
    return length;
}

static wording read_wording(const char *text) {
    if (!text || !strpbrk(text, "pP") ||
        !(strcasestr(text, "prac") || strcasestr(text, "warmup")) ||
        mc_mentions(text, "pre post before after no non not without with practiced practised "
                          "effect")) {
        return NO_PRACTICE;
    }
    bool named = false, plain = true;
    for (const char *word = text; *word;) {
        size_t length = word_length(word);
        bool practice = mc_spells_one_of(word, length, PRACTICE_FLAGS " practicetrials");
        // Within a sentence, as in an instruction, the word marks nothing.
        named |= (practice || strncasecmp(word, "practi", 6) == 0) &&
                 (word == text || !strpbrk(word + length, " <"));
        plain &= length < 2 || practice || mc_spells_one_of(word, length, PARTS);
        word += length ? length : 1;
    }
    return !named ? NO_PRACTICE : plain ? SURELY_PRACTICE : MAYBE_PRACTICE;
}

// Practice is short beside what follows it, whereas a condition has its share of the rows.
static bool is_brief(const mc_trial_table *sheet, int column) {
    mc_tally others = {0};
    size_t marked = 0, most = 0;
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        const char *text = mc_table_text(sheet->table, row, column);
        wording said = read_wording(text);
        int index = said == NO_PRACTICE ? mc_tally_add(&others, text ? text : "", row) : -1;
        marked += said == MAYBE_PRACTICE;
        most = index >= 0 && others.counts[index] > most ? others.counts[index] : most;
    }
    return 2 * marked <= most;
}

// `brief` starts as -1, and is found when it is first needed.
static bool says_practice(const mc_trial_table *sheet, size_t row, int column, int *brief) {
    const char *text = mc_table_text(sheet->table, row, column);
    wording said = read_wording(text);
    if (said == MAYBE_PRACTICE && *brief < 0) {
        *brief = is_brief(sheet, column);
        if (!*brief) {
            mc_add_note(sheet->study,
                        "\"%.80s\" has too many rows to be taken for practice; --where '%s!=%.80s' "
                        "leaves them out.",
                        text, mc_table_column_name(sheet->table, column), text);
        }
    }
    return said == SURELY_PRACTICE || (said == MAYBE_PRACTICE && *brief);
}

static bool read_flag(const mc_trial_table *sheet, size_t row, int column, int *flag,
                      mc_error *fault) {
    const char *text = mc_table_text(sheet->table, row, column);
    bool letter = !sheet->source->is_log && text && !text[1] && strchr("yYtTxXnNfF", *text);
    *flag = letter && strchr("yYtTxX", *text);
    return letter || mc_table_flag(sheet->table, row, column, flag, fault);
}

static bool holds_flags(const mc_trial_table *sheet, int column, mc_error *fault) {
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        int flag;
        if (!read_flag(sheet, row, column, &flag, fault)) {
            return false;
        }
    }
    return true;
}

static bool sift_practice_by(const mc_trial_table *sheet, int column, uint8_t *reasons,
                             mc_error *error) {
    const char *name = mc_table_column_name(sheet->table, column);
    bool ours = sheet->source->is_log;
    mc_error fault;
    bool flags = mc_spells_one_of(name, strlen(name), PRACTICE_FLAGS) &&
                 holds_flags(sheet, column, ours ? error : &fault);
    if (ours && !flags) {
        return false;
    }
    // PsychoPy fills a loop's counter in the rows of that loop.
    bool loop = mc_has_ending(name, ".thisn") &&
                (strncmp(name, "prac", 4) == 0 || mc_mentions(name, PRACTICE));
    if (!flags && !loop && !mc_mentions(name, PHASES)) {
        return true;
    }
    size_t count = 0;
    int brief = -1;
    for (size_t row = 0; row < mc_table_rows(sheet->table); row++) {
        int flag = 0;
        bool practice = flags  ? read_flag(sheet, row, column, &flag, &fault) && flag == 1
                        : loop ? !mc_table_is_missing(mc_table_text(sheet->table, row, column))
                               : says_practice(sheet, row, column, &brief);
        if (practice && reasons[row] == MC_REASONS) {
            reasons[row] = MC_PRACTICE;
            count++;
        }
    }
    if (count && !ours) {
        mc_describe(sheet, "practice from \"%s\"", name);
        mc_add_note(sheet->study,
                    "Rows that \"%s\" marks as practice are left out; --by %s fits them too.", name,
                    name);
    }
    return true;
}

bool mc_sift_practice(const mc_trial_table *sheet, uint8_t *reasons, mc_error *error) {
    if (sheet->input->guessed && sheet->practice < 0 &&
        read_wording(sheet->input->stem) != NO_PRACTICE) {
        mc_add_note(sheet->study,
                    "%s is named like practice, but is fitted; --where 'file!=%s' leaves it out.",
                    sheet->source->path, sheet->input->name);
    }
    for (int column = 0; column < mc_table_columns(sheet->table); column++) {
        bool candidate = sheet->source->is_log
                             ? column == sheet->practice
                             : !mc_is_measured(sheet, column) && column != sheet->observer.column;
        if (candidate && !mc_is_kept_apart(sheet, column) &&
            !sift_practice_by(sheet, column, reasons, error)) {
            return false;
        }
    }
    return true;
}
