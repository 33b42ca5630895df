/* Decimal numbers sent through a ring buffer and a transmit interrupt, at 1 Mbit/s. */
#include "board.h"

static volatile uint8_t ring[256], head, tail;

HANDLER(on_transmit) {
  if (head == tail) SCR1 = 0x01;
  else TDR1 = ring[tail++];
}

static void put(char character) {
  WAIT((uint8_t)(head + 1) != tail);
  ring[head] = character;
  head++;
  SCR1 = 0x09;
  mix(character);
}

static void put_number(uint32_t number, char ending) {
  char digits[10];
  int count = 0;
  do digits[count++] = '0' + number % 10;
  while (number /= 10);
  while (count > 0) put(digits[--count]);
  put(ending);
}

void run(void) {
  install(24, on_transmit, 22);
  SMR1 = 0x01;
  BGR01 = 15;
  SCR1 = 0x01;
  for (uint32_t line = 0; RUNNING; line++) {
    put_number(line, ' ');
    put_number(ticks, ' ');
    put_number(checksum, '\n');
  }
}
