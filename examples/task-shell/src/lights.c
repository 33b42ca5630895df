#include "lights.h"

#include "chip.h"
#include "clock.h"
#include "kernel.h"

#define LED PDR1_PDR10_MASK
#define LAMP_HZ 1000
#define LAMP_PERIOD (PCLK_HZ / LAMP_HZ)
#define FUNCTION_PWM 1
#define TIOA0_ON_P00 1

volatile unsigned blink_ticks = 100;

void blink_task(void) {
  DDR1 |= LED;
  for (;;) {
    PDR1 ^= LED;
    task_sleep(blink_ticks);
  }
}

void lamp_start(void) {
  EPFR20 = TIOA0_ON_P00 << EPFR20_TIOA0E_SHIFT;
  PFR0 |= PFR0_PFR00_MASK;
  /* Until it has been given a function, the timer ignores its other registers. */
  BT0TMCR = FUNCTION_PWM << BT0TMCR_FMD_SHIFT;
  BT0PCSR = LAMP_PERIOD - 1;
  lamp_set(50);
  BT0TMCR |= BT0TMCR_CTEN_MASK | BT0TMCR_STRG_MASK;
}

void lamp_set(unsigned percent) { BT0PDUT = LAMP_PERIOD * percent / 100 - 1; }
