/* Turns a setting's text into its field. */
#include "common/settings_state.h"

#include "common/clock.h"
#include "common/memory.h"
#include "common/units.h"

#include <string.h>
#include <strings.h>

static bool parse_switch(const char *text, bool *value, struct error *error) {
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcasecmp(text, words[i]) == 0) {
            *value = i % 2 == 1;
            return true;
        }
    }
    return error_set(error, "'%s' is neither true nor false", text);
}

static bool check_bounds(const struct setting *row, const char *text, double value,
                         struct error *error) {
    const char *unit = row->type == SETTING_DURATION ? " s"
                       : row->type == SETTING_BYTES  ? " bytes"
                                                     : "";
    if (value < row->minimum) {
        return error_set(error, "'%s' is below the minimum, %.15g%s", text, row->minimum, unit);
    }
    if (row->maximum != 0 && value > row->maximum) {
        return error_set(error, "'%s' is above the maximum, %.15g%s", text, row->maximum, unit);
    }
    return true;
}

static bool store(const struct setting *row, void *target, const char *text, struct error *error) {
    void *field = (char *)target + row->offset;
    int64_t *whole = field;
    switch (row->type) {
    case SETTING_TEXT:
        *(const char **)field = text;
        return true;
    case SETTING_SWITCH:
        return parse_switch(text, field, error);
    case SETTING_INTEGER:
        return units_parse_integer(text, whole, error) &&
               check_bounds(row, text, (double)*whole, error);
    case SETTING_NUMBER:
        return units_parse_number(text, field, error) &&
               check_bounds(row, text, *(double *)field, error);
    case SETTING_BYTES:
        return units_parse_bytes(text, whole, error) &&
               check_bounds(row, text, (double)*whole, error);
    case SETTING_DURATION:
        return units_parse_duration(text, whole, error) &&
               check_bounds(row, text, (double)*whole / SECOND, error);
    }
    abort();
}

static void clear(const struct setting *row, void *target) {
    static const size_t sizes[] = {
        [SETTING_TEXT] = sizeof(char *),   [SETTING_SWITCH] = sizeof(bool),
        [SETTING_NUMBER] = sizeof(double), [SETTING_INTEGER] = sizeof(int64_t),
        [SETTING_BYTES] = sizeof(int64_t), [SETTING_DURATION] = sizeof(int64_t),
    };
    memset((char *)target + row->offset, 0, sizes[row->type]);
}

void settings_defaults(const struct setting_table *table, void *target) {
    for (size_t i = 0; i < table->count; i++) {
        const struct setting *row = &table->rows[i];
        struct error error;
        clear(row, target);
        if (row->fallback != NULL && !store(row, target, row->fallback, &error)) {
            fprintf(stderr, "bug: the default of --%s: %s\n", row->name, error.message);
            abort();
        }
    }
}

bool settings_give(struct setting_slot *slot, const char *text, struct error *error) {
    free(slot->given);
    slot->given = memory_copy_text(text);
    return store(slot->row, slot->target, slot->given, error);
}
