#include "host/log/layout.h"

#include <assert.h>
#include <string.h>

#include "host/base/number.h"
#include "host/base/text.h"

static const char missing[] = "n/a";

#define EACH_COLUMN(column, layout)                                                                \
    for (const mc_log_column *(column) = (layout)->columns;                                        \
         (column) < (layout)->columns + (layout)->count; (column)++)

static const mc_column *const listed[] = {
#define COLUMN(member, ...) &mc_columns.member,
#define EACH COLUMN
#include "host/log/columns.inc"
#undef COLUMN
#undef EACH
};

static mc_log_column *add_column(mc_log_layout *layout, mc_log_column column) {
    assert(layout->count < MC_MAX_LOG_COLUMNS);
    column.optional |= column.type == MC_CELL_MEASURED || column.origin == MC_FROM_SESSION;
    column.place = layout->count;
    layout->columns[layout->count] = column;
    return &layout->columns[layout->count++];
}

static void add_task_columns(mc_log_layout *layout, const mc_log_shape *shape, bool scored) {
    for (const mc_task_column *own = shape->columns; own < shape->columns + shape->count; own++) {
        assert(own->index >= 0 && own->index < MC_MAX_TASK_COLUMNS);
        if ((own->origin == MC_FROM_SCORED) != scored) {
            continue;
        }
        mc_log_column *column =
            add_column(layout, (mc_log_column){.type = scored ? MC_CELL_MEASURED : MC_CELL_EXACT,
                                               .origin = own->origin,
                                               .offset = offsetof(mc_trial, values) +
                                                         (size_t)own->index * sizeof(double),
                                               .units = own->units});
        snprintf(column->name.text, sizeof column->name.text, "%s", own->name);
        snprintf(column->description, sizeof column->description, "%s", own->description);
    }
}

static void add_listed(mc_log_layout *layout, const mc_column *from, const char *description,
                       int slot) {
    static const char *const stimuli[MC_SLOTS] = {"interval 1", "interval 2", "interval 3",
                                                  "the adaptor"};
    mc_log_column *column =
        add_column(layout, (mc_log_column){.name = mc_column_name_of(from, slot),
                                           .type = from->type,
                                           .origin = from->origin,
                                           .offset = from->offset + (size_t)slot * from->stride,
                                           .units = from->units,
                                           .optional = from->since_version > 1});
    const char *gap = strstr(description, "%s");
    snprintf(column->description, sizeof column->description, "%.*s%s%s",
             (int)(gap ? (size_t)(gap - description) : strlen(description)), description,
             gap ? stimuli[slot] : "", gap ? gap + 2 : "");
}

void mc_log_lay_out(const mc_log_shape *shape, int version, mc_log_layout *layout) {
    assert(shape->intervals >= 1 && shape->intervals <= MC_MAX_INTERVALS);
    layout->count = 0;
    for (size_t i = 0; i < MC_COUNT(listed); i++) {
        const mc_column *from = listed[i];
        bool is_response = from == &mc_columns.response;
        if (from == &mc_columns.seeds) {
            add_task_columns(layout, shape, false);
        }
        for (int slot = 0; slot < (from->stride ? MC_SLOTS : 1); slot++) {
            if (from->since_version <= version &&
                (slot == MC_ADAPTOR_SLOT ? shape->has_adaptor : slot < shape->intervals)) {
                add_listed(layout, from,
                           is_response ? shape->response_description : from->description, slot);
            }
        }
        if (is_response) {
            add_task_columns(layout, shape, true);
        }
    }
}

mc_trial mc_trial_empty(void) {
    mc_trial trial = {0};
    for (size_t i = 0; i < MC_COUNT(listed); i++) {
        for (size_t slot = 0; slot < MC_SLOTS && listed[i]->type == MC_CELL_MEASURED; slot++) {
            *(double *)((char *)&trial + listed[i]->offset + slot * listed[i]->stride) = NAN;
        }
    }
    for (int i = 0; i < MC_MAX_TASK_COLUMNS; i++) {
        trial.values[i] = NAN;
    }
    return trial;
}

bool mc_trial_is_valid(const mc_trial *trial) {
    return (trial->outcome == MC_OUTCOME_ANSWERED || trial->outcome == MC_OUTCOME_SHOWN) &&
           trial->dropped_frames == 0;
}

double mc_log_cell_number(const mc_log_column *column, const mc_trial *trial) {
    const void *member = (const char *)trial + column->offset;
    switch (column->type) {
    case MC_CELL_COUNT:
        return *(const int *)member;
    case MC_CELL_ORDINAL:
        return *(const int *)member ? (double)*(const int *)member : NAN;
    case MC_CELL_FLAG:
        return *(const bool *)member;
    case MC_CELL_SEED:
        return *(const uint32_t *)member;
    case MC_CELL_EXACT:
        return *(const double *)member;
    case MC_CELL_MEASURED:
        return mc_number_round(*(const double *)member, 6);
    default:
        return NAN;
    }
}

mc_label_text mc_log_cell_text(const mc_log_column *column, const mc_trial *trial) {
    const void *member = (const char *)trial + column->offset;
    if (column->type == MC_CELL_LABEL) {
        return *(const mc_label_text *)member;
    }
    mc_label_text cell;
    double number = mc_log_cell_number(column, trial);
    if (column->type == MC_CELL_OUTCOME) {
        snprintf(cell.text, sizeof cell.text, "%s", mc_outcome_names[*(const mc_outcome *)member]);
    } else if (column->type == MC_CELL_FINGERPRINT && ((const mc_fingerprint *)member)->frames) {
        snprintf(cell.text, sizeof cell.text, "%s", mc_fingerprint_format(member).text);
    } else {
        snprintf(cell.text, sizeof cell.text, "%s",
                 isnan(number) ? missing : mc_number_format(number).text);
    }
    return cell;
}

// The header if `trial` is NULL.
static mc_log_line format_line(const mc_log_layout *layout, const mc_trial *trial) {
    mc_log_line line = {""};
    EACH_COLUMN(column, layout) {
        assert(!trial || column->type != MC_CELL_EXACT ||
               isfinite(mc_log_cell_number(column, trial)));
        mc_text_append(line.text, sizeof line.text, "%s%c",
                       trial ? mc_log_cell_text(column, trial).text : column->name.text,
                       column + 1 < layout->columns + layout->count ? '\t' : '\n');
    }
    assert(strchr(line.text, '\n'));
    return line;
}

mc_log_line mc_log_header(const mc_log_layout *layout) {
    return format_line(layout, NULL);
}

mc_log_line mc_log_row(const mc_log_layout *layout, const mc_trial *trial) {
    return format_line(layout, trial);
}

bool mc_log_find_columns(mc_log_layout *layout, const mc_table *table, const char *file,
                         mc_error *error) {
    for (int i = 0; i < layout->count; i++) {
        mc_log_column *column = &layout->columns[i];
        column->place = mc_table_find(table, column->name.text);
        if (column->place < 0 && !column->optional) {
            return mc_reject(error, "%s has no column %s", file, column->name.text);
        }
    }
    return true;
}

static bool store_number(mc_cell_type type, double number, void *member) {
    bool whole = number >= 0 && number == floor(number);
    if (type == MC_CELL_SEED) {
        *(uint32_t *)member = whole && number <= UINT32_MAX ? (uint32_t)number : 0;
        return whole && number <= UINT32_MAX;
    }
    if (type == MC_CELL_COUNT || type == MC_CELL_ORDINAL) {
        *(int *)member = whole && number <= INT32_MAX ? (int)number : 0;
        return (whole && number <= INT32_MAX) || (type == MC_CELL_ORDINAL && isnan(number));
    }
    *(double *)member = number;
    return type == MC_CELL_MEASURED || !isnan(number);
}

static bool store_text(const mc_log_column *column, const char *text, void *member) {
    if (column->type == MC_CELL_FINGERPRINT) {
        return !text || mc_fingerprint_parse(text, member);
    }
    if (column->type == MC_CELL_LABEL) {
        // A subject may be called NA.
        snprintf(member, sizeof(mc_label_text), "%s", text ? text : missing);
        return text || column->optional;
    }
    for (mc_outcome outcome = 0; text && outcome < MC_OUTCOMES; outcome++) {
        if (strcasecmp(text, mc_outcome_names[outcome]) == 0) {
            *(mc_outcome *)member = outcome;
            return true;
        }
    }
    return false;
}

static bool parse_cell(const mc_log_column *column, const mc_table *table, const char *file,
                       size_t row, mc_trial *trial, mc_error *error) {
    const char *text = mc_table_text(table, row, column->place);
    void *member = (char *)trial + column->offset;
    double number = NAN;
    int flag = -1;
    bool stored = false;
    if (column->type == MC_CELL_FLAG) {
        stored = mc_table_flag(table, row, column->place, &flag, error) && flag >= 0;
        *(bool *)member = flag > 0;
    } else if (column->type >= MC_CELL_LABEL) {
        stored = store_text(column, text, member);
    } else if (column->origin == MC_FROM_SCORED &&
               mc_table_flag(table, row, column->place, &flag, error)) {
        stored = store_number(column->type, flag < 0 ? NAN : (double)flag, member);
    } else if (mc_table_number(table, row, column->place, &number, error)) {
        stored = store_number(column->type, number, member);
    } else {
        return false;
    }
    return stored ||
           mc_reject(error, "%s, line %zu: %s is \"%s\", which a log of this session cannot hold",
                     file, mc_table_line(table, row), column->name.text, text ? text : missing);
}

bool mc_log_parse_row(const mc_log_layout *layout, const mc_table *table, const char *file,
                      size_t row, mc_trial *trial, mc_error *error) {
    *trial = mc_trial_empty();
    EACH_COLUMN(column, layout) {
        if (column->place >= 0 && !parse_cell(column, table, file, row, trial, error)) {
            return false;
        }
    }
    const char *fault = NULL;
    if (trial->response > 2 || (trial->response > 0) != (trial->outcome == MC_OUTCOME_ANSWERED)) {
        fault = "response must be 1 or 2 if the outcome is answered, and n/a if not";
    } else if (trial->frame_period_s < 1e-4 || trial->frame_period_s > 2) {
        fault = "frame_period must be from 0.0001 to 2 s";
    }
    return !fault || mc_reject(error, "%s, line %zu: %s", file, mc_table_line(table, row), fault);
}

bool mc_log_describe_column(cJSON *sidecar, const char *name, const char *description,
                            const char *units) {
    cJSON *entry = cJSON_AddObjectToObject(sidecar, name);
    return cJSON_AddStringToObject(entry, "Description", description) &&
           (!units || cJSON_AddStringToObject(entry, "Units", units));
}

bool mc_log_describe_columns(const mc_log_layout *layout, cJSON *sidecar) {
    EACH_COLUMN(column, layout) {
        if (!mc_log_describe_column(sidecar, column->name.text, column->description,
                                    column->units)) {
            return false;
        }
    }
    return true;
}
