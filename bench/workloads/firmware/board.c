/* Starts the PLL and the tick, and has the few library functions that the workloads need. */
#include "board.h"

volatile uint32_t ticks;
uint32_t checksum;
static void (*vectors[256])(void) __attribute__((aligned(1024)));

void install(int vector, void (*handler)(void), int level) {
  vectors[255 - vector] = handler;
  ICR(vector) = level;
}

HANDLER(on_millisecond) {
  TMCSR0 = 0x1A;
  ticks++;
}

uint32_t workload(void) {
  PLLCR = 0x2780;
  CSELR = 0x60;
  WAIT(CMONR == 0x60);
  CSELR = 0x62;
  WAIT(CMONR == 0x62);
  DIVR2 = 0x10; /* PCLK is 16 MHz. */
  __asm__ volatile("mov %0,tbr" ::"r"(vectors) : "memory");
  install(20, on_millisecond, 24);
  TMRLRA0 = 7999;
  TMCSR0 = 0x1B;
  __asm__ volatile("stilm #31\n orccr #0x10");
  run();
  __asm__ volatile("andccr #0xEF");
  return checksum;
}

/* A byte at a time, as a C library built for size has them. */
void *memset(void *to, int value, size_t count) {
  for (char *at = to; count > 0; count--) *at++ = value;
  return to;
}

void *memcpy(void *to, const void *from, size_t count) {
  for (size_t at = 0; at < count; at++) ((char *)to)[at] = ((const char *)from)[at];
  return to;
}

#define DIVIDE(name, result) \
  __asm__(".text\n .global " name "\n" name ": mov r4,mdl\n div0u r5\n .rept 32\n div1 r5\n .endr\n mov " result ",r4\n ret")
DIVIDE("__udivsi3", "mdl");
DIVIDE("__umodsi3", "mdh");
