import { expect, test } from 'vitest';
import { IO_MAP } from '../../chips/io-map.js';
import { shellWorkspace } from './support.js';

/** It uses registers in each way that GCC has taken for a null pointer, and needs no library. */
const PROGRAM = `
#include "chip.h"
static volatile unsigned char *const ports[] = {&PDR0, &PDR1};
static void set(volatile unsigned char *target, unsigned bits) { *target |= bits; }
extern inline void make_outputs(void) { DDR0_16 = 0xFFFF; }
int run(int one) {
  make_outputs();
  PDR0 = 1;
  set(&PDR0, 2);
  *ports[one] = 0x40;
  (&PDR0)[one] |= 0x80;
  BGR0 = 0x1234;
  ICR(VECTOR_RELOAD0) = 20;
  TMCSR0 = 5 << TMCSR0_CSL_SHIFT;
  int is_right = PDR0_16 == 0x03C0 && BGR10 == 0x12 && BGR00 == 0x34 && (ICR04 & 31) == 20;
  return is_right && (TMCSR0 & TMCSR0_CSL_MASK) == 0x0A00 ? 42 : 1;
}
__asm__(".text\\n.global _start\\n_start: ldi:20 #0x40000,sp\\n ldi:8 #1,r4\\n ldi:32 #run,r0\\n call @r0\\n ldi:8 #1,r0\\n int #10\\n"
        ".section .reset,\\"a\\"\\n.long _start\\n.text");
`;
const LINK = '-nostdlib -Wl,-N,-Ttext=0x80000,--section-start=.reset=0xFFFFC,--no-warn-rwx-segments';

test('the header works at every level of optimisation, with no warning and no special flag', () => {
  const { cleanly, fr80 } = shellWorkspace({ 'a.c': PROGRAM });
  cleanly('fr80 chip --header > chip.h');
  for (const level of ['0', '1', '2', '3', 's', 'g']) {
    cleanly(`fr30-elf-gcc -O${level} -Wall -Wextra -Wpedantic -Werror ${LINK} a.c -o a.elf`);
    expect(fr80('run a.elf --strict'), `-O${level}`).toEqual({ status: 42, stdout: '', stderr: '' });
  }
});

test("each register's address and size are constants, and GCC's own warnings stay on", () => {
  const assertions = IO_MAP.flatMap(({ names, address, size }) =>
    names.map((name) => `_Static_assert((unsigned)&${name} == ${address} && sizeof ${name} == ${size}, "${name}");`),
  );
  const { cleanly, shell } = shellWorkspace({
    'map.c': ['#include "chip.h"', ...assertions].join('\n'),
    'bug.c': '#include "chip.h"\nchar small[2];\nvoid bug(void) { small[2] = PDR0; }',
  });
  cleanly('fr80 chip --header > chip.h; fr30-elf-gcc -O2 -Wall -Werror -c map.c');
  expect(shell('fr30-elf-gcc -O2 -Wall -c bug.c').stderr).toContain('[-Warray-bounds]');
});
