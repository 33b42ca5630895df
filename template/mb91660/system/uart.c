#include "uart.h"

#include "clock.h"
#include "interrupts.h"

#define RECEIVE_LEVEL 20
/* A power of two, so that the counts below may wrap around. */
#define QUEUE_SIZE 64
/* After a reset, P75 and P76 are the analog inputs AN5 and AN6. */
#define ANALOG_PINS (1 << 5 | 1 << 6)
#define SOUT0_ON_P75 1

/* Only the handler changes `received`, and only uart_receive() changes `taken`, so neither needs a lock. */
static volatile char queue[QUEUE_SIZE];
static volatile unsigned received, taken;

void uart_start(unsigned baud) {
  ADCHE &= ~ANALOG_PINS;
  EPFR6 = SOUT0_ON_P75 << EPFR6_SOUT0E_SHIFT;
  PFR7 |= PFR7_PFR75_MASK;

  SMR0 = SMR0_SOE_MASK;
  BGR0 = (PCLK_HZ + baud / 2) / baud - 1;
  ICR(VECTOR_SERIAL0_RECEIVE) = RECEIVE_LEVEL;
  SCR0 = SCR0_TXE_MASK;
}

INTERRUPT_HANDLER(on_uart_receive, VECTOR_SERIAL0_RECEIVE) {
  unsigned status = SSR0;
  if (status & SSR0_RDRF_MASK) {
    char character = RDR0;
    int is_damaged = status & (SSR0_PE_MASK | SSR0_FRE_MASK);
    if (!is_damaged && received - taken < QUEUE_SIZE) queue[received++ % QUEUE_SIZE] = character;
  }
  /* An error flag keeps the request up until it is cleared. */
  if (status & (SSR0_PE_MASK | SSR0_FRE_MASK | SSR0_ORE_MASK)) SSR0 = SSR0_REC_MASK;
}

void uart_send(char character) {
  while (!(SSR0 & SSR0_TDRE_MASK)) continue;
  TDR0 = (unsigned char)character;
}

void uart_flush(void) {
  while (!(SSR0 & SSR0_TBI_MASK)) continue;
}

int uart_has_input(void) {
  /* fr80 waits for its standard input on behalf of an enabled receiver, so a program that never reads leaves it off. */
  static int is_listening;
  if (!is_listening) SCR0 |= SCR0_RIE_MASK | SCR0_RXE_MASK;
  is_listening = 1;
  return received != taken;
}

char uart_receive(void) {
  while (!uart_has_input()) continue;
  char character = queue[taken % QUEUE_SIZE];
  taken++;
  return character;
}
