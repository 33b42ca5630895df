/* What the firmware workloads share. Each defines `run`, which works until RUNNING turns false, at 32 MHz. */
#include <stddef.h>
#include <stdint.h>
#include "mb91660.h"

#define RUNNING (ticks < 2000)
#define WAIT(condition) while (!(condition))

/* Milliseconds since the start. */
extern volatile uint32_t ticks;
extern uint32_t checksum;

void run(void);
void install(int vector, void (*handler)(void), int level);
void *memset(void *to, int value, size_t count);
void *memcpy(void *to, const void *from, size_t count);

static inline void mix(uint32_t value) {
  checksum = (checksum << 5 | checksum >> 27) + value;
}

/* Defines an interrupt handler in C. This compiler has no attribute for that. */
#define HANDLER(name)                                                                      \
  void name(void);                                                                         \
  __asm__(".text\n .p2align 2\n" #name ":\n"                                               \
          " stm0 (r0,r1,r2,r3,r4,r5,r6,r7)\n stm1 (r12,r13)\n"                             \
          " st rp,@-r15\n st mdh,@-r15\n st mdl,@-r15\n"                                   \
          " ldi:32 " #name "_body,r0\n call @r0\n"                                         \
          " ld @r15+,mdl\n ld @r15+,mdh\n ld @r15+,rp\n"                                   \
          " ldm1 (r12,r13)\n ldm0 (r0,r1,r2,r3,r4,r5,r6,r7)\n reti");                      \
  __attribute__((used)) static void name##_body(void)
