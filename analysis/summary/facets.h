// What sets a study's groups apart besides who the observer is: the keys of their setups, their
// tasks and their --by columns. Leaving some facets out of account says which groups are alike.
#pragma once

#include "analysis/trials/study.h"

typedef struct {
    const char *key;
    const char **values; // for each group, with numbers rounded; NULL where it has none
    int by;              // its place among the --by columns, or -1
    enum {
        MC_OF_QUESTION,  // groups that differ in it are never put side by side
        MC_OF_DESIGN,    // the usual kind
        MC_OF_CONDITION, // it is what --compare names, or goes with that
        MC_OF_PERSON,    // it only names or describes the observer
    } role;
} mc_facet;

typedef struct {
    const mc_study *study;
    mc_facet *items;
    size_t count;
} mc_facets;

// These keep their results in `arena`, which the caller checks.
mc_facets mc_find_facets(const mc_study *study, mc_arena *arena);
// A number for each group, from 0 in the order met, that is the same for those which agree on all
// facets up to the role `last`. NULL if out of memory.
size_t *mc_number_alike(const mc_facets *facets, int last, mc_arena *arena);
// The group as it stands for all those alike: with no observer, and with only those facets in its
// label, --by values and title.
mc_group mc_shared_part(const mc_facets *facets, const mc_group *group, int last, mc_arena *arena);
