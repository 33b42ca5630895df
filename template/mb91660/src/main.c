/* Blinks an LED on P10, and counts the presses of a button that joins P50 to ground. */
#include <stdio.h>

#include "chip.h"
#include "tick.h"

#define LED PDR1_PDR10_MASK
#define BUTTON PDR5_PDR50_MASK
#define BLINK_TICKS 250

unsigned presses;

static void blink(void) {
  static unsigned changed_at;
  if (ticks - changed_at < BLINK_TICKS) return;
  changed_at += BLINK_TICKS;
  PDR1 ^= LED;
}

static void watch_button(void) {
  static int was_down;
  int is_down = !(PDR5 & BUTTON);
  if (is_down && !was_down) printf("press %u\n", ++presses);
  was_down = is_down;
}

int main(void) {
  DDR1 |= LED;
  PCR5 |= BUTTON; /* The pull-up holds the pin high while the button is open. */
  printf("ready\n");

  for (;;) {
    unsigned now = ticks;
    while (ticks == now) continue;
    blink();
    watch_button();
  }
}
