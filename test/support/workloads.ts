import type { Machine } from '../../index.js';
import { firmware, RAM, setByte, setHalf } from './firmware.js';

export const OPEN_INTERRUPTS = 'stilm #31 | orccr #0x10';

/** Keeps much in flight at once, for ever: a user stack, divisions, delay slots, nested interrupts and serial output. */
export const BUSY_FIRMWARE = firmware(
  `
  ldi:20 #${RAM + 0x800},r1 | mov r1,usp | ldi:20 #${RAM},r10
  ${setByte('BGR00', 3)} | ${setByte('SCR0', 1)} | ${setByte('ICR04', 20)} | ${setByte('ICR47', 18)}
  ${setHalf('TMRLRA1', 2)} | ${setHalf('TMCSR1', 0x3c13)}
  ${setHalf('TMRLRA0', 22)} | ${setHalf('TMCSR0', 0x001b)}
  ${OPEN_INTERRUPTS} | orccr #0x20
loop:
  ldi:20 #TMR0,r1 | lduh @r1,r2 | addc r2,r3 | st r3,@-r15
  andccr #0xef | mov r3,mdl | div0s r2 | div1 r2 | div1 r2 | orccr #0x10
  call:d work | ld @r15+,r4
  bra:d loop | addn #1,r5
work:
  mul r4,r5 | mov mdl,r6 | eor r6,@r10 | ret
onTimer:
  stm1 (r12,r13) | ldi:20 #TMCSR0+1,r12 | bandl #0xb,@r12 | ${setByte('DICR', 1)}
  ldi:20 #TDR0+1,r12 | stb r3,@r12 | ldm1 (r12,r13) | reti
onDelay:
  ${setByte('DICR', 0)} | addn #1,r7 | reti`,
  { 20: 'onTimer', 63: 'onDelay' },
);

/** A snapshot in a form that shows what differs when two are compared. */
export function stateIn(snapshot: Uint8Array) {
  const bytes = Buffer.from(snapshot);
  const headerEnd = 16 + bytes.readUInt32BE(12);
  return {
    ...JSON.parse(bytes.toString('utf8', 16, headerEnd)),
    contents: bytes.toString('hex', headerEnd, bytes.length - 4),
  };
}

export function stateOf(machine: Machine) {
  return stateIn(machine.snapshot());
}

/** Leaves out of `state` the parts and fields that an older build does not have. */
export function asKnownTo(older: unknown, state: unknown): unknown {
  if (typeof older !== 'object' || typeof state !== 'object' || !older || !state || Array.isArray(older)) return state;
  return Object.fromEntries(Object.entries(older).map(([key, part]) => [key, asKnownTo(part, (state as never)[key])]));
}
