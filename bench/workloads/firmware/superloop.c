/* The commonest shape: poll inputs, run software timers and clear the watchdog. */
#include "board.h"

void run(void) {
  static const uint32_t periods[4] = {1, 10, 50, 500};
  static uint32_t due[4];
  uint32_t last_inputs = 0;
  uint8_t pattern = 0x55;
  DDR0 = 0xFF;
  WDTCR0 = 0x0F;
  while (RUNNING) {
    WDTCPR0 = pattern = ~pattern;
    uint32_t inputs = PDR5;
    if (inputs != last_inputs) mix(last_inputs = inputs);
    if (SSR0 & 4) mix(RDR0);
    for (int timer = 0; timer < 4; timer++) {
      if ((int32_t)(ticks - due[timer]) < 0) continue;
      due[timer] += periods[timer];
      PDR0 ^= 1 << timer;
      mix(timer);
    }
  }
}
