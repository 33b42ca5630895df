/* Delays that watch a free-running counter. */
#include "board.h"

void run(void) {
  DDR0 = 1;
  TCCSL1 = 0;
  while (RUNNING) {
    uint32_t start = TCDT1;
    WAIT(TCDT1 - start >= 16 * 480);
    PDR0 ^= 1;
    mix(start);
  }
}
