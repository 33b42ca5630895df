#include "primes.h"

#include <stdbool.h>

#include "kernel.h"

volatile struct prime_job prime_job;

static bool is_prime(unsigned number) {
  for (unsigned factor = 2; factor * factor <= number; factor++)
    if (number % factor == 0) return false;
  return true;
}

void primes_task(void) {
  for (;;) {
    while (prime_job.state != JOB_RUNNING) task_sleep(1);
    unsigned found = 0;
    for (unsigned number = 2; number < prime_job.limit; number++) found += is_prime(number);
    prime_job.found = found;
    prime_job.state = JOB_DONE;
  }
}
