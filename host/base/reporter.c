#include "host/base/reporter.h"

#include <stdarg.h>
#include <stdio.h>

void mc_notify(const mc_reporter *reporter, const char *format, ...) {
    if (!reporter || !reporter->notice) {
        return;
    }
    char text[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    reporter->notice(reporter->context, text);
}

void mc_progress(const mc_reporter *reporter, const char *stage, size_t done, size_t total) {
    if (reporter && reporter->progress) {
        reporter->progress(reporter->context, stage, done, total);
    }
}
