/* Frame buffers copied by DMA, while the CPU polls for the end. */
#include "board.h"

#define WORDS 1024

void run(void) {
  static uint32_t drawn[WORDS];
  static volatile uint32_t shown[WORDS];
  DMACR = 1u << 31;
  for (uint32_t frame = 0; RUNNING; frame++) {
    drawn[frame % WORDS] = frame;
    __asm__ volatile("" ::"r"(drawn) : "memory");
    DSAR0 = (uint32_t)drawn;
    DDAR0 = (uint32_t)shown;
    DTCR0 = WORDS;
    DCSR0 = 0;
    DCCR0 = 0x80010020; /* A burst of words. */
    WAIT(DCSR0 & 1);
    for (int at = 0; at < WORDS; at += 4) mix(shown[at]);
  }
}
