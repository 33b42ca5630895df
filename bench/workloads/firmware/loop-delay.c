/* Delays that count a volatile variable down. */
#include "board.h"

void run(void) {
  DDR0 = 1;
  while (RUNNING) {
    for (volatile int count = 20000; count; count--) continue;
    PDR0 ^= 1;
    mix(ticks);
  }
}
