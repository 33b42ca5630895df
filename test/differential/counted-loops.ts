// Random delay, fill and copy loops, with near misses. The translator makes many turns of the true ones at once.
import type { Random } from './random.js';

const ACCESSES = [[1, 'ldub', 'stb'], [2, 'lduh', 'sth'], [4, 'ld', 'st']] as const; // prettier-ignore

/** R1 and R2 point into the data, R3 counts toward R4, and R0 is spare. */
export function countedLoop(random: Random, data: number, dataBytes: number, label: string): string[] {
  const [width, load, store] = random.pick(ACCESSES);
  const turns = random.between(1, 90);
  const step = random.pick([1, 1, -1, -1, 2, -4, 3]);
  const end = random.pick([0, 0, 0, random.value()]) | 0;
  const misalignment = random.chance(0.05) ? 1 : 0;
  // The later starts are just short of data that may be watched, and of the end of the memory.
  const offset = random.pick([0x100, 0x1e0, 0x1e0, dataBytes - 0x20]);
  const to = data + offset + width * random.below(16) + misalignment;
  const from = to + width * random.pick([-64, -5, -4, -3, -2, -1, -1, -1, 0, 1, 2, 3, 7, 61]);
  const add = (amount: number, register: string, mnemonic = 'addn') =>
    `${mnemonic}${amount < 0 ? '2' : ''} #${amount},${register}`;
  const stride = random.chance(0.9) ? width : random.pick([0, -width, 2 * width]);
  const fill = [`${store} r${random.pick([5, 5, 5, 3])},@r1`, add(stride, 'r1')];
  const extend = random.pick(['nop', 'nop', 'extub r0', 'extuh r0']);
  const copy = [`${load} @r2,r0`, add(width, 'r2'), extend, `${store} r0,@r1`, add(stride, 'r1')];
  const otherWork = random.pick([
    [],
    ['nop', add(random.between(-9, 9), 'r5')],
    ['mov r3,r0', 'addn r6,r0', 'addn r5,r6'],
    ['addn r6,r5', 'mov r3,r6'],
    ['mov r6,r0', 'mov r3,r6'],
    ['mov r1,r0', 'addn r3,r0', 'stb r5,@r0'],
    ['ld @r1,r0', add(random.between(-3, 3), 'r0'), 'st r0,@r1'],
    ['st r3,@r1', 'ld @r1,r0'],
  ]);
  const work = random.pick([fill, copy, otherWork, otherWork]);
  const counterInMemory = ['ld @r1,r3', add(step, 'r3'), 'st r3,@r1', 'ld @r1,r3', 'cmp r4,r3'];
  const isInMemory = random.chance(0.2);
  const count = random.pick([
    [add(step, 'r3'), 'cmp r4,r3'],
    [add(step, 'r3'), 'cmp r4,r3'],
    [add(step, 'r3'), 'cmp r3,r4'],
    [add(step, 'r3', 'add')],
  ]);
  const rising = step > 0 === count.includes('cmp r4,r3') ? ['lt', 'le', 'c', 'ls'] : ['gt', 'ge', 'nc', 'hi'];
  const condition = random.pick(
    count.length === 1 ? ['ne', step > 0 ? 'lt' : 'gt', 'ge', 'nc'] : ['ne', 'ne', ...rising],
  );
  const body = isInMemory ? counterInMemory : [...work, ...count];
  const slot = random.pick(['nop', 'mov r3,r6', add(1, 'r7'), 'cmp r5,r3']);
  const shapes = [
    [`${label}:`, ...body, `b${condition} ${label}`],
    [`${label}:`, ...body, `b${condition}:d ${label}`, slot],
    [`${label}:`, ...body, `b${condition} ${label}_on`, `bra ${label}_end`, `${label}_on: bra:d ${label}`, slot],
  ];
  const start = (count.length === 1 && !isInMemory ? 0 : end) - step * turns;
  return [
    ...[to, from, start, end].map((value, index) => `ldi:32 #${value | 0},r${index + 1}`),
    ...(isInMemory ? ['st r3,@r1'] : []),
    ...random.pick(shapes),
    `${label}_end: mov ps,r10`,
    'addn r10,r7',
    'addn r0,r7',
  ];
}
