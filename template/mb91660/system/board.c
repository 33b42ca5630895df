/* The board: its clock, its tick, and a console on serial channel 0. */
#include "board.h"

#include "clock.h"
#include "interrupts.h"
#include "tick.h"
#include "uart.h"

#define CONSOLE_BAUD 115200
#define VECTOR_SEMIHOSTING 10

/* fr80 answers INT #10 itself. On a real chip this handler does, with a result of -1 and ENOSYS, which is 88. */
__asm__(INTERRUPT_ENTRY(refuse_semihosting, VECTOR_SEMIHOSTING,
                        "  ldi:32 #-1, r4\n"
                        "  mov r4, r5\n"
                        "  ldi:8 #88, r2\n"
                        "  reti\n"));

void board_start_clock(void) { clock_start(); }

void board_start(void) {
  uart_start(CONSOLE_BAUD);
  tick_start();
  interrupts_start();
}

void board_stop(void) { uart_flush(); }

/* Returns one character at a time. A terminal's Enter key sends a carriage return, which C expects as a newline. */
int console_read(char *buffer, int length) {
  if (length == 0) return 0;
  char character = uart_receive();
  *buffer = character == '\r' ? '\n' : character;
  return 1;
}

int console_write(int descriptor __attribute__((unused)), const char *text, int length) {
  for (int at = 0; at < length; at++) {
    if (text[at] == '\n') uart_send('\r');
    uart_send(text[at]);
  }
  return length;
}
