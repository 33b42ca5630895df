/* The system calls that newlib is built on. The console is the board's; files and the time are fr80's. */
#include <errno.h>
#include <stddef.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/times.h>
#include <time.h>
#include <unistd.h>

#include "board.h"
#include "semihosting.h"

#define NANOSECONDS_PER_SECOND 1000000000
/* A shell reports a process that a signal has ended as this plus the signal's number. */
#define SIGNAL_STATUS 128

/* These come from link.ld. */
extern char __heap_start[], __heap_end[];

static int fail(int reason) {
  errno = reason;
  return -1;
}

static int is_console(int descriptor) { return descriptor >= STDIN_FILENO && descriptor <= STDERR_FILENO; }

void *_sbrk(ptrdiff_t bytes) {
  static char *top = __heap_start;
  if (bytes > __heap_end - top || bytes < __heap_start - top) return (void *)fail(ENOMEM);
  top += bytes;
  return top - bytes;
}

int _read(int descriptor, char *buffer, int length) {
  if (descriptor == STDIN_FILENO) return console_read(buffer, length);
  return semihosting_call(SEMIHOSTING_READ, descriptor, (int)buffer, length);
}

int _write(int descriptor, const char *text, int length) {
  if (descriptor == STDOUT_FILENO || descriptor == STDERR_FILENO) return console_write(descriptor, text, length);
  return semihosting_call(SEMIHOSTING_WRITE, descriptor, (int)text, length);
}

int _open(const char *path, int flags, int mode) { return semihosting_call(SEMIHOSTING_OPEN, (int)path, flags, mode); }

int _close(int descriptor) { return semihosting_call(SEMIHOSTING_CLOSE, descriptor, 0, 0); }

int _lseek(int descriptor, int offset, int whence) {
  return semihosting_call(SEMIHOSTING_LSEEK, descriptor, offset, whence);
}

/* newlib asks in order to choose a stream's buffering. Only the console is flushed at each line. */
int _fstat(int descriptor, struct stat *status) {
  if (!is_console(descriptor)) return fail(ENOSYS);
  *status = (struct stat){.st_mode = S_IFCHR};
  return 0;
}

int _isatty(int descriptor) {
  if (!is_console(descriptor)) errno = ENOTTY;
  return is_console(descriptor);
}

/* The calendar begins at power-on, which is midnight on 1 January 1970. */
int _gettimeofday(struct timeval *now, void *zone __attribute__((unused))) {
  long long nanoseconds = guest_nanoseconds();
  if (nanoseconds < 0) return fail(ENOSYS);
  now->tv_sec = nanoseconds / NANOSECONDS_PER_SECOND;
  now->tv_usec = nanoseconds % NANOSECONDS_PER_SECOND / 1000;
  return 0;
}

clock_t _times(struct tms *used) {
  long long nanoseconds = guest_nanoseconds();
  if (nanoseconds < 0) return fail(ENOSYS);
  *used = (struct tms){.tms_utime = nanoseconds / (NANOSECONDS_PER_SECOND / CLOCKS_PER_SEC)};
  return used->tms_utime;
}

void _exit(int status) {
  board_stop();
  semihosting_call(SEMIHOSTING_EXIT, status, 0, 0);
  for (;;) continue;
}

int _getpid(void) { return 1; }

/* abort() and a failed assert() come here. */
int _kill(int process __attribute__((unused)), int signal) { _exit(SIGNAL_STATUS + signal); }

int _link(const char *from __attribute__((unused)), const char *to __attribute__((unused))) { return fail(ENOSYS); }

int _unlink(const char *path __attribute__((unused))) { return fail(ENOSYS); }
