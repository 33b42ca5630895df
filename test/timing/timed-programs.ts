// Random programs for the stage simulator. Each instruction comes with what the instruction set says that it uses.
import type { Random } from '../differential/random.js';
import type { Access, Executed, Memory } from './stage-simulator.js';

export const EXTERNAL_RAM = 0x400000;

/** These never change. The one for I/O points to a register that only holds what is written. */
export const POINTERS = { ram: 'r8', flash: 'r9', io: 'r10', external: 'r11' } as const;
export const ADDRESSES = { ram: 0x3c000, flash: 0x90000, io: 0x5000, external: EXTERNAL_RAM } as const;
const CODE = { flash: 0x80000, ram: 0x3d000, external: EXTERNAL_RAM + 0x1000 } as const;

/** `cycles` leaves out the extra one of a taken branch. */
export interface Listed extends Omit<Executed, 'address' | 'changesFlow'> {
  text: string;
  flow?: 'conditional' | 'always';
  isDelayed?: boolean;
}

type Uses = Partial<Listed>;

const DATA = ['r1', 'r2', 'r3', 'r4'];
const SUFFIXES = [
  { bytes: 4, load: 'ld', store: 'st', modify: '' },
  { bytes: 2, load: 'lduh', store: 'sth', modify: 'h' },
  { bytes: 1, load: 'ldub', store: 'stb', modify: 'b' },
];
const stackWords = (count: number, writes: boolean) =>
  new Array<Access>(count).fill({ memory: 'ram', writes, bytes: 4 });

class Writer {
  readonly lines: string[] = [];
  /** Instruction N has the label `iN`. */
  readonly instructions: Listed[] = [];
  private from: Memory = 'flash';
  private labels = 0;

  constructor(
    private readonly random: Random,
    private readonly memories: readonly Memory[],
  ) {}

  write() {
    const places = (['flash', 'ram', 'external'] as const).filter((place) => this.memories.includes(place));
    const main = this.random.pick([places[0], places[0], ...places]);
    for (const place of places) {
      this.from = place;
      this.lines.push(`.org ${CODE[place]}`, `in_${place}:`);
      this.statements(4, 1);
      this.branch('ret', { reads: ['rp'], cycles: 2, flow: 'always' });
      if (place !== main) continue;
      this.lines.push('handler:');
      this.add('reti', { cycles: 4, reads: ['r15'], writes: ['r15'], accesses: stackWords(2, false), flow: 'always' });
      this.lines.push('main:');
      this.statements(12, 0, places);
      this.lines.push('end: bra end');
    }
    this.lines.push(`.org ${0xffffc - 4 * 70}`, '.long handler', '.org 0xffffc', '.long main');
  }

  private add(text: string, uses: Uses = {}) {
    this.lines.push(`i${this.instructions.length}: ${text}`);
    const plain = { halfwords: 1, cycles: 1, reads: [], writes: [], accesses: [] };
    this.instructions.push({ text, from: this.from, ...plain, ...uses });
  }

  private load(text: string, reads: string[], loads: string, accesses: Access[], alsoWrites: string[] = []) {
    this.add(text, { reads, writes: [loads, ...alsoWrites], loads, accesses });
  }

  /** One that may stand in a delay slot. */
  private simple() {
    const { random } = this;
    const [i, j] = [random.pick(DATA), random.pick(DATA)];
    const memory = random.pick(this.memories);
    const written = memory === 'flash' ? 'ram' : memory;
    const { bytes, load, store } = random.pick(SUFFIXES);
    random.weighted<() => void>([
      [3, () => this.add(`${random.pick(['add', 'eor', 'lsl', 'subc'])} ${j},${i}`, { reads: [i, j], writes: [i] })],
      [1, () => this.add(`${random.pick(['add #3,', 'lsr #1,', 'extuh '])}${i}`, { reads: [i], writes: [i] })],
      [1, () => this.add(`cmp ${j},${i}`, { reads: [i, j] })],
      [1, () => this.add(`mov ${j},${i}`, { reads: [j], writes: [i] })],
      [1, () => this.add(`ldi:8 #${random.below(256)},${i}`, { writes: [i] })],
      [1, () => this.add(`mov mdl,${i}`, { reads: ['mdl'], writes: [i] })],
      [1, () => this.add('nop')],
      [5, () => this.load(`${load} @${POINTERS[memory]},${i}`, [POINTERS[memory]], i, [{ memory, writes: false, bytes }])],
      [3, () => this.add(`${store} ${i},@${POINTERS[written]}`, { reads: [i, POINTERS[written]], accesses: [{ memory: written, writes: true, bytes }] })],
      [1, () => this.load(`ld @(r15,4),${i}`, ['r15'], i, stackWords(1, false))],
    ])(); // prettier-ignore
  }

  private long() {
    const { random } = this;
    const [i, j] = [random.pick(DATA), random.pick(DATA)];
    const memory = random.pick(this.memories);
    const changed = memory === 'flash' ? 'ram' : memory;
    const { bytes, modify } = random.pick(SUFFIXES);
    const both = (size: number) => [false, true].map((writes) => ({ memory: changed, writes, bytes: size }));
    random.pick([
      () => this.add(`ldi:20 #0x12345,${i}`, { halfwords: 2, cycles: 2, writes: [i] }),
      () => this.add(`ldi:32 #${random.word()},${i}`, { halfwords: 3, cycles: 3, writes: [i] }),
      () => this.add(`mul ${j},${i}`, { cycles: 5, reads: [i, j], writes: ['mdh', 'mdl'] }),
      () => this.add(`eor${modify} ${j},@${POINTERS[changed]}`, { cycles: 3, reads: [j, POINTERS[changed]], accesses: both(bytes) }),
      () => this.add(`xchb @${POINTERS[changed]},${i}`, { cycles: 2, reads: [i, POINTERS[changed]], writes: [i], accesses: both(1) }),
      () => this.add(`btstl #5,@${POINTERS[memory]}`, { cycles: 3, reads: [POINTERS[memory]], accesses: [{ memory, writes: false, bytes: 1 }] }),
    ])(); // prettier-ignore
  }

  private stack() {
    const { random } = this;
    const [saved, restored] = [random.pick([...DATA, 'mdl']), random.pick([...DATA, 'mdl'])];
    const stackPointer = { reads: ['r15'], writes: ['r15'] };
    if (random.chance(0.3)) {
      this.add('stm0 (r1,r2)', {
        ...stackPointer,
        cycles: 3,
        reads: ['r1', 'r2', 'r15'],
        accesses: stackWords(2, true),
      });
      this.add('ldm0 (r2,r3)', {
        ...stackPointer,
        cycles: 3,
        writes: ['r2', 'r3', 'r15'],
        accesses: stackWords(2, false),
      });
      return;
    }
    // This could change stacks, though S is clear already.
    if (random.chance(0.3)) this.load('andccr #0xdf', [], 'r15', []);
    this.add(`st ${saved},@-r15`, { ...stackPointer, reads: [saved, 'r15'], accesses: stackWords(1, true) });
    this.load(`ld @r15+,${restored}`, ['r15'], restored, stackWords(1, false), ['r15']);
  }

  private trap() {
    const vector: Access = { memory: this.memories.includes('flash') ? 'flash' : 'ram', writes: false, bytes: 4 };
    const accesses = [vector, ...stackWords(2, true)];
    this.add('int #70', { cycles: 6, reads: ['r15'], writes: ['r15'], accesses, flow: 'always' });
  }

  /** In its plain form, or its delayed form with something in the slot. */
  private branch(text: string, uses: Uses) {
    if (this.random.chance(0.5)) return this.add(text, uses);
    this.add(text.replace(/^\w+/, '$&:d'), { ...uses, cycles: 1, isDelayed: true });
    this.simple();
  }

  private call(place: Memory) {
    this.add(`ldi:32 #in_${place},r5`, { halfwords: 3, cycles: 3, writes: ['r5'] });
    if (this.random.chance(0.5)) {
      this.add('st r5,@-r15', { reads: ['r5', 'r15'], writes: ['r15'], accesses: stackWords(1, true) });
      this.load('ld @r15+,r5', ['r15'], 'r5', stackWords(1, false), ['r15']);
    }
    this.branch('call @r5', { cycles: 2, reads: ['r5'], writes: ['rp'], flow: 'always' });
  }

  private skip(depth: number) {
    const over = `L${this.labels++}`;
    this.branch(`b${this.random.pick(['ra', 'no', 'eq', 'ne', 'c', 'lt', 'p'])} ${over}`, { flow: 'conditional' });
    this.statements(this.random.between(1, 2), depth + 1);
    this.lines.push(`${over}:`);
  }

  /** The longer ones are delays, whose turns the translator may skip. */
  private loop(depth: number) {
    const { random } = this;
    const [top, isDelay] = [`L${this.labels++}`, random.chance(0.3)];
    this.add(`ldi:8 #${isDelay ? random.between(14, 40) : random.between(2, 6)},r12`, { writes: ['r12'] });
    this.lines.push(`${top}:`);
    if (!isDelay) this.statements(random.between(1, 4), depth + 1);
    else if (random.chance(0.5)) this.add('addn #2,r1', { reads: ['r1'], writes: ['r1'] });
    this.add('add2 #-1,r12', { reads: ['r12'], writes: ['r12'] });
    this.branch(`bgt ${top}`, { flow: 'conditional' });
  }

  private statements(count: number, depth: number, callable: readonly Memory[] = []) {
    const { random } = this;
    for (; count > 0; count--) {
      random.weighted<() => void>([
        [6, () => Array.from({ length: random.between(1, 6) }, () => this.simple())],
        [3, () => this.long()],
        [2, () => this.stack()],
        [depth < 2 ? 3 : 0, () => this.skip(depth)],
        [depth === 0 ? 4 : 0, () => this.loop(depth)],
        [depth === 0 ? 1 : 0, () => this.trap()],
        [callable.length, () => this.call(random.pick(callable))],
      ])();
    }
  }
}

/** It starts at `main` and stops at `end`, and needs the POINTERS and a stack in RAM. */
export function timedProgram(random: Random, memories: readonly Memory[]) {
  const writer = new Writer(random, memories);
  writer.write();
  return { source: writer.lines.join('\n'), instructions: writer.instructions };
}
