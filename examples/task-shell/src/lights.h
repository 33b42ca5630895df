/* A blinking LED on P10, and a lamp on P00 that a 1 kHz PWM dims. */
#ifndef LIGHTS_H
#define LIGHTS_H

/* How long the LED stays on, and then off. */
extern volatile unsigned blink_ticks;

void blink_task(void);

void lamp_start(void);

/* Takes 1 to 99. */
void lamp_set(unsigned percent);

#endif
