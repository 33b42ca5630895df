// Random firmware. Most of it is valid, so that runs go far, but nothing here needs it to be, or to end.
import { fitsDelaySlot } from '../../isa/decode.js';
import { CONDITION_NAMES } from '../../isa/table.js';
import { countedLoop } from './counted-loops.js';
import { BINARY, OpcodePicker, SCRATCH, SIMPLE, TAME } from './opcodes.js';
import type { Random } from './random.js';

export interface Program {
  chip: 'mb91f662' | 'flat';
  source: string;
  /** Where the pointers start out, with DATA_BYTES of memory. */
  data: number;
}

export const DATA_BYTES = 0x1000;
/** 64 KB on chip select 1, with wait cycles. */
export const EXTERNAL_RAM = 0x400000;

const LAYOUTS = [
  { chip: 'mb91f662', code: 0x80000, data: 0x3f000 },
  { chip: 'mb91f662', code: 0x34000, data: 0x3f000 },
  { chip: 'mb91f662', code: EXTERNAL_RAM, data: 0x3f000 },
  { chip: 'mb91f662', code: 0x80000, data: EXTERNAL_RAM + 0xf000 },
  { chip: 'flat', code: 0x10000, data: 0x1ff000 },
  { chip: 'flat', code: 0x80000000, data: 0x9000f800 },
] as const;

/** Some faults show only in a rare form of one kind of statement, so some programs are full of that kind. */
const FAVOURITES = ['none', 'none', 'none', 'none', 'none', 'counted loops', 'branchy loops', 'I/O', 'DMA'] as const;

const POINTERS = [8, 9, 14, 15];

class Writer {
  private readonly lines: string[] = [];
  private labels = 0;
  private readonly patchSites: string[] = [];
  private readonly gotoTargets: string[] = [];
  private readonly functionCount: number;
  private currentFunction = -1;
  /** How often it does what is likely to end in a fault. */
  private readonly wildness: number;
  private readonly opcodes: OpcodePicker;
  private readonly favourite: (typeof FAVOURITES)[number];

  constructor(
    private readonly random: Random,
    private readonly layout: (typeof LAYOUTS)[number],
  ) {
    this.functionCount = random.between(1, 4);
    this.wildness = random.pick([0, 0, 0.02, 0.1, 1]);
    this.opcodes = new OpcodePicker(random, this.wildness);
    this.favourite = random.pick(FAVOURITES);
  }

  write() {
    const { random, layout } = this;
    this.emit(`.org ${layout.chip === 'flat' ? layout.code - 0x100 : 0xf0000}`, '_start:');
    if (layout.chip !== 'flat') this.openExternalBus();
    this.emit('ldi:32 #main,r0', 'jmp @r0', `.org ${layout.code}`, 'main:', `ldi:32 #${layout.data + DATA_BYTES},r15`);
    if (layout.chip !== 'flat') this.startTimers();
    this.emit(
      'stilm #31',
      'orccr #0x10',
      'restart:',
      `ldi:32 #${layout.data + DATA_BYTES - random.pick([0, 8, 0x200])},r15`,
    );
    this.emit(`ldi:32 #${layout.data + 0xa00},r14`, 'mov r14,usp', `ldi:32 #${layout.data + 0x200},r8`, 'ldi:8 #8,r13');
    this.emit(`ldi:32 #${random.chance(0.3) && layout.code !== 0x80000 ? 'beside_code' : layout.data + 0x3fc},r9`);
    this.statements(random.between(2, 10), 0);
    this.emit('ldi:32 #restart,r0', 'jmp @r0');
    for (this.currentFunction = 0; this.currentFunction < this.functionCount; this.currentFunction++) this.function();
    this.handlers();
    this.emit('.balign 4', '.space 16', 'beside_code:', '.space 64');
    this.emit('.org 0xffc00', '.rept 255', '.long handler', '.endr', '.long _start');
    return this.lines.join('\n');
  }

  private emit(...lines: string[]) {
    this.lines.push(...lines);
  }

  private label() {
    return `L${this.labels++}`;
  }

  private scratch() {
    return `r${this.random.pick(SCRATCH)}`;
  }

  private poke(address: number, value: number | string, store: string) {
    this.emit(`ldi:20 #${address},r10`, `ldi:32 #${value},r11`, `${store} r11,@r10`);
  }

  private openExternalBus() {
    const { random } = this;
    this.poke(0x600, 0, 'st');
    this.poke(0x644, random.pick([0, 0x40]), 'st');
    this.poke(0x684, (random.below(3) << 24) | (random.below(3) << 20), 'st');
    this.poke(0x604, EXTERNAL_RAM | 5, 'st');
  }

  private startTimers() {
    const { random } = this;
    this.poke(0x444, random.between(16, 30), 'stb');
    this.poke(0x46f, random.between(16, 31), 'stb');
    this.poke(0x48, random.pick([11, 40, 200, 3000]), 'sth');
    this.poke(0x4e, 0x1b, 'sth');
  }

  /** One handler serves every vector. It folds the saved PC and PS into memory, where any difference will show. */
  private handlers() {
    this.emit('handler:', 'stm1 (r10,r11)', `ldi:32 #${this.layout.data},r10`);
    this.emit('ld @(r15,8),r11', 'eor r11,@r10', 'ld @(r15,12),r11', 'eor r11,@r10');
    if (this.layout.chip !== 'flat')
      this.emit('ldi:8 #0x4f,r10', 'bandl #0xb,@r10', 'ldi:8 #0x44,r10', 'bandl #0xe,@r10');
    // Steps over an undefined instruction.
    this.emit('ld @(r15,8),r10', 'lduh @r10,r11', 'lsr #8,r11', 'ldi:8 #0xbc,r10', 'cmp r10,r11', 'bne 1f');
    this.emit('ld @(r15,8),r10', 'addn #2,r10', 'st r10,@(r15,8)', '1:', 'ldm1 (r10,r11)', 'reti');
  }

  private function() {
    const { random } = this;
    const framed = random.chance(0.5);
    this.gotoTargets.length = 0;
    this.emit(`f${this.currentFunction}:`, 'st rp,@-r15');
    if (framed) this.emit('stm0 (r4,r5,r7)', `enter #${4 * random.between(1, 30)}`);
    this.statements(random.between(1, 6), 1);
    if (framed) this.emit('leave', 'ldm0 (r4,r5,r7)');
    this.emit('ld @r15+,rp');
    this.transfer('ret', '');
  }

  private statements(count: number, depth: number) {
    const { random } = this;
    const nested = depth < 3 ? 1 : 0;
    for (; count > 0; count--) {
      random.weighted<() => void>([
        [30, () => this.instructions(random.between(1, 6))],
        [1, () => this.instructions(random.between(40, 150))],
        [8 * nested, () => this.conditional(depth)],
        [8 * nested, () => this.loop(depth)],
        [this.favourite === 'branchy loops' ? 100 : 2, () => this.branchyLoop()],
        [2 * nested, () => this.jumpTable(depth)],
        [8, () => this.call()],
        [6, () => this.fieldAccesses()],
        [3, () => this.emit(`ldi:32 #${random.value()},${this.scratch()}`)],
        [6, () => this.edgeCase()],
        [4, () => this.wanderingPointer()],
        [3, () => this.goto()],
        [2, () => this.division()],
        [
          this.favourite === 'counted loops' ? 200 : 5,
          () => this.emit(...countedLoop(random, this.layout.data, DATA_BYTES, this.label())),
        ],
        [3, () => this.statusChange()],
        [2, () => this.selfModification()],
        [this.favourite === 'I/O' ? 60 : 2, () => this.inputOutput()],
        [this.favourite === 'DMA' ? 60 : 2, () => this.directMemoryAccess()],
        [1, () => this.emit(random.pick(['int #70', 'inte', '.short 0xbc00']))],
      ])();
    }
  }

  private instructions(count: number) {
    for (; count > 0; count--) this.emit(`.short ${this.opcodes.pick(TAME)}`);
  }

  /** Arithmetic on telling values, which the translator may or may not know, with the flags folded into R7. */
  private edgeCase() {
    const { random } = this;
    const value = random.chance(0.3) ? () => 2 ** random.between(16, 31) : () => random.value();
    this.emit(`ldi:32 #${value()},r1`, `ldi:32 #${value()},r2`);
    if (random.chance(0.7)) this.emit('stm0 (r1,r2)', 'ldm0 (r1,r2)');
    for (let count = random.between(1, 4); count > 0; count--) {
      this.emit(`.short ${random.pick(BINARY).match | 0x12}`, 'mov ps,r10', 'addn r10,r7');
    }
  }

  /** A branch in its plain form, or in its delayed form with something in the slot. */
  private transfer(mnemonic: string, operand: string) {
    if (this.random.chance(0.5)) return this.emit(`${mnemonic} ${operand}`);
    const slot = this.opcodes.pick(TAME, ({ op }, opcode) => fitsDelaySlot({ op, opcode }));
    this.emit(`${mnemonic}:d ${operand}`, `.short ${this.random.chance(0.02) ? 0xbc00 : slot}`);
  }

  /** Reaches any distance, by branching around a jump. */
  private branchFar(condition: number, target: string) {
    const over = this.label();
    this.transfer(`b${CONDITION_NAMES[condition ^ 1]}`, over);
    this.emit(`ldi:32 #${target},r10`);
    this.transfer('jmp', '@r10');
    this.emit(`${over}:`);
  }

  private conditional(depth: number) {
    const { random } = this;
    const end = this.label();
    if (random.chance(0.6)) this.emit(`cmp ${this.scratch()},${this.scratch()}`);
    if (random.chance(0.6)) {
      this.transfer(`b${random.pick(CONDITION_NAMES)}`, end);
      this.instructions(random.between(0, 5));
    } else {
      this.branchFar(random.below(16), end);
      this.statements(random.between(1, 3), depth + 1);
    }
    this.emit(`${end}:`);
  }

  /** Each loop counts in R12, and keeps the outer loop's count on the stack. */
  private loop(depth: number) {
    const { random } = this;
    const top = this.label();
    const short = random.chance(0.5);
    this.emit('st r12,@-r15', `ldi:8 #${random.between(1, 15)},r12`, `${top}:`);
    const outerTargets = this.gotoTargets.splice(0);
    if (short) this.instructions(random.between(0, 8));
    else this.statements(random.between(1, 4), depth + 1);
    this.gotoTargets.splice(0, Infinity, ...outerTargets);
    this.emit('add2 #-1,r12');
    if (short) this.transfer('bgt', top);
    else this.branchFar(CONDITION_NAMES.indexOf('gt'), top);
    this.emit('ld @r15+,r12');
  }

  /** A loop around a short choice, which may be if-converted. Each side may have its own copy of the loop's test. */
  private branchyLoop() {
    const { random } = this;
    const [top, other, join, end] = [this.label(), this.label(), this.label(), this.label()];
    const simple = () => `.short ${this.opcodes.pick(SIMPLE)}`;
    const swap = ['mov r1,r3', 'mov r2,r1', 'mov r3,r2'];
    const side = () => (random.chance(0.2) ? swap : Array.from({ length: random.below(4) }, simple));
    const countDown = () => `add2 #-${random.between(1, 3)},r12`;
    const repeat = () => [countDown(), ...random.pick([[`bgt ${top}`], [`bgt:d ${top}`, simple()]])];
    this.emit(
      'st r12,@-r15',
      `ldi:8 #${random.between(1, 15)},r12`,
      `${top}: add r12,r7`,
      'mov r7,r10',
      'lsl2 #13,r10',
    );
    this.emit(`b${random.pick(['c', 'nc', 'n', 'p', 'eq', 'gt'])} ${other}`, ...side());
    this.emit(
      ...random.pick([[], [`bra ${join}`], [...repeat(), `bra ${end}`], [countDown(), `ble ${end}`, `bra ${top}`]]),
    );
    this.emit(`${other}:`, ...side(), `${join}:`, ...repeat(), `${end}: ld @r15+,r12`);
  }

  /** Branches back to a place at the same stack depth, which makes loops with several ways in. */
  private goto() {
    const { random, gotoTargets } = this;
    if (gotoTargets.length > 0) {
      this.emit('ldi:32 #0x9e3779b9,r10', 'add r10,r7');
      this.branchFar(CONDITION_NAMES.indexOf(random.pick(['v', 'n', 'nc'])), random.pick(gotoTargets));
    }
    gotoTargets.push(this.label());
    this.emit(`${gotoTargets.at(-1)}:`);
  }

  private jumpTable(depth: number) {
    const { random } = this;
    const arms = Array.from({ length: random.pick([2, 8]) }, () => this.label());
    const [table, end] = [this.label(), this.label()];
    this.emit(
      'addn #4,r6',
      `ldi:8 #${4 * arms.length - 4},r10`,
      'and r6,r10',
      `ldi:32 #${table},r11`,
      'addn r11,r10',
      'ld @r10,r10',
    );
    this.transfer('jmp', '@r10');
    this.emit('.balign 4', `${table}: .long ${arms}`);
    for (const arm of arms) {
      this.emit(`${arm}:`);
      this.statements(1, depth + 2);
      if (random.chance(0.7)) this.branchFar(0, end);
    }
    this.emit(`${end}:`);
  }

  private call() {
    const { random } = this;
    const first = random.chance(this.wildness) ? 0 : this.currentFunction + 1;
    if (first >= this.functionCount) {
      const [callee, end] = [this.label(), this.label()];
      this.transfer('call', callee);
      this.emit(`bra ${end}`, `${callee}:`);
      this.instructions(random.between(0, 4));
      this.transfer('ret', '');
      return this.emit(`${end}:`);
    }
    const callee = () => `f${random.between(first, this.functionCount - 1)}`;
    this.emit(`ldi:32 #${callee()},r10`);
    if (random.chance(0.3)) this.emit('bc 1f', `ldi:32 #${callee()},r10`, '1:');
    this.transfer('call', '@r10');
  }

  /** Accesses at nearby offsets from one pointer, as GCC makes for fields and spills. */
  private fieldAccesses() {
    const { random } = this;
    const base = random.pick(POINTERS);
    const spread = random.pick([16, 64, 400]);
    for (let count = random.between(2, 5); count > 0; count--) {
      const [width, load, store] = random.pick([[4, 'ld', 'st'], [2, 'lduh', 'sth'], [1, 'ldub', 'stb']] as const); // prettier-ignore
      const stores = random.chance(0.4);
      const distance = width * random.below(spread / width) + (random.chance(0.05) ? 1 : 0);
      // Below the stack there is nothing to spoil.
      const offset = base >= 14 && (stores || random.chance(0.5)) ? -132 - distance : distance;
      this.emit(`ldi:32 #${offset},r10`, `addn r${base},r10`);
      this.emit(stores ? `${store} ${this.scratch()},@r10` : `${load} @r10,${this.scratch()}`);
      if (random.chance(0.2)) this.emit('bv 1f', 'nop', '1:');
    }
  }

  /** A pointer that is sound most times, but now and then is misaligned or lets a field fall off the end of memory. */
  private wanderingPointer() {
    const { random, layout } = this;
    const mask = random.pick([0x3c, 0x3c, 0x3e, 0x3f]);
    this.emit('addn #1,r5', 'mov r5,r11', 'lsr #2,r11', `ldi:8 #${mask},r10`, 'and r10,r11');
    this.emit(`ldi:32 #${layout.data + random.pick([0x300, DATA_BYTES - 0x44])},r10`, 'addn r11,r10');
    for (let count = random.between(1, 4); count > 0; count--) this.emit(`ld @r10,${this.scratch()}`, 'addn #4,r10');
  }

  private division() {
    const { random } = this;
    const divisor = this.scratch();
    const setUp = random.pick(['div0s', 'div0s', 'div0u', 'div0u', 'extsb']);
    if (random.chance(0.4)) this.emit(`ldi:32 #${random.value()},${divisor}`);
    this.emit(`mov ${this.scratch()},mdl`, `${setUp} ${random.chance(0.9) ? divisor : this.scratch()}`);
    if (random.chance(0.2)) this.instructions(1);
    this.emit(`.rept ${random.pick([32, 32, 32, 31, 33, 5])}`, `div1 ${divisor}`, '.endr');
    if (random.chance(0.3)) this.emit('mov ps,r10', 'addn r10,r7');
    if (random.chance(0.5)) this.emit(`div2 ${divisor}`, 'div3', 'div4s');
    this.emit(`mov mdl,${this.scratch()}`, `mov mdh,${this.scratch()}`);
  }

  private statusChange() {
    const { random } = this;
    const [before, after] = random.pick([
      ['andccr #0xef', 'orccr #0x10'],
      [`stilm #${random.below(32)}`, 'stilm #31'],
      ['st ps,@-r15', 'ld @r15+,ps'],
      ['mov ps,r11', 'mov r11,ps'],
      ['orccr #0x20', 'andccr #0xdf'],
      [`orccr #${random.below(16)}`, `andccr #${0xf0 + random.below(16)}`],
    ]);
    this.emit(before);
    this.instructions(random.between(0, 3));
    this.emit(after);
  }

  private selfModification() {
    const { random, patchSites } = this;
    if (this.layout.code === 0x80000) return;
    const site = this.label();
    if (random.chance(0.4)) {
      const [mnemonic, offset] = random.pick([['ldi:20', 2], ['ldi:32', 2], ['ldi:32', 4]]); // prettier-ignore
      this.emit(`ldi:32 #${site}+${offset},r10`, `sth ${this.scratch()},@r10`);
      return this.emit(`${site}: ${mnemonic} #0x51234,${this.scratch()}`);
    }
    patchSites.push(site);
    // Flipping the low bits of a simple instruction changes its Ri.
    this.emit(`ldi:32 #${random.pick(patchSites)},r10`, `ldi:8 #${random.below(8)},r11`);
    if (random.chance(0.7)) this.emit('addn r6,r11', 'ldi:8 #7,r0', 'and r0,r11');
    this.emit('eorh r11,@r10');
    this.instructions(random.between(0, 2));
    this.emit(`${site}: .short ${this.opcodes.pick(SIMPLE, ({ operands }) => operands.endsWith('$i'))}`);
  }

  /** Channel 0 copies data, or drops a simple instruction into the code, while the CPU runs on. */
  private directMemoryAccess() {
    const { random, layout } = this;
    if (layout.chip === 'flat') return;
    const patches = layout.code !== 0x80000 && random.chance(0.7);
    const [choices, site] = [this.label(), this.label()];
    const simple = () => this.opcodes.pick(SIMPLE, ({ operands }) => operands.endsWith('$i'));
    this.emit(`bra ${site}`, '.balign 4', `${choices}: .short ${simple()},${simple()}`, `${site}: .short ${simple()}`);
    this.poke(0xdf8, 2 ** 31, 'st');
    this.poke(0xc00, 0, 'st');
    this.poke(0xc08, patches ? choices : layout.data + 0x200, 'st');
    // The other instruction each time, going by the one that is there now.
    this.emit(`ldi:32 #${site},r11`, 'lduh @r11,r11', `ldi:32 #${choices},r0`, 'lduh @r0,r0', 'cmp r0,r11');
    this.emit('bne 1f', 'ldi:8 #2,r11', 'or r11,@r10', '1:');
    this.poke(0xc0c, patches ? site : layout.data + 0x3f0, 'st');
    this.poke(0xc06, patches ? 1 : random.between(1, 40), 'sth');
    this.poke(0xc00, 2 ** 31 + (random.below(2) << 16) + 0x10, 'st');
  }

  private inputOutput() {
    const { random } = this;
    if (this.layout.chip === 'flat') return this.emit('dmov @0x3f0,r13', 'dmov r13,@0x3f4', 'ldi:8 #4,r13');
    random.pick([
      () => this.emit('ldi:8 #0x4a,r10', `lduh @r10,${this.scratch()}`),
      () => this.overwriteSlowLoad(),
      () => this.overwriteSlowLoad(),
      () => this.poke(0x44, 1, 'stb'),
      () => this.poke(0x48, random.between(10, 500), 'sth'),
      () => this.poke(0x4e, 0x1b, 'sth'),
    ])();
  }

  /** Under pipeline timing, an instruction that only writes a register waits for a load of it too, but a cycle less. */
  private overwriteSlowLoad() {
    const register = this.scratch();
    this.emit('ldi:8 #0x4a,r10', `lduh @r10,${register}`, `ldi:${this.random.pick([8, 20, 32])} #5,${register}`);
  }
}

export function randomProgram(random: Random): Program {
  const layout = random.pick(LAYOUTS);
  return { chip: layout.chip, data: layout.data, source: new Writer(random, layout).write() };
}
