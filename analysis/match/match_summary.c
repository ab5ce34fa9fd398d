// A match as a table for people, and as JSON.
#include "analysis/inspect/summary.h"
#include "analysis/match/match.h"
#include "host/base/json.h"

// With its angles named as near as may be to the cloud's.
static mc_properties held_out_properties(const mc_match *match) {
    const mc_properties *cloud = &match->properties;
    mc_properties seen = match->held_out.measured;
    seen.orientation_deg =
        cloud->orientation_deg + remainder(seen.orientation_deg - cloud->orientation_deg, 180);
    seen.direction_deg =
        cloud->direction_deg + remainder(seen.direction_deg - cloud->direction_deg, 360);
    return seen;
}

void mc_match_write(const mc_match *match, FILE *stream) {
    const mc_inspection *fitted = &match->fitted;
    mc_properties held_out = held_out_properties(match);
    fputs("Fitted to the first half: ", stream);
    mc_inspection_write_heading(fitted, stream);
    fprintf(stream, "%-22s%12s%12s\n", "", "the cloud", "second half");
    mc_properties_write(&match->properties, &held_out, NAN, stream);
    fprintf(stream,
            "\nThe cloud's spatial spectrum overlaps the second half's by %.2f, and the first "
            "half's own does by %.2f.\n",
            match->cloud_overlap, match->halves_overlap);
    for (int i = 0; i < fitted->note_count; i++) {
        fprintf(stream, "%s%s\n", i ? "" : "\n", fitted->notes[i]);
    }
    for (int i = 0; i < match->warning_count; i++) {
        fprintf(stream, "%sWarning: %s\n", i ? "" : "\n", match->warnings[i]);
    }
}

cJSON *mc_match_to_json(const mc_match *match) {
    cJSON *json = cJSON_CreateObject();
    bool ok = json && mc_json_add_format(json, "mcrig-match", 1) &&
              mc_json_add(json, "config", cJSON_Duplicate(match->config, true)) &&
              cJSON_AddNumberToObject(json, "overlap", match->cloud_overlap) &&
              cJSON_AddNumberToObject(json, "overlap_of_halves", match->halves_overlap) &&
              cJSON_AddNumberToObject(json, "still_share", match->still_share) &&
              mc_json_add(json, "first_half", mc_inspection_to_json(&match->fitted)) &&
              mc_json_add(json, "second_half", mc_inspection_to_json(&match->held_out)) &&
              mc_json_add(json, "warnings",
                          cJSON_CreateStringArray(match->warnings, match->warning_count));
    if (!ok) {
        cJSON_Delete(json);
    }
    return ok ? json : NULL;
}
