/* A 20 kHz control loop in a PWM interrupt, asleep in between. */
#include "board.h"

static int32_t plant, integral;

HANDLER(on_period) {
  BT0STC = 0x10;
  int32_t error = (ticks & 256 ? 6000 : 2000) - plant;
  integral += error;
  int32_t duty = (error * 40 + (integral >> 2)) >> 8;
  duty = duty < 1 ? 1 : duty > 798 ? 798 : duty;
  BT0PDUT = duty;
  plant += (duty * 10 - plant) >> 4;
  mix(duty);
}

void run(void) {
  install(46, on_period, 18);
  BT0TMCR = 0x10;
  BT0PCSR = 799;
  BT0PDUT = 1;
  BT0STC = 0x10;
  BT0TMCR = 0x13;
  while (RUNNING) {
    STBCR = 0x20;
    (void)STBCR;
    __asm__ volatile("nop");
  }
}
