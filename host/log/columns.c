#include "host/log/columns.h"

#include <stdio.h>

const char *const mc_outcome_names[MC_OUTCOMES] = {"answered", "timeout", "interrupted", "shown"};

#define DEFINE(member, name, type, origin, since, units, description, stride)                      \
    .member = {name,  MC_CELL_##type, MC_FROM_##origin,           since,                           \
               units, description,    offsetof(mc_trial, member), stride},
#define COLUMN(member, name, type, ...) DEFINE(member, name, type, __VA_ARGS__, 0)
#define EACH(member, name, type, ...)                                                              \
    DEFINE(member, name, type, __VA_ARGS__, sizeof(mc_cell_##type))

const mc_column_table mc_columns = {
#include "host/log/columns.inc"
};

mc_column_name mc_column_name_of(const mc_column *column, int slot) {
    static const char *const endings[MC_SLOTS] = {"_1", "_2", "_3", "_adaptor"};
    mc_column_name name;
    snprintf(name.text, sizeof name.text, "%s%s", column->name,
             column->stride ? endings[slot] : "");
    return name;
}
