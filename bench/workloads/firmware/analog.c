/* Polled A/D scans of two inputs, filtered and sent to the D/A converter. */
#include "board.h"

void run(void) {
  uint32_t filtered = 1 << 20;
  DACR0 = 1;
  SCIS00 = 3;
  while (RUNNING) {
    SCCR0 = 1;
    WAIT(!(ADSR0 & 1));
    uint32_t sum = SCFD0 + SCFD0;
    filtered += sum - (filtered >> 8);
    DADR0 = filtered >> 4;
    mix(filtered);
  }
}
