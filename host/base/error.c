#include "host/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

mc_error *mc_error_set(mc_error *error, mc_status status, const char *format, ...) {
    // The arguments may quote the message that is being replaced.
    mc_error next = {.status = status};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(next.message, sizeof next.message, format, arguments);
    va_end(arguments);
    *error = next;
    return error;
}

mc_error *mc_error_prepend(mc_error *error, const char *format, ...) {
    char context[sizeof error->message / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);
    return mc_error_set(error, error->status, "%s: %s", context, error->message);
}
