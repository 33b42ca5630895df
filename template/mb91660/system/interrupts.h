/* Interrupt handlers in C, and the CPU's interrupt mask. */
#ifndef INTERRUPTS_H
#define INTERRUPTS_H

#include "chip.h"

/* Defines a handler and puts it in the vector table:
 *
 *     INTERRUPT_HANDLER(on_tick, VECTOR_RELOAD0) { ... }
 *
 * The handler has to clear its request. Requests that share a vector share a handler, and a second one fails to link.
 * This GCC has no interrupt attribute, so an entry in assembly saves each register that a C function may change.
 */
#define INTERRUPT_HANDLER(name, vector)                               \
  __asm__(INTERRUPT_ENTRY(name##_entry, vector,                       \
                          "  stm0 (r0, r1, r2, r3, r4, r5, r6, r7)\n" \
                          "  stm1 (r12, r13)\n"                       \
                          "  st rp, @-r15\n"                          \
                          "  st mdh, @-r15\n"                         \
                          "  st mdl, @-r15\n"                         \
                          "  ldi:32 #" #name ", r0\n"                 \
                          "  call @r0\n"                              \
                          "  ld @r15+, mdl\n"                         \
                          "  ld @r15+, mdh\n"                         \
                          "  ld @r15+, rp\n"                          \
                          "  ldm1 (r12, r13)\n"                       \
                          "  ldm0 (r0, r1, r2, r3, r4, r5, r6, r7)\n" \
                          "  reti\n"));                               \
  __attribute__((used)) static void name(void)

/* The text of a handler that is written in assembly, for __asm__. vectors.S finds it by the name vector_N. */
#define INTERRUPT_ENTRY(name, vector, instructions)                   \
  ".pushsection .text." #name ", \"ax\"\n"                            \
  ".p2align 2\n"                                                      \
  ".type " #name ", @function\n"                                      \
  ".global " VECTOR_SYMBOL(vector) "\n"                               \
  #name ":\n" VECTOR_SYMBOL(vector) ":\n" instructions                \
  ".size " #name ", . - " #name "\n"                                  \
  ".popsection"
#define VECTOR_SYMBOL(number) "vector_" #number

/* A handler is interrupted only by a more urgent level. */
#define LEVEL_MOST_URGENT 16
#define LEVEL_LEAST_URGENT 30
#define LEVEL_OFF 31

#define PS_INTERRUPTS_ENABLED 0x10

/* Lets every level through. A reset masks them all, with both the I flag and the level mask. */
static inline void interrupts_start(void) { __asm__ volatile("stilm #31\n\torccr #0x10" ::: "memory"); }

/* Begins a critical section. Give the result to interrupts_restore(), so that sections can nest. */
static inline unsigned interrupts_disable(void) {
  unsigned status;
  /* A change of the I flag counts one instruction late, which the NOP allows for. */
  __asm__ volatile("mov ps, %0\n\tandccr #0xEF\n\tnop" : "=r"(status)::"memory");
  return status;
}

static inline void interrupts_restore(unsigned status) {
  if (status & PS_INTERRUPTS_ENABLED) __asm__ volatile("orccr #0x10" ::: "memory");
}

#endif
