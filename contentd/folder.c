#include "contentd/folder.h"

#include "common/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct folder {
    int root;
};

struct handle_path {
    char text[32];
};

static struct handle_path handle_path(int handle) {
    struct handle_path path;
    snprintf(path.text, sizeof(path.text), "/proc/self/fd/%d", handle);
    return path;
}

/* Where a handle really leads, after every link. Returns the length, or 0. */
static size_t locate(int handle, char place[PATH_MAX]) {
    ssize_t length = readlink(handle_path(handle).text, place, PATH_MAX);
    if (length <= 0 || length == PATH_MAX) {
        return 0;
    }
    place[length] = '\0';
    return (size_t)length;
}

struct folder *folder_open(const char *root, struct error *error) {
    int handle = open(root, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (handle < 0) {
        error_set(error, "cannot serve the folder %s: %s", root, strerror(errno));
        return NULL;
    }
    char place[PATH_MAX];
    if (locate(handle, place) == 0) {
        error_set(error, "cannot serve the folder %s: /proc is needed to check links", root);
        close(handle);
        return NULL;
    }
    struct folder *folder = memory_new(1, sizeof(*folder));
    folder->root = handle;
    return folder;
}

void folder_close(struct folder *folder) {
    if (folder != NULL) {
        close(folder->root);
        free(folder);
    }
}

bool folder_has(const struct folder *folder, const char *name) {
    return faccessat(folder->root, name, F_OK, 0) == 0;
}

char *folder_file_path(const char *path) {
    return memory_format("%s%s", path, path[strlen(path) - 1] == '/' ? FOLDER_INDEX : "");
}

/* No empty segment, and none that starts with a dot: that rules out "..", .git and .env. */
static bool is_public(const char *path) {
    static const char well_known[] = "/.well-known/";
    if (strncmp(path, well_known, strlen(well_known)) == 0) {
        path += strlen(well_known) - 1;
    }
    return strstr(path, "/.") == NULL && strstr(path, "//") == NULL;
}

static bool is_inside(const struct folder *folder, int handle) {
    char root[PATH_MAX];
    char place[PATH_MAX];
    size_t length = locate(folder->root, root);
    return length > 0 && locate(handle, place) > 0 && strncmp(place, root, length) == 0 &&
           (length == 1 || place[length] == '/');
}

/* The check and the opening are both on the handle, so a link that changes in between cannot
 * redirect it. */
static int open_checked(const struct folder *folder, int handle, struct stat *status) {
    if (!is_inside(folder, handle) || fstat(handle, status) != 0) {
        errno = ENOENT;
        return -1;
    }
    if (!S_ISREG(status->st_mode)) {
        errno = S_ISDIR(status->st_mode) ? EISDIR : ENOENT;
        return -1;
    }
    return open(handle_path(handle).text, O_RDONLY | O_CLOEXEC);
}

int folder_open_file(const struct folder *folder, const char *path, struct stat *status) {
    if (!is_public(path)) {
        errno = ENOENT;
        return -1;
    }
    int handle = openat(folder->root, path + 1, O_PATH | O_CLOEXEC);
    if (handle < 0) {
        errno = errno == EMFILE || errno == ENFILE || errno == EIO ? errno : ENOENT;
        return -1;
    }
    int file = open_checked(folder, handle, status);
    int cause = errno;
    close(handle);
    errno = cause;
    return file;
}

const char *folder_media_type(const char *path) {
    static const char *const types[][2] = {
        {".html", "text/html; charset=utf-8"},
        {".txt", "text/plain; charset=utf-8"},
        {".css", "text/css"},
        {".csv", "text/csv"},
        {".js", "text/javascript"},
        {".vtt", "text/vtt"},
        {".json", "application/json"},
        {".pdf", "application/pdf"},
        {".wasm", "application/wasm"},
        {".xml", "application/xml"},
        {".m3u8", "application/vnd.apple.mpegurl"},
        {".mpd", "application/dash+xml"},
        {".gif", "image/gif"},
        {".jpeg", "image/jpeg"},
        {".jpg", "image/jpeg"},
        {".png", "image/png"},
        {".svg", "image/svg+xml"},
        {".webp", "image/webp"},
        {".mp3", "audio/mpeg"},
        {".m4s", "video/iso.segment"},
        {".mp4", "video/mp4"},
        {".ts", "video/mp2t"},
        {".webm", "video/webm"},
        {".woff2", "font/woff2"},
    };
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension != NULL && i < COUNT_OF(types); i++) {
        if (strcasecmp(extension, types[i][0]) == 0) {
            return types[i][1];
        }
    }
    return "application/octet-stream";
}
