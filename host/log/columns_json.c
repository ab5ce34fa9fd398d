#include "host/log/columns_json.h"

#include <math.h>
#include <string.h>

static cJSON *cell_to_json(const mc_log_column *column, const mc_trial *trial) {
    if (column->type >= MC_CELL_LABEL) {
        mc_label_text cell = mc_log_cell_text(column, trial);
        return cJSON_CreateString(strcmp(cell.text, "n/a") == 0 ? "" : cell.text);
    }
    double number = mc_log_cell_number(column, trial);
    if (column->type == MC_CELL_FLAG) {
        return cJSON_CreateBool(number != 0);
    }
    return isnan(number) ? cJSON_CreateNull() : cJSON_CreateNumber(number);
}

static bool add_column(cJSON *columns, const mc_log_column *column, const mc_log_rows *rows) {
    cJSON *entry = cJSON_CreateObject();
    bool ok = cJSON_AddItemToArray(columns, entry) &&
              cJSON_AddStringToObject(entry, "name", column->name.text);
    cJSON *values = ok ? cJSON_AddArrayToObject(entry, "values") : NULL;
    ok = values != NULL;
    for (size_t row = 0; ok && row < rows->count; row++) {
        ok = cJSON_AddItemToArray(values, cell_to_json(column, &rows->trials[row]));
    }
    return ok;
}

cJSON *mc_log_columns_to_json(const mc_log_layout *layout, const mc_log_rows *rows) {
    cJSON *columns = cJSON_CreateArray();
    for (int i = 0; columns && i < layout->count; i++) {
        if (layout->columns[i].place >= 0 && !add_column(columns, &layout->columns[i], rows)) {
            cJSON_Delete(columns);
            return NULL;
        }
    }
    return columns;
}
