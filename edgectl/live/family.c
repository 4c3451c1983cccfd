#include "edgectl/live/family.h"

#include "common/buffer.h"
#include "common/clock.h"
#include "common/memory.h"
#include "edgectl/live/interrupt.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define START_PATIENCE (60 * SECOND)
#define STOP_PATIENCE (6 * SECOND)
#define POLL_INTERVAL (5 * MILLISECOND)

enum {
    LOG_WINDOW = 16384,
    LAST_WORDS = 600,
    EXIT_NOT_STARTED = 127
};

struct child {
    char *name;
    const char *program;
    pid_t pid;
    int log;
    bool ended;
    struct child *elder;
};

struct family {
    char *folder;
    char *logs;
    pid_t keeper;
    int lifeline; /* a pipe that every child holds open too; the keeper waits for its end */
    struct child *youngest;
};

void words_add(struct words *words, const char *format, ...) {
    words->items = memory_resize(words->items, words->count + 2, sizeof(char *));
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&words->items[words->count], format, arguments) < 0) {
        abort();
    }
    va_end(arguments);
    words->items[++words->count] = NULL;
}

static void words_free(struct words *words) {
    for (size_t i = 0; i < words->count; i++) {
        free(words->items[i]);
    }
    free(words->items);
    *words = (struct words){0};
}

/* The keeper has a session of its own, out of reach of signals to this process's group. */
static bool start_keeper(struct family *family, struct error *error) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        return error_set(error, "cannot make a pipe: %s", strerror(errno));
    }
    family->keeper = fork();
    if (family->keeper == 0) {
        setsid();
        dup2(ends[0], STDIN_FILENO);
        execl("/bin/sh", "sh", "-c", "trap '' HUP INT TERM; read -r _; command -p rm -rf -- \"$0\"",
              family->folder, NULL);
        _exit(EXIT_NOT_STARTED);
    }
    close(ends[0]);
    family->lifeline = ends[1];
    return family->keeper > 0 || error_set(error, "cannot start a process: %s", strerror(errno));
}

static char *make_folder(struct error *error) {
    const char *parent = getenv("TMPDIR");
    parent = parent == NULL || *parent == '\0' ? "/tmp" : parent;
    char absolute[PATH_MAX];
    char *folder = memory_format("%s/edged-XXXXXX", realpath(parent, absolute) ? absolute : parent);
    if (mkdtemp(folder) == NULL) {
        error_set(error, "cannot make a folder in %s: %s", parent, strerror(errno));
        free(folder);
        return NULL;
    }
    return folder;
}

struct family *family_create(const char *logs, struct error *error) {
    if (logs != NULL && mkdir(logs, 0777) != 0 && errno != EEXIST) {
        error_set(error, "cannot make the folder %s: %s", logs, strerror(errno));
        return NULL;
    }
    char *folder = make_folder(error);
    if (folder == NULL) {
        return NULL;
    }
    struct family *family = memory_new(1, sizeof(*family));
    *family = (struct family){
        .folder = folder, .logs = memory_copy_text(logs != NULL ? logs : folder), .lifeline = -1};
    if (!start_keeper(family, error)) {
        rmdir(folder);
        family_destroy(family);
        return NULL;
    }
    return family;
}

const char *family_folder(const struct family *family) {
    return family->folder;
}

const char *family_logs(const struct family *family) {
    return family->logs;
}

char *family_write(const struct family *family, const char *name, const char *text,
                   struct error *error) {
    char *path = memory_format("%s/%s", family->folder, name);
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (file < 0 || dprintf(file, "%s", text) < 0) {
        error_set(error, "cannot write %s: %s", path, strerror(errno));
        free(path);
        path = NULL;
    }
    if (file >= 0) {
        close(file);
    }
    return path;
}

static char *find_program(const char *program) {
    char own[PATH_MAX] = "";
    char *slash = readlink("/proc/self/exe", own, sizeof(own) - 1) > 0 ? strrchr(own, '/') : NULL;
    const char *search = getenv("PATH");
    char *folders =
        memory_format("%.*s:%s:/usr/local/sbin:/usr/sbin:/sbin",
                      slash == NULL ? 0 : (int)(slash - own), own, search == NULL ? "" : search);
    char *found = NULL;
    char *rest = NULL;
    for (const char *folder = strtok_r(folders, ":", &rest); folder != NULL && found == NULL;
         folder = strtok_r(NULL, ":", &rest)) {
        char *path = memory_format("%s/%s", folder, program);
        struct stat status;
        if (stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0) {
            found = path;
        } else {
            free(path);
        }
    }
    free(folders);
    return found;
}

/* A setting left in the user's shell would make a run differ from what its result says. */
static struct words clean_environment(void) {
    static const char *const prefixes[] = {"EDGED_", "NAMESERVER_", "CONTENTD_", "EDGECTL_"};
    struct words kept = {.items = memory_new(1, sizeof(char *))};
    for (char **variable = environ; *variable != NULL; variable++) {
        bool setting = false;
        for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
            setting = setting || strncmp(*variable, prefixes[i], strlen(prefixes[i])) == 0;
        }
        if (!setting) {
            words_add(&kept, "%s", *variable);
        }
    }
    return kept;
}

/* Its own process group keeps Ctrl-C from the child, so that the cluster stops in order. */
static pid_t spawn(const struct family *family, int log, char **command, char **environment) {
    pid_t parent = getpid();
    pid_t pid = fork();
    if (pid != 0) {
        return pid;
    }
    sigset_t none;
    sigemptyset(&none);
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent && setpgid(0, 0) == 0 &&
        fcntl(family->lifeline, F_SETFD, 0) == 0 && sigprocmask(SIG_SETMASK, &none, NULL) == 0 &&
        dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) >= 0 &&
        dup2(log, STDOUT_FILENO) >= 0 && dup2(log, STDERR_FILENO) >= 0) {
        execve(command[0], command, environment);
    }
    _exit(EXIT_NOT_STARTED);
}

static bool launch(const struct family *family, struct child *child, const struct words *arguments,
                   struct error *error) {
    char *path = find_program(child->program);
    if (path == NULL) {
        return error_set(error, "cannot find the program %s, beside edgectl or in PATH",
                         child->program);
    }
    struct words command = {0};
    words_add(&command, "%s", path);
    free(path);
    for (size_t i = 0; i < arguments->count; i++) {
        words_add(&command, "%s", arguments->items[i]);
    }
    struct words environment = clean_environment();
    child->pid = spawn(family, child->log, command.items, environment.items);
    child->ended = child->pid < 0;
    if (child->ended) {
        error_set(error, "cannot start %s: %s", child->name, strerror(errno));
    }
    words_free(&environment);
    words_free(&command);
    return !child->ended;
}

struct child *family_start(struct family *family, const char *name, const char *program,
                           struct words *arguments, struct error *error) {
    struct child *child = memory_new(1, sizeof(*child));
    *child = (struct child){.name = memory_copy_text(name),
                            .program = program,
                            .ended = true,
                            .elder = family->youngest};
    family->youngest = child;

    char *log = memory_format("%s/%s.log", family->logs, name);
    child->log = open(log, O_RDWR | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666);
    bool started = child->log >= 0 ? launch(family, child, arguments, error)
                                   : error_set(error, "cannot write %s: %s", log, strerror(errno));
    free(log);
    words_free(arguments);
    return started ? child : NULL;
}

const char *child_name(const struct child *child) {
    return child->name;
}

pid_t child_pid(const struct child *child) {
    return child->pid;
}

static void read_log(const struct child *child, off_t offset, char *text, size_t size) {
    ssize_t length = pread(child->log, text, size - 1, offset);
    text[length < 0 ? 0 : length] = '\0';
}

/* False, once, when the child has ended. */
static bool check_child(struct child *child, struct error *error) {
    int status = 0;
    if (child->ended || waitpid(child->pid, &status, WNOHANG) == 0) {
        return true;
    }
    child->ended = true;
    if (WIFSIGNALED(status)) {
        return error_set(error, "%s was ended by a signal: %s", child->name,
                         strsignal(WTERMSIG(status)));
    }
    char text[LAST_WORDS];
    off_t skipped = lseek(child->log, 0, SEEK_END) - (off_t)sizeof(text) + 1;
    read_log(child, skipped > 0 ? skipped : 0, text, sizeof(text));
    const char *first_newline = skipped > 0 ? strchr(text, '\n') : NULL;
    const char *lines = first_newline == NULL ? text : first_newline + 1;
    int length = (int)strlen(lines);
    return error_set(error, "%s exited with status %d%s%.*s", child->name, WEXITSTATUS(status),
                     length > 0 ? ":\n" : "", length > 0 ? length - 1 : 0, lines);
}

bool family_check(struct family *family, struct error *error) {
    for (struct child *child = family->youngest; child != NULL; child = child->elder) {
        if (!check_child(child, error)) {
            return false;
        }
    }
    return true;
}

char *child_await(struct child *child, const char *text, struct error *error) {
    int64_t deadline = clock_now() + START_PATIENCE;
    do {
        char log[LOG_WINDOW];
        read_log(child, 0, log, sizeof(log));
        const char *found = strstr(log, text);
        if (found != NULL && strchr(found, '\n') != NULL) {
            found += strlen(text);
            return memory_copy(found, strcspn(found, " \n"));
        }
        if (clock_now() > deadline) {
            error_set(error, "%s did not start within a minute", child->name);
            return NULL;
        }
    } while (check_child(child, error) && interrupt_pause(POLL_INTERVAL, error));
    return NULL;
}

static void reap(struct child *child, int64_t deadline) {
    while (!child->ended && check_child(child, NULL)) {
        if (clock_now() > deadline) {
            kill(child->pid, SIGKILL);
        }
        clock_sleep(POLL_INTERVAL);
    }
}

/* Stops the youngest children that run one program, all at once. */
static void stop_generation(struct family *family, int64_t deadline) {
    const char *program = family->youngest->program;
    struct child *end = family->youngest;
    for (; end != NULL && strcmp(end->program, program) == 0; end = end->elder) {
        if (!end->ended) {
            kill(end->pid, SIGTERM);
            kill(end->pid, SIGCONT);
        }
    }
    while (family->youngest != end) {
        struct child *child = family->youngest;
        family->youngest = child->elder;
        reap(child, deadline);
        if (child->log >= 0) {
            close(child->log);
        }
        free(child->name);
        free(child);
    }
}

void family_destroy(struct family *family) {
    if (family == NULL) {
        return;
    }
    int64_t deadline = clock_now() + STOP_PATIENCE;
    while (family->youngest != NULL) {
        stop_generation(family, deadline);
    }
    if (family->lifeline >= 0) {
        close(family->lifeline);
    }
    if (family->keeper > 0) {
        waitpid(family->keeper, NULL, 0);
    }
    free(family->folder);
    free(family->logs);
    free(family);
}
