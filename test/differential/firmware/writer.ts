// Random firmware that drives the chip's blocks. All that it reads is folded into R7, so any difference stays visible.
import { IO_MAP } from '../../../chips/io-map.js';
import type { Random } from '../random.js';
import {
  BUFFER,
  BUFFER_BYTES,
  EXTERNAL_RAM,
  ROUTINE,
  SCENES,
  USER_REGISTERS,
  type Scene,
  type Step,
  type Write,
} from './scenes.js';

export interface Firmware {
  source: string;
  /** What it uses, for the host to watch and meddle with. */
  registers: string[];
  pins: string[];
}

const PLACES = new Map<string, { address: number; size: number }>([
  ...IO_MAP.flatMap((place) => place.names.map((name) => [name, place] as const)),
  ...Object.entries(USER_REGISTERS).map(
    ([name, address]) => [name, { address, size: { UDATA: 4, USUM: 2, UTIME: 2 }[name] ?? 1 }] as const,
  ),
]);

export const addressOf = (register: string) => PLACES.get(register)!.address;

const SUFFIXES: Record<number, { load: string; store: string; modify: string }> = {
  1: { load: 'ldub', store: 'stb', modify: 'b' },
  2: { load: 'lduh', store: 'sth', modify: 'h' },
  4: { load: 'ld', store: 'st', modify: '' },
};

/** The number of ticks so far. It lies beside the buffer, in a granule that DMA may guard. */
const TICKS = BUFFER + 0x2fc;
const TICK_VECTOR = 20;

class Writer {
  private readonly lines: string[] = [];
  private labels = 0;
  readonly scenes: Scene[];

  constructor(
    private readonly random: Random,
    private readonly maySleep: boolean,
  ) {
    this.scenes = Array.from({ length: random.between(1, 4) }, () => random.weighted(SCENES)(random));
  }

  write() {
    const { random, scenes } = this;
    const handlers = new Map<number, Write[]>([[TICK_VECTOR, [['TMCSR0', 0x1a]]]]);
    for (const [vector, writes] of scenes.flatMap((scene) => Object.entries(scene.handlers ?? {}))) {
      handlers.set(Number(vector), [...(handlers.get(Number(vector)) ?? []), ...writes]);
    }
    const levels = [...handlers.keys()].map((vector): Write => [levelRegister(vector), random.between(16, 30)]);

    this.emit('.org 0x80000', '_start: ldi:32 #0x3f000,r15', `ldi:32 #${BUFFER},r8`);
    // prettier-ignore
    this.writes([
      ['ASR0', 0], ['ACR1', 0x40], ['AWR1', random.below(3) << 24], ['ASR1', EXTERNAL_RAM | 5],
      ['FCTLR', 0x800 | (random.below(4) << 8)], ['DIVR2', random.pick([0, 0x10, 0x30])], ['TMRLRA0', random.pick([60, 400, 400, 5000])], ['TMCSR0', 0x1b],
    ]);
    for (const scene of scenes) this.writes(scene.setUp);
    // Code in external memory waits for each fetch, which moves its accesses to later cycles.
    const isExternal = random.chance(0.1);
    this.emit('stilm #31', 'orccr #0x10', 'ldi:32 #main,r0', 'jmp @r0');
    for (const [vector, writes] of handlers) this.handler(vector, writes);
    this.routines();
    if (isExternal) this.emit(`.org ${EXTERNAL_RAM + 0x1000}`);
    this.emit('main:');
    this.writes(levels);
    this.statements(random.between(3, 12), 0);
    this.emit('ldi:32 #main,r0', 'jmp @r0', `.org ${ROUTINE}`, '.rept 32', 'nop', '.endr', 'ret');
    for (const vector of [...handlers.keys()].sort((a, b) => b - a)) {
      this.emit(`.org ${0xffffc - 4 * vector}`, `.long handler${vector}`);
    }
    this.emit('.org 0xffffc', '.long _start');
    return this.lines.join('\n');
  }

  private emit(...lines: string[]) {
    this.lines.push(...lines);
  }

  private label() {
    return `L${this.labels++}`;
  }

  private handler(vector: number, writes: Write[]) {
    this.emit(`handler${vector}: stm0 (r0,r1,r2)`, 'stm1 (r12,r13)', 'ld @(r15,20),r0', 'addn r0,r7');
    if (vector === TICK_VECTOR) this.emit(`ldi:32 #${TICKS},r1`, 'ld @r1,r0', 'addn #1,r0', 'st r0,@r1');
    this.writes(writes);
    if (this.random.chance(0.4)) this.read();
    if (this.random.chance(0.2)) this.operate();
    // A handler may raise its own request again. This keeps some from shutting the main loop out for good.
    if (vector !== TICK_VECTOR && this.random.chance(0.4)) this.writes([[levelRegister(vector), 31]]);
    this.emit('ldm1 (r12,r13)', 'ldm0 (r0,r1,r2)', 'reti');
  }

  /** Two bodies for the routine in RAM, and a function whose one load reaches both registers and memory. */
  private routines() {
    this.emit('routine0:', '.rept 32', 'addn #1,r7', '.endr', 'routine1:', '.rept 32', 'addn #3,r7', '.endr');
    this.emit('peek: ldub @r1,r0', 'ret:d', 'addn r0,r7', 'poke: ret:d', 'stb r0,@r1');
  }

  /** Puts an address in R1, sometimes in a way that the translator cannot follow. */
  private point(address: number) {
    this.emit(`ldi:32 #${address},r1`);
    if (this.random.chance(0.4)) this.emit('st r1,@-r15', 'ld @r15+,r1');
  }

  /** An instruction, sometimes in a delay slot, and sometimes between a compare and its branch. */
  private access(instruction: string) {
    const { random } = this;
    const next = this.label();
    const condition = random.pick(['ra', 'no', 'eq', 'ne', 'lt', 'c']);
    random.weighted<() => void>([
      [6, () => this.emit(instruction)],
      [2, () => this.emit('cmp r7,r3', `b${condition}:d ${next}`, instruction, 'addn #1,r7', `${next}:`)],
      [1, () => this.emit('cmp r7,r3', instruction, `b${condition} ${next}`, 'addn #1,r7', `${next}:`)],
    ])();
  }

  private writes(writes: readonly Write[]) {
    for (const [register, value] of writes) {
      const { address, size } = PLACES.get(register)!;
      if (value === 'kick') this.emit('ldi:8 #0xff,r0', 'eor r0,r9', 'mov r9,r0');
      else this.emit(`ldi:32 #${PLACES.get(String(value))?.address ?? value},r0`);
      this.point(address);
      this.access(`${SUFFIXES[size].store} r0,@r1`);
    }
  }

  private operate() {
    this.writes(this.random.pick(this.scenes).operate());
  }

  /** A register of one of the scenes, now and then with a width other than its own. */
  private target() {
    const { random } = this;
    const { address, size } = PLACES.get(random.pick(random.pick(this.scenes).reads))!;
    const width = random.chance(0.1) ? random.pick([1, 2, 4]) : size;
    return { address: (address + random.below(size)) & -width, width, ...SUFFIXES[width] };
  }

  private read() {
    const { address, width, load, modify } = this.target();
    if (address < 0x100 * width && this.random.chance(0.2)) {
      this.emit(`dmov${modify} @${address},r13`, 'addn r13,r7');
      return;
    }
    this.point(address);
    this.access(`${load} @r1,r0`);
    this.emit('eor r0,r7', 'mov r7,r0', 'lsr #3,r0', 'addn r0,r7');
  }

  private readModifyWrite() {
    const { random } = this;
    const onPort = random.chance(0.6);
    const { address, width, modify } = onPort ? { address: random.below(2), width: 1, modify: 'b' } : this.target();
    this.point(address);
    const bits = width === 1 && random.chance(0.7);
    if (bits) this.emit(`${random.pick(['borl', 'bandl', 'beorl', 'btstl', 'btsth'])} #${random.below(16)},@r1`);
    else this.emit(`ldi:8 #${onPort ? random.below(4) : 0},r0`, `${random.pick(['or', 'eor'])}${modify} r0,@r1`);
    this.emit('mov ps,r0', 'addn r0,r7');
  }

  /** Flags read as 1 in a read-modify-write, which shows in N and Z. The read before it gets the register published. */
  private readThenModify() {
    const { address, load, modify } = this.target();
    this.loop(() => {
      this.point(address);
      this.emit(`${load} @r1,r0`, 'ldi:8 #0,r0', `or${modify} r0,@r1`, 'mov ps,r0', 'addn r0,r7');
    });
  }

  /** Waits for a register or a word of the buffer to change. The next tick ends the wait, which is otherwise idle. */
  private poll() {
    const { random } = this;
    const { address, load } = random.chance(0.8) ? this.target() : { address: this.inBuffer(4), load: 'ld' };
    const [top, end] = [this.label(), this.label()];
    this.point(address);
    this.emit(`ldi:32 #${TICKS},r4`, 'ld @r4,r5', `${load} @r1,r2`);
    this.emit(`${top}: ${load} @r1,r0`, 'cmp r0,r2', `bne ${end}`, 'ld @r4,r6', 'cmp r5,r6', `beq ${top}`);
    this.emit(`${end}: addn r0,r7`);
  }

  /** Waits for a timer to count some way, in one of the forms that a delay function takes. */
  private waitForCount() {
    const { random } = this;
    const counters = this.scenes.flatMap(({ reads }) => reads.filter((name) => /TMR\d?$|TCDT/.test(name)));
    const name = random.pick(['TMR0', ...counters]);
    const { address, size } = PLACES.get(name)!;
    const [top, load] = [this.label(), `${SUFFIXES[size].load} @r1,r0`];
    const risesInR0 = name.startsWith('TCDT');
    const cut = random.pick(['nop', 'extuh r0', 'extuh r0', 'extub r0']);
    const elapsed = risesInR0 ? [load, 'subn r2,r0', cut] : [load, 'mov r2,r5', 'subn r0,r5', 'mov r5,r0', cut];
    const remaining = [...elapsed, 'mov r4,r5', 'subn r0,r5', 'mov r5,r0', cut, 'cmp #8,r0'];
    const [body, conditions] = random.pick([
      [[...elapsed, 'cmp r4,r0'], ['c', 'ls', 'lt', 'le']],
      [[...elapsed, 'cmp r0,r4'], ['nc', 'hi', 'gt', 'ge']],
      [remaining, ['hi', 'gt', 'c']],
      [[load, 'cmp r4,r0'], ['hi', 'ge', 'c']],
    ]); // prettier-ignore
    this.point(address);
    this.emit(load, 'mov r0,r2', `ldi:20 #${random.pick([30, 50, 250, 300])},r4`, `${top}:`, ...body);
    const condition = random.pick(conditions);
    if (random.chance(0.5)) this.emit(`b${condition} ${top}`);
    else this.emit(`b${condition}:d ${top}`, random.pick(['mov r0,r6', 'addn #1,r7', 'cmp r0,r7']));
    this.emit('addn r0,r7');
  }

  private inBuffer(width: number) {
    return (BUFFER + 0x300 + this.random.below(BUFFER_BYTES - 0x500)) & -width;
  }

  private memory() {
    const { random } = this;
    const width = random.pick([1, 2, 4]);
    this.point(this.inBuffer(width));
    random.pick([
      () => this.emit(`${SUFFIXES[width].load} @r1,r0`, 'addn r0,r7'),
      () => this.emit(`${SUFFIXES[width].store} r7,@r1`),
      () => this.emit('ldi:32 #-4,r0', 'and r0,r1', 'mov r15,r2', 'mov r1,r15', 'ldm0 (r0,r4,r5,r6)', 'mov r2,r15'),
    ])();
  }

  private call() {
    const { random } = this;
    const callee = random.pick(['peek', 'peek', 'poke', ROUTINE]);
    const register = callee === 'poke' ? random.below(2) : this.target().address;
    this.point(random.chance(0.5) ? register : this.inBuffer(1));
    this.emit('mov r7,r0', `ldi:32 #${callee},r2`, 'call @r2');
  }

  private step(step: Step) {
    if ('store' in step) {
      this.emit(`ldi:32 #${step.store},r1`, 'addn #1,r7', 'st r7,@r1');
    } else if ('flip' in step) {
      this.emit(`ldi:32 #${addressOf(step.flip)},r1`, `beorl #${step.bits},@r1`);
    } else if ('read' in step) {
      const { address, size } = PLACES.get(String(step.read)) ?? { address: Number(step.read), size: 4 };
      this.point(address);
      this.emit(`${SUFFIXES[size].load} @r1,r0`, 'addn r0,r7');
    } else {
      this.writes([step]);
    }
  }

  private burst() {
    const { before = [], repeated } = this.random.pick(this.scenes).burst?.() ?? { repeated: [] };
    this.writes(before);
    this.loop(() => repeated.forEach((step) => this.step(step)));
  }

  private loop(writeBody: () => void) {
    const [top, end] = [this.label(), this.label()];
    this.emit('st r12,@-r15', `ldi:8 #${this.random.between(2, 30)},r12`, `${top}:`);
    writeBody();
    this.emit('add2 #-1,r12', `ble ${end}`, `ldi:32 #${top},r0`, 'jmp @r0', `${end}: ld @r15+,r12`);
  }

  /** An interrupt may come between the write and the read, and then the CPU must not sleep. */
  private sleep() {
    if (this.random.chance(0.5)) this.emit('andccr #0xef');
    this.writes([['STBCR', 0x20]]);
    this.emit('orccr #0x10', 'ldub @r1,r0', 'nop');
  }

  private withInterruptsOff() {
    this.emit('andccr #0xef');
    this.operate();
    this.read();
    this.emit('orccr #0x10');
  }

  private statements(count: number, depth: number) {
    const { random } = this;
    for (; count > 0; count--) {
      random.weighted<() => void>([
        [10, () => this.operate()],
        [10, () => this.read()],
        [4, () => this.readModifyWrite()],
        [depth < 2 ? 2 : 0, () => this.readThenModify()],
        [4, () => this.memory()],
        [3, () => this.call()],
        [depth < 2 ? 6 : 0, () => this.loop(() => this.statements(random.between(1, 4), depth + 1))],
        [depth < 2 ? 10 : 0, () => this.burst()],
        [depth === 0 ? 3 : 0, () => this.poll()],
        [depth === 0 ? 2 : 0, () => this.waitForCount()],
        [depth === 0 && this.maySleep ? 1 : 0, () => this.sleep()],
        [1, () => this.withInterruptsOff()],
        [3, () => this.emit(`.rept ${random.between(1, 40)}`, 'add r7,r3', '.endr')],
      ])();
    }
  }
}

function levelRegister(vector: number) {
  return `ICR${String(vector - 16).padStart(2, '0')}`;
}

export function randomFirmware(random: Random, { maySleep = true } = {}): Firmware {
  const writer = new Writer(random, maySleep);
  const { scenes } = writer;
  return {
    source: writer.write(),
    registers: scenes.flatMap(({ reads }) => reads),
    pins: ['P00', 'P10', ...scenes.flatMap(({ pins = [] }) => pins)],
  };
}
