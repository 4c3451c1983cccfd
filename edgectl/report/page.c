#include "edgectl/report/page.h"

#include "common/chart_js.h"
#include "common/memory.h"

#include <string.h>

extern const char report_page_html[];
extern const char report_page_css[];
extern const char report_runs_js[];
extern const char report_figures_js[];
extern const char report_charts_js[];
extern const char report_page_js[];

/* Copies the template up to a marker, and returns what follows the marker. */
static const char *copy_until(FILE *file, const char *template, const char *marker) {
    const char *found = strstr(template, marker);
    fwrite(template, 1, (size_t)(found - template), file);
    return found + strlen(marker);
}

/* With no "<" in the data, no user's text can end its script element. */
static int write_escaped(const char *bytes, size_t length, void *file) {
    for (size_t i = 0; i < length; i++) {
        if (bytes[i] == '<') {
            fputs("\\u003c", file);
        } else {
            fputc(bytes[i], file);
        }
    }
    return 0;
}

void report_page_write(FILE *file, const json_t *report) {
    const char *const scripts[] = {chart_js, report_runs_js, report_figures_js, report_charts_js,
                                   report_page_js};
    const char *rest = copy_until(file, report_page_html, "@STYLE@");
    fputs(report_page_css, file);
    rest = copy_until(file, rest, "@RESULTS@");
    json_dump_callback(report, write_escaped, file, JSON_COMPACT | JSON_REAL_PRECISION(12));
    rest = copy_until(file, rest, "@SCRIPTS@");
    for (size_t i = 0; i < COUNT_OF(scripts); i++) {
        fprintf(file, "<script>\n%s</script>\n", scripts[i]);
    }
    fputs(rest, file);
}
