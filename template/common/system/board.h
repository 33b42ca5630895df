/* What the start-up code and the C library need from the hardware. */
#ifndef BOARD_H
#define BOARD_H

/* Runs first, so that the rest of the start-up is fast. It must use no variable, since they have no values yet. */
void board_start_clock(void);

/* Runs once the variables have their initial values, and before any constructor. */
void board_start(void);

/* Runs as the program exits. It returns once all output has left the chip. */
void board_stop(void);

/* Standard input, output and error. They work as read() and write() do. */
int console_read(char *buffer, int length);
int console_write(int descriptor, const char *text, int length);

#endif
