// Fits a Motion Cloud to the first half of a movie, and judges it on the second.
#pragma once

#include "analysis/arena.h"
#include "analysis/inspect/inspect.h"

enum { MC_MATCH_MAX_WARNINGS = 16 };
// Begins the description of a config that was written here.
#define MC_MATCH_DESCRIPTION "A Motion Cloud matched to "

typedef struct {
    mc_arena arena;
    mc_inspection fitted, held_out; // the two halves
    mc_properties properties;       // of the cloud
    mc_stimulus cloud;
    cJSON *config; // a rig of the movie's size and rate, and the cloud
    // As power.h describes them.
    double *fitted_power, *held_out_power, *cloud_power;
    double cloud_overlap, halves_overlap; // of the cloud and the first half, with the second half
    double still_share;                   // of the movie's variance that its mean over time holds
    int warning_count;
    const char *warnings[MC_MATCH_MAX_WARNINGS];
} mc_match;

// `source` need not be measured, and must stay open. `scale` gives the pixels per degree and the
// frame period. `name` goes into the description. Free the match even on failure.
bool mc_match_movie(mc_match *match, const mc_source *source, const char *name,
                    const mc_geometry *scale, mc_edges edges, const mc_reporter *reporter,
                    mc_error *error);
void mc_match_free(mc_match *match);

void mc_match_write(const mc_match *match, FILE *stream);
// NULL if out of memory.
cJSON *mc_match_to_json(const mc_match *match);
// An SVG file with the second half beside a movie of the cloud.
bool mc_match_plot(const mc_match *match, const char *path, const mc_reporter *reporter,
                   mc_error *error);
