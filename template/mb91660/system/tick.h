/* An interrupt every millisecond, from reload timer 0. */
#ifndef TICK_H
#define TICK_H

#define TICK_HZ 1000

/* Ticks since tick_start(). It wraps around after 49 days, so compare differences and not the counts themselves. */
extern volatile unsigned ticks;

void tick_start(void);

/* If the program defines this function, the interrupt calls it at each tick. */
void tick_hook(void);

#endif
