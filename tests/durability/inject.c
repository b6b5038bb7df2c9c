// Loaded into a process with LD_PRELOAD, this makes one of its system calls on a directory's files go wrong.
//
// strace can do that too, but counts each thread's calls apart, so that it cannot single out a call of sled's threads.
//
//   INJECT_UNDER   the directory
//   INJECT_AT      which call, counted from 0 over all threads
//   INJECT_FAULT   kill, eio or enospc; or broken, after which every later call of the same name fails too
//   INJECT_REPORT  a file that gets the call's name
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static atomic_long calls;
static const char *_Atomic broken;

static int path_fails(const char *call, const char *path) {
    const char *under = getenv("INJECT_UNDER"), *fault = getenv("INJECT_FAULT");
    if (path == NULL || strncmp(path, under, strlen(under)) != 0) return 0;
    if (atomic_fetch_add(&calls, 1) == atol(getenv("INJECT_AT"))) {
        long report = syscall(SYS_openat, AT_FDCWD, getenv("INJECT_REPORT"), O_WRONLY | O_CREAT, 0644);
        dprintf(report, "%s %s", call, path);
        if (strcmp(fault, "kill") == 0) kill(getpid(), SIGKILL);
        if (strcmp(fault, "broken") == 0) broken = call;
    } else if (broken != call) {
        return 0;
    }
    errno = strcmp(fault, "enospc") == 0 ? ENOSPC : EIO;
    return 1;
}

static int file_fails(const char *call, int file) {
    char link[32], path[4096] = "";
    int saved = errno;
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    ssize_t length = readlink(link, path, sizeof path - 1);
    errno = saved;
    return length > 0 && path_fails(call, path);
}

#define WRAP(type, failure, name, parameters, arguments, fails, target)          \
    type name parameters {                                                       \
        if (fails(#name, target)) return failure;                                \
        return ((type(*) parameters)dlsym(RTLD_NEXT, #name))arguments;           \
    }

WRAP(ssize_t, -1, read, (int f, void *b, size_t n), (f, b, n), file_fails, f)
WRAP(ssize_t, -1, write, (int f, const void *b, size_t n), (f, b, n), file_fails, f)
WRAP(ssize_t, -1, pread64, (int f, void *b, size_t n, off64_t o), (f, b, n, o), file_fails, f)
WRAP(ssize_t, -1, pwrite64, (int f, const void *b, size_t n, off64_t o), (f, b, n, o), file_fails, f)
WRAP(off64_t, -1, lseek64, (int f, off64_t o, int w), (f, o, w), file_fails, f)
WRAP(int, -1, ftruncate64, (int f, off64_t o), (f, o), file_fails, f)
WRAP(int, -1, fsync, (int f), (f), file_fails, f)
WRAP(int, -1, fdatasync, (int f), (f), file_fails, f)
WRAP(int, -1, sync_file_range, (int f, off64_t o, off64_t n, unsigned w), (f, o, n, w), file_fails, f)
WRAP(int, -1, flock, (int f, int how), (f, how), file_fails, f)
WRAP(int, -1, unlinkat, (int f, const char *p, int how), (f, p, how), file_fails, f)
WRAP(struct dirent64 *, NULL, readdir64, (DIR *d), (d), file_fails, dirfd(d))
WRAP(DIR *, NULL, opendir, (const char *p), (p), path_fails, p)
WRAP(int, -1, rename, (const char *p, const char *q), (p, q), path_fails, p)
WRAP(int, -1, unlink, (const char *p), (p), path_fails, p)
WRAP(int, -1, mkdir, (const char *p, mode_t m), (p, m), path_fails, p)
WRAP(int, -1, rmdir, (const char *p), (p), path_fails, p)

int statx(int file, const char *path, int flags, unsigned mask, struct statx *found) {
    if (file == AT_FDCWD ? path_fails("statx", path) : file_fails("statx", file)) return -1;
    return syscall(SYS_statx, file, path, flags, mask, found);
}

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    return path_fails("open64", path) ? -1 : syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}
