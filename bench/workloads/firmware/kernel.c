/* Two tasks that hand messages over, switched in the delay interrupt. */
#include "board.h"

#define STACK_WORDS 256
/* R0 to R14, RP, MDH and MDL, and then the PC and PS. */
#define FRAME_WORDS 20

static uint32_t stack[STACK_WORDS], *frames[2], current;
static volatile uint32_t mailbox, is_full;

void on_switch(void);
__asm__(".text\n .p2align 2\n on_switch:\n"
        " stm1 (r8,r9,r10,r11,r12,r13,r14)\n stm0 (r0,r1,r2,r3,r4,r5,r6,r7)\n st rp,@-r15\n st mdh,@-r15\n st mdl,@-r15\n"
        " mov r15,r4\n ldi:32 next_frame,r0\n call @r0\n mov r4,r15\n"
        " ld @r15+,mdl\n ld @r15+,mdh\n ld @r15+,rp\n ldm0 (r0,r1,r2,r3,r4,r5,r6,r7)\n ldm1 (r8,r9,r10,r11,r12,r13,r14)\n reti");

__attribute__((used)) static uint32_t *next_frame(uint32_t *frame) {
  DICR = 0;
  frames[current] = frame;
  return frames[current ^= 1];
}

static void yield(void) {
  DICR = 1;
  __asm__ volatile("nop\n nop" ::: "memory");
}

static uint32_t crc(uint32_t value) {
  for (int bit = 0; bit < 32; bit++) value = value >> 1 ^ (value & 1 ? 0xEDB88320 : 0);
  return value;
}

static void consumer(void) {
  for (;;) {
    while (!is_full) yield();
    mix(crc(mailbox));
    is_full = 0;
  }
}

void run(void) {
  uint32_t *frame = frames[1] = stack + STACK_WORDS - FRAME_WORDS;
  frame[FRAME_WORDS - 2] = (uint32_t)consumer;
  frame[FRAME_WORDS - 1] = 31 << 16 | 0x10; /* Every interrupt is allowed. */
  install(63, on_switch, 30);
  for (uint32_t message = 0; RUNNING; message++) {
    mailbox = crc(message);
    is_full = 1;
    while (is_full) yield();
  }
}
