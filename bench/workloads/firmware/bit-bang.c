/* A display driven by bit-banged SPI, with the clock on P10 and the data on P11. */
#include "board.h"

void run(void) {
  DDR1 = 7;
  for (uint32_t word = 1; RUNNING; word = word * 1664525 + 1013904223) {
    for (uint32_t mask = 0x80000000; mask; mask >>= 1) {
      if (word & mask) PDR1 |= 2;
      else PDR1 &= ~2;
      PDR1 |= 1;
      checksum += PDR1 >> 1 & 1;
      PDR1 &= ~1;
    }
  }
}
