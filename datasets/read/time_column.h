/* Reads a table's timestamps. The unit of numbers, and whether the day or the month comes first,
 * belong to the whole column, so a later row may correct the times of those before it. One thread.
 */
#pragma once

#include "datasets/read/format.h"

enum date_order {
    DATE_ORDER_UNKNOWN,
    DATE_ORDER_DAY_FIRST,
    DATE_ORDER_MONTH_FIRST
};

/* From the value of --date-order. */
bool date_order_parse(const char *text, enum date_order *order, struct error *error);

struct time_column;

struct time_column *time_column_create(struct reading *reading);
void time_column_free(struct time_column *column);

/* Call it once for each row, before the row is added to the trace. */
bool time_column_read(struct time_column *column, struct span text, int64_t *time,
                      struct error *error);
/* Fails if the order of the rows hangs on a date order that no row has shown. */
bool time_column_finish(struct time_column *column, struct error *error);
