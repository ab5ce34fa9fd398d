// A function that can fail takes an mc_error last, and returns false or NULL after filling it.
#pragma once

#include <stdbool.h>

#define MC_PRINTF(format_index, first) __attribute__((format(printf, format_index, first)))
#define MC_COUNT(array) (sizeof(array) / sizeof((array)[0]))

// The values are the program's exit statuses.
typedef enum { MC_OK = 0, MC_FAILED = 1, MC_BAD_INPUT = 2 } mc_status;

typedef struct {
    mc_status status;
    char message[2048];
} mc_error;

mc_error *mc_error_set(mc_error *error, mc_status status, const char *format, ...) MC_PRINTF(3, 4);
mc_error *mc_error_prepend(mc_error *error, const char *format, ...) MC_PRINTF(2, 3);

// Inline, so that compilers and analysers see that the macros below are always false.
static inline bool mc_error_false(const mc_error *error) {
    (void)error;
    return false;
}

// The machine let us down.
#define mc_fail(error, ...) mc_error_false(mc_error_set(error, MC_FAILED, __VA_ARGS__))
// The user can mend it by changing a file or an argument.
#define mc_reject(error, ...) mc_error_false(mc_error_set(error, MC_BAD_INPUT, __VA_ARGS__))
#define mc_fail_memory(error) mc_fail(error, "out of memory")
// Turns the message into "context: message".
#define mc_error_within(error, ...) mc_error_false(mc_error_prepend(error, __VA_ARGS__))
