#include <dirent.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/base/file.h"
#include "tests/support/check.h"

static void assert_holds(const char *path, const char *expected) {
    mc_error error;
    size_t size = 0;
    char *bytes = mc_file_read(path, 100, &size, &error);
    assert_ok(bytes, error);
    assert_string_equal(bytes, expected);
    assert_int_equal(size, strlen(expected));
    free(bytes);
}

static int count_entries(const char *path) {
    DIR *folder = opendir(path);
    require(folder);
    int count = 0;
    while (readdir(folder)) {
        count++;
    }
    closedir(folder);
    return count - 2;
}

static void paths_are_taken_apart_and_joined(void **state) {
    (void)state;
    mc_error error;
    mc_path path;
    assert_string_equal(mc_path_extension("a.b/c.tar.gz"), ".gz");
    assert_string_equal(mc_path_extension("a.b/.hidden"), "");
    assert_ok(mc_path_with_ending(&path, "a.b/c", ".svg", &error), error);
    assert_ok(mc_path_with_ending(&path, path.text, "_1.json", &error), error);
    assert_string_equal(path.text, "a.b/c_1.json");
    assert_ok(mc_path_beside(&path, "a/b.json", "c/d", &error), error);
    assert_string_equal(path.text, "a/c/d");
    assert_ok(mc_path_beside(&path, "a/b.json", "/c", &error), error);
    assert_string_equal(path.text, "/c");
    require(!mc_path_format(&path, &error, "%*s", PATH_MAX, "x"));
    assert_contains(error.message, "is longer than");
}

static void folders_are_made_with_their_parents(void **state) {
    (void)state;
    mc_error error;
    for (int time = 0; time < 2; time++) {
        assert_ok(mc_make_folder(scratch_path("x y/z"), &error), error);
    }
    scratch_text("x y/z/file", "");
    require(!mc_make_folder(scratch_path("x y/z/file/below"), &error));
    assert_int_equal(error.status, MC_BAD_INPUT);
    require(!mc_make_folder("", &error));
}

static void reading_stops_at_the_limit(void **state) {
    (void)state;
    mc_error error;
    size_t size = 0;
    char *bytes = mc_file_read(scratch_text("five", "12345"), 5, &size, &error);
    assert_ok(bytes, error);
    free(bytes);
    assert_null(mc_file_read(scratch_path("five"), 4, &size, &error));
    assert_null(mc_file_read("/dev/zero", 1 << 20, &size, &error));
    assert_contains(error.message, "larger than the limit of 1 MiB");
    assert_null(mc_file_read(scratch_path("."), 1 << 20, &size, &error));
    assert_int_equal(error.status, MC_BAD_INPUT);
}

static void the_old_file_stays_until_commit(void **state) {
    (void)state;
    mc_error error;
    mc_output output;
    assert_ok(mc_make_folder(scratch_path("commit"), &error), error);
    for (int commit = 0; commit < 2; commit++) {
        const char *path = scratch_text("commit/f", "old");
        assert_ok(mc_output_open(&output, path, &error), error);
        fputs("new", output.stream);
        fflush(output.stream);
        assert_holds(path, "old");
        assert_ok(!commit || mc_output_commit(&output, &error), error);
        mc_output_discard(&output);
        assert_holds(path, commit ? "new" : "old");
        assert_int_equal(count_entries(scratch_path("commit")), 1);
    }
}

static void a_failed_write_loses_nothing(void **state) {
    (void)state;
    mc_error error;
    assert_ok(mc_make_folder(scratch_path("full"), &error), error);
    const char *path = scratch_text("full/f", "old");
    struct rlimit before;
    require(getrlimit(RLIMIT_FSIZE, &before) == 0);
    signal(SIGXFSZ, SIG_IGN);
    require(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, before.rlim_max}) == 0);
    bool written = mc_file_write(path, "too long", 8, &error);
    require(setrlimit(RLIMIT_FSIZE, &before) == 0 && !written);
    assert_int_equal(error.status, MC_FAILED);
    assert_holds(path, "old");
    assert_int_equal(count_entries(scratch_path("full")), 1);
}

static void a_link_is_written_through(void **state) {
    (void)state;
    mc_error error;
    const char *target = scratch_text("target", "old"), *link = scratch_path("link");
    require(symlink(target, link) == 0);
    assert_ok(mc_file_write(link, "new", 3, &error), error);
    assert_holds(target, "new");
    struct stat info;
    require(lstat(link, &info) == 0 && S_ISLNK(info.st_mode));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(paths_are_taken_apart_and_joined),
        cmocka_unit_test(folders_are_made_with_their_parents),
        cmocka_unit_test(reading_stops_at_the_limit),
        cmocka_unit_test(the_old_file_stays_until_commit),
        cmocka_unit_test(a_failed_write_loses_nothing),
        cmocka_unit_test(a_link_is_written_through),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
