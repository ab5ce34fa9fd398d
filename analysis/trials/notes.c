// What every stage tells the user: notes, and the rows left out.
#include <string.h>

#include "analysis/trials/study.h"

void mc_study_note(mc_study *study, const char *text) {
    mc_note **link = &study->notes;
    for (; *link; link = &(*link)->next) {
        if (strcmp((*link)->text, text) == 0) {
            return;
        }
    }
    *link = mc_arena_copy(&study->arena, &(mc_note){text, NULL}, 1, sizeof **link);
    mc_notify(study->reporter, "%s", text);
}

size_t mc_study_left_out(const mc_study *study, mc_reason reason) {
    size_t count = 0;
    for (size_t i = 0; i < study->source_count; i++) {
        count += study->sources[i].left_out[reason];
    }
    return count;
}

const char *mc_reason_text(mc_reason reason, const mc_study_options *reading) {
    static const char *const texts[MC_REASONS] = {
        [MC_PRACTICE] = "practice",
        [MC_TIMED_OUT] = "no answer (timeout)",
        [MC_INTERRUPTED] = "no answer (interrupted)",
        [MC_NOT_ASKED] = "shown without a question",
        [MC_NO_ANSWER] = "no answer",
        [MC_UNUSABLE_STIMULUS] = "unusable speed (missing, or not above -0.3 deg/s)",
        [MC_NO_JUDGED_VALUE] = "judged value missing or impossible",
        [MC_NO_LEVEL] = "missing level",
        [MC_DROPPED_FRAMES] = "dropped frames",
        [MC_BROKEN_FIXATION] = "broken fixation",
        [MC_TORN_LINE] = "torn last line",
        [MC_NOT_ASKED_FOR] = "not chosen by --where",
        [MC_TOTALS] = "totals or means of other rows",
        [MC_TEXT_LINE] = "footer, comment or repeated header",
        [MC_COPY] = "copy of other rows",
    };
    if (reason == MC_UNUSABLE_STIMULUS && reading->x_column) {
        return reading->log_x ? "stimulus value missing, or not above 0" : "missing stimulus value";
    }
    return texts[reason];
}
