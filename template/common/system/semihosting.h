/* Requests to fr80, made with INT #10. On a real chip each of them fails with ENOSYS. */
#ifndef SEMIHOSTING_H
#define SEMIHOSTING_H

#include <errno.h>

enum semihosting_request {
  SEMIHOSTING_EXIT = 1,
  SEMIHOSTING_OPEN = 2,
  SEMIHOSTING_CLOSE = 3,
  SEMIHOSTING_READ = 4,
  SEMIHOSTING_WRITE = 5,
  SEMIHOSTING_LSEEK = 6,
  SEMIHOSTING_CYCLES = 256,
  SEMIHOSTING_NANOSECONDS = 257,
  SEMIHOSTING_ARGUMENTS = 258,
};

/* Returns -1 and sets errno if the request fails. */
static inline int semihosting_call(enum semihosting_request request, int first, int second, int third) {
  register int result __asm__("r4") = first;
  register int r5 __asm__("r5") = second;
  register int r6 __asm__("r6") = third;
  register int error __asm__("r2");
  /* The compiler keeps R0 for itself, so it has to be loaded here. */
  __asm__ volatile("mov %3, r0\n\tint #10" : "+r"(result), "+r"(r5), "=r"(error) : "r"(request), "r"(r6) : "memory");
  int returned = result, reason = error;
  if (returned == -1) errno = reason;
  return returned;
}

static inline long long semihosting_count(enum semihosting_request request) {
  register long long count __asm__("r4");
  __asm__ volatile("mov %1, r0\n\tint #10" : "=r"(count) : "r"(request) : "r2", "memory");
  return count;
}

/* CPU cycles since power-on, or -1 on a real chip. */
static inline long long guest_cycles(void) { return semihosting_count(SEMIHOSTING_CYCLES); }

/* Time since power-on, or -1 on a real chip. It is the same in every run, however fast the host is. */
static inline long long guest_nanoseconds(void) { return semihosting_count(SEMIHOSTING_NANOSECONDS); }

#endif
