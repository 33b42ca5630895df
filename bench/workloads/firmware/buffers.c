/* Packets cleared and copied a byte at a time, and averaged by division. */
#include "board.h"

void run(void) {
  static uint8_t packet[256], log[1024];
  for (uint32_t count = 1; RUNNING; count++) {
    memset(packet, count, sizeof packet);
    memcpy(log + count % 700, packet, 64 + count % 191);
    mix(log[count * 7 % sizeof log] + checksum / count);
  }
}
