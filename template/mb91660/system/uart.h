/* Serial channel 0 as a UART, with 8 data bits, no parity and one stop bit. It sends on P75 and receives on P76. */
#ifndef UART_H
#define UART_H

void uart_start(unsigned baud);

/* Waits until the transmitter has room. It needs no interrupt, so a handler may call it. */
void uart_send(char character);

/* Waits until the last character has left the pin. */
void uart_flush(void);

/* Whether uart_receive() would return at once. The first call of either turns the receiver on. */
int uart_has_input(void);

/* Waits for a character. An interrupt keeps up to 64 that nothing has asked for yet, and drops any more. */
char uart_receive(void);

#endif
