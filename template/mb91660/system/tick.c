#include "tick.h"

#include "clock.h"
#include "interrupts.h"

#define TICK_LEVEL 24
/* With its CSL field at 0, the timer counts every second period of PCLK. */
#define TIMER_HZ (PCLK_HZ / 2)
#define RUNNING (TMCSR0_RELD_MASK | TMCSR0_INTE_MASK | TMCSR0_CNTE_MASK)

volatile unsigned ticks;

__attribute__((weak)) void tick_hook(void) {}

void tick_start(void) {
  ICR(VECTOR_RELOAD0) = TICK_LEVEL;
  TMRLRA0 = TIMER_HZ / TICK_HZ - 1;
  TMCSR0 = RUNNING | TMCSR0_TRG_MASK;
}

INTERRUPT_HANDLER(on_tick, VECTOR_RELOAD0) {
  /* Writing 0 to UF clears the request. */
  TMCSR0 = RUNNING;
  ticks++;
  tick_hook();
}
