/* A polling SPI driver at 4 MHz, which reaches its channel through a pointer. */
#include "board.h"

struct channel {
  volatile uint8_t scr, smr, ssr, escr;
  volatile uint16_t data, bgr;
};

static __attribute__((noipa)) uint8_t exchange(struct channel *channel, uint8_t byte) {
  channel->data = byte;
  WAIT(channel->ssr & 4);
  return channel->data;
}

void run(void) {
  struct channel *channel = (struct channel *)&SCR2;
  channel->smr = 0x43;
  channel->bgr = 3;
  channel->scr = 0x03;
  DDR1 = 8;
  for (uint32_t block = 0; RUNNING; block++) {
    PDR1 &= ~8;
    for (int at = 0; at < 16; at++) mix(exchange(channel, block + at) + at);
    PDR1 |= 8;
  }
}
