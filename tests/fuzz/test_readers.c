// Gives each reader its seeds, and seeded damage to them.
#include <ctype.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/file.h"
#include "host/base/random.h"
#include "tests/fuzz/readers.h"

enum { ROUNDS = 1000, MOST_BYTES = 1 << 14, LONGEST_WORD = 32 };

typedef struct {
    char bytes[MOST_BYTES + 4 * LONGEST_WORD];
    size_t size;
} sample;

static sample load(const char *path) {
    mc_error error;
    sample loaded;
    char *bytes = mc_file_read(path, MOST_BYTES, &loaded.size, &error);
    assert_ok(bytes, error);
    memcpy(loaded.bytes, bytes, loaded.size);
    free(bytes);
    return loaded;
}

// From a block of exactly that size, so that the sanitizer sees a read past the end.
static bool accepts(const reader *which, const sample *input) {
    char *exact = malloc(input->size + !input->size);
    require(exact);
    memcpy(exact, input->bytes, input->size);
    bool accepted = which->read(exact, input->size);
    free(exact);
    return accepted;
}

static void splice(sample *input, size_t start, size_t end, const char *word) {
    size_t length = strnlen(word, LONGEST_WORD);
    memmove(input->bytes + start + length, input->bytes + end, input->size - end);
    memcpy(input->bytes + start, word, length);
    input->size += length - (end - start);
}

static bool in_number(const sample *input, size_t at) {
    return at < input->size &&
           (isdigit((unsigned char)input->bytes[at]) || input->bytes[at] == '.');
}

// Mostly another number, since that gets past the syntax to the checks behind it.
static void damage(sample *input, mc_random *random) {
    static const char *const numbers[] = {"0",     "1",      "2",          "7",          "0.001",
                                          "-1",    "999",    "1e-300",     "1e308",      "0.5",
                                          "1e-12", "100000", "2147483648", "4294967296", "null"};
    static const char *const marks[] = {"", "\"", ",", "\t", "\n", "{", "]", "(", "\xE9", "n/a"};
    size_t start = mc_random_below(random, input->size + 1), end = start;
    uint32_t kind = mc_random_below(random, 10);
    if (kind == 0) {
        input->size = start;
    } else if (kind < 3) {
        splice(input, start, start + (start < input->size),
               marks[mc_random_below(random, MC_COUNT(marks))]);
    } else {
        while (start < input->size && !in_number(input, start)) {
            end = ++start;
        }
        while (start > 0 && in_number(input, start - 1)) {
            start--;
        }
        while (in_number(input, end)) {
            end++;
        }
        splice(input, start, end, numbers[mc_random_below(random, MC_COUNT(numbers))]);
    }
}

static glob_t seeds_of(const reader *which) {
    char pattern[128];
    glob_t found = {0};
    snprintf(pattern, sizeof pattern, "tests/fuzz/seeds/%s/*", which->name);
    glob(pattern, 0, NULL, &found);
    return found;
}

static void seeds_are_read_and_damaged_ones_read_or_refused(void **state) {
    (void)state;
    for (const reader *which = readers; which->name; which++) {
        glob_t seeds = seeds_of(which);
        int accepted = 0;
        require(seeds.gl_pathc > 0);
        for (size_t round = 0; round < ROUNDS; round++) {
            mc_random random = mc_random_stream(1, MC_PURPOSE('f', 'u', 'z', 'z'), round);
            sample input = load(seeds.gl_pathv[round % seeds.gl_pathc]);
            require(round >= seeds.gl_pathc || accepts(which, &input));
            for (uint32_t left = 1 + mc_random_below(&random, 3); left > 0; left--) {
                damage(&input, &random);
            }
            accepted += accepts(which, &input);
        }
        assert_in_range(accepted, ROUNDS / 50, ROUNDS - ROUNDS / 50);
        globfree(&seeds);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(seeds_are_read_and_damaged_ones_read_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
