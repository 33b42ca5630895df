/* Counts the primes below its argument, and reports how long that took the FR80. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "semihosting.h"

static int is_prime(int number) {
  for (int factor = 2; factor <= number / factor; factor++)
    if (number % factor == 0) return 0;
  return 1;
}

int main(int argc, char **argv) {
  int limit = argc > 1 ? atoi(argv[1]) : 1000;
  clock_t start = clock();
  long long first_cycle = guest_cycles();

  int primes = 0;
  for (int number = 2; number < limit; number++) primes += is_prime(number);

  long long cycles = guest_cycles() - first_cycle;
  double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
  printf("%d primes below %d, in %lld cycles (%.3f s)\n", primes, limit, cycles, seconds);
  return 0;
}
