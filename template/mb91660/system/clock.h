/* The clocks of the CPU and the peripherals. */
#ifndef CLOCK_H
#define CLOCK_H

#define CRYSTAL_HZ 4000000
#define CPU_HZ 32000000
#define PCLK_HZ 16000000

/* Moves the CPU from half the crystal's frequency, which it has after a reset, to the PLL. */
void clock_start(void);

/* Goes back to the crystal and stops the PLL, as the chip requires before a software reset or standby. */
void clock_stop(void);

#endif
