// cmocka, plus the assertions and scratch files that all unit tests share.
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "host/base/error.h"

// Unlike cmocka's own assertions, these tell the static analyser that a failure ends the test.
_Noreturn void check_failed(const char *file, int line, const char *format, ...) MC_PRINTF(3, 4);
void check_near(const char *file, int line, const char *what, double actual, double expected,
                double tolerance);
void check_contains(const char *file, int line, const char *text, const char *part);

#define require(condition)                                                                         \
    ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, "%s", #condition))
// `call` returns false after filling `error`.
#define assert_ok(call, error)                                                                     \
    ((call) ? (void)0 : check_failed(__FILE__, __LINE__, "%s", (error).message))
// Fails on NaN too.
#define assert_near(actual, expected, tolerance)                                                   \
    check_near(__FILE__, __LINE__, #actual, actual, expected, tolerance)
#define assert_contains(text, part) check_contains(__FILE__, __LINE__, text, part)

// A path in a folder that is removed at exit. The text lasts for the next seven calls.
const char *scratch_path(const char *name);
const char *scratch_file(const char *name, const void *bytes, size_t size);
const char *scratch_text(const char *name, const char *text);
