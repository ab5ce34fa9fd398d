#include <stdlib.h>
#include <string.h>

#include "host/base/movie/movie.h"
#include "host/base/movie/npy.h"
#include "host/base/random.h"
#include "tests/support/check.h"

enum { WIDTH = 5, HEIGHT = 4, PIXELS = WIDTH * HEIGHT };

static mc_movie *open_with_one_frame(const char *path, mc_movie_format format, int frames) {
    mc_error error;
    float pixels[PIXELS];
    for (int i = 0; i < PIXELS; i++) {
        pixels[i] = (float)i / 8 - 1;
    }
    mc_movie_setup setup = {format, WIDTH, HEIGHT, frames, 0.01, 20, 1};
    mc_movie *movie = mc_movie_open(path, &setup, &error);
    assert_ok(movie && mc_movie_write(movie, pixels, &error), error);
    return movie;
}

static void clipped_pixels_are_counted(void **state) {
    (void)state;
    mc_movie *movie = open_with_one_frame(scratch_path("clipped.png"), MC_MOVIE_PNG, 1);
    assert_near(mc_movie_out_of_range(movie), 3.0 / PIXELS, 1e-12);
    mc_movie_close(movie);
}

static void a_short_movie_is_never_committed(void **state) {
    (void)state;
    mc_error error;
    const char *path = scratch_path("short.npy");
    mc_movie *movie = open_with_one_frame(path, MC_MOVIE_NPY, 2);
    assert_false(mc_movie_commit(movie, &error));
    assert_contains(error.message, "only 1 of its 2 frames");
    mc_movie_close(movie);
    assert_false(mc_path_exists(path));
}

// Parses an exact copy, so that the sanitizers see any read beyond it.
static bool parse_copy(const char *bytes, size_t size, double *last_value) {
    mc_error error;
    mc_npy array;
    char *copy = malloc(size ? size : 1);
    require(copy);
    bool ok = mc_npy_parse(memcpy(copy, bytes, size), size, &array, &error);
    size_t offset = 0;
    bool empty = false;
    for (int axis = 0; ok && axis < array.rank; axis++) {
        empty = empty || array.shape[axis] == 0;
        offset += (array.shape[axis] - 1) * array.strides[axis];
    }
    if (ok && !empty) {
        require(array.data + offset + array.item_bytes <= (unsigned char *)copy + size);
        *last_value = mc_npy_at(&array, offset);
    }
    require(ok || error.status == MC_BAD_INPUT);
    free(copy);
    return ok;
}

static void damaged_files_are_refused_or_read_within_bounds(void **state) {
    (void)state;
    mc_error error;
    const char *path = scratch_path("whole.npy");
    mc_movie *movie = open_with_one_frame(path, MC_MOVIE_NPY, 1);
    assert_ok(mc_movie_commit(movie, &error), error);
    mc_movie_close(movie);
    size_t size = 0;
    char *bytes = mc_file_read(path, 1000, &size, &error);
    assert_ok(bytes, error);
    double last = 0;
    for (size_t length = 0; length <= size; length++) {
        assert_int_equal(parse_copy(bytes, length, &last), length == size);
    }
    assert_near(last, 1.375, 0);

    const char likely[] = "0123456789(),:'{} <>fiub\x01\x02\xff";
    mc_random random = mc_random_stream(1, 0, 0);
    for (int i = 0; i < 20000; i++) {
        char damaged[1000];
        memcpy(damaged, bytes, size);
        for (int k = 0; k <= i % 3; k++) {
            damaged[mc_random_below(&random, 80)] = likely[mc_random_below(&random, sizeof likely)];
        }
        parse_copy(damaged, size, &last);
    }
    free(bytes);
}

static void a_shape_that_overflows_is_refused(void **state) {
    (void)state;
    const char file[] = "\x93NUMPY\x01\x00\x48\x00"
                        "{'descr': 'u1', 'fortran_order': True, 'shape': (4294967296,4294967296)}";
    mc_error error;
    mc_npy array;
    assert_false(mc_npy_parse(file, sizeof file, &array, &error));
    assert_contains(error.message, "impossibly large");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clipped_pixels_are_counted),
        cmocka_unit_test(a_short_movie_is_never_committed),
        cmocka_unit_test(damaged_files_are_refused_or_read_within_bounds),
        cmocka_unit_test(a_shape_that_overflows_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
