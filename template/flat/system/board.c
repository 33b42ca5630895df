/* The flat chip has no peripherals, so there is nothing to set up, and the console is fr80's own. */
#include "board.h"

#include <unistd.h>

#include "semihosting.h"

void board_start_clock(void) {}

void board_start(void) {}

void board_stop(void) {}

int console_read(char *buffer, int length) {
  return semihosting_call(SEMIHOSTING_READ, STDIN_FILENO, (int)buffer, length);
}

int console_write(int descriptor, const char *text, int length) {
  return semihosting_call(SEMIHOSTING_WRITE, descriptor, (int)text, length);
}
