// What the files that write the page share.
#pragma once

#include "analysis/report/internal.h"
#include "host/tools/power/power.h"

// A flag is worth a sentence if it is this common.
#define MC_NOTABLY_FLAGGED 0.1

bool mc_power_write_page(const mc_power *power, const char *folder, FILE *stream, mc_error *error);

// A family is one parameter of one model, or of the curves or scales, at every level and condition.
enum { MC_MOST_FAMILIES = 3 + 3 * MC_MAX_MODELS };

// A row's key for each; returns how many.
int mc_power_families(const mc_power *power, const mc_power_key *families[MC_MOST_FAMILIES]);
bool mc_in_family(const mc_power_key *key, const mc_power_key *family);
// Of the member of mc_power_row at that offset, over the rows that know it; NAN if none does.
double mc_family_median(mc_page *page, const mc_power_length *length, const mc_power_key *family,
                        size_t offset);
#define MC_FAMILY_MEDIAN(page, length, family, member)                                             \
    mc_family_median(page, length, family, offsetof(mc_power_row, member))
// "μ", or "per-level prior slope"
const char *mc_say_family(mc_page *page, const mc_power_key *family);
// "95%"; a dash for NAN.
const char *mc_say_share(mc_page *page, double share);

enum { MC_POWER_SENTENCES = 2 + MC_MOST_FAMILIES };
// The findings, as plain text; returns how many.
int mc_power_say(mc_page *page, const mc_power *power, const char *sentences[MC_POWER_SENTENCES]);

void mc_power_show_figures(mc_page *page, const mc_power *power);
