// A log's rows for other languages, which then need no reader of their own.
#pragma once

#include "host/log/reader.h"

// An array with the "name" and "values" of each column that the table had. A missing number is
// null, and missing text is empty. The caller deletes it; NULL means out of memory.
cJSON *mc_log_columns_to_json(const mc_log_layout *layout, const mc_log_rows *rows);
