#include "edgectl/progress.h"

#include "common/buffer.h"
#include "common/clock.h"
#include "common/units.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define DRAW_INTERVAL (100 * MILLISECOND)
#define ERASE_LINE "\r\033[K"

enum {
    BAR_WIDTH = 20
};

void progress_start(struct progress *progress, uint64_t total, const char *format, ...) {
    int64_t now = clock_now();
    *progress = (struct progress){.total = total,
                                  .started = now,
                                  .next_draw = now + DRAW_INTERVAL,
                                  .on_terminal = isatty(STDERR_FILENO)};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(progress->label, sizeof(progress->label), format, arguments);
    va_end(arguments);
}

static void add_bar(struct buffer *line, double share, int64_t elapsed) {
    buffer_add_text(line, " [");
    for (int i = 0; i < BAR_WIDTH; i++) {
        buffer_add_text(line, i < (int)(share * BAR_WIDTH) ? "#" : "-");
    }
    buffer_format(line, "] %3d%%", (int)(100 * share));
    if (share > 0.01 && elapsed > SECOND) {
        int64_t left = (int64_t)((double)elapsed * (1 - share) / share);
        buffer_format(line, ", %s left", units_format_duration(left + SECOND).text);
    }
}

/* A line that wraps could not be erased. */
static int widest_line(void) {
    struct winsize size;
    bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    return (known ? size.ws_col : 80) - 1;
}

void progress_update(struct progress *progress, uint64_t done) {
    if (!progress->on_terminal) {
        return;
    }
    int64_t now = clock_now();
    if (now < progress->next_draw) {
        return;
    }
    progress->next_draw = now + DRAW_INTERVAL;
    progress->drawn = true;

    struct buffer line = {0};
    buffer_add_text(&line, progress->label);
    if (progress->total == 0) {
        buffer_format(&line, " %" PRIu64, done);
    } else {
        double share = done < progress->total ? (double)done / (double)progress->total : 1;
        add_bar(&line, share, now - progress->started);
    }
    fprintf(stderr, ERASE_LINE "%.*s", widest_line(), buffer_text(&line));
    buffer_free(&line);
}

void progress_finish(struct progress *progress) {
    if (progress->drawn) {
        fputs(ERASE_LINE, stderr);
    }
    progress->drawn = false;
}

static void report_stage(void *context, const char *stage, uint64_t done, uint64_t total) {
    struct progress *progress = context;
    if (strcmp(progress->label, stage) != 0) {
        progress_finish(progress);
        progress_start(progress, total, "%s", stage);
    }
    progress_update(progress, done);
}

struct trace *progress_load_trace(const struct trace_settings *settings, size_t index,
                                  struct error *error) {
    struct progress progress = {0};
    struct trace_progress reporter = {.report = report_stage, .context = &progress};
    struct trace *trace = trace_load(settings, index, &reporter, error);
    progress_finish(&progress);
    return trace;
}
