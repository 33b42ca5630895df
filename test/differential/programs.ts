// Random firmware. Most of it is valid, so that runs go far, but nothing here needs it to be, or to end.
import { CONDITION_NAMES } from '../../isa/table.js';
import { countedLoop } from './counted-loops.js';
import { directMemoryAccess, handlers, inputOutput, openExternalBus, startTimers } from './program-io.js';
import {
  branchyLoop,
  division,
  edgeCase,
  fieldAccesses,
  selfModification,
  statusChange,
  wanderingPointer,
} from './program-statements.js';
import { DATA_BYTES, LAYOUTS, ProgramText, type Layout } from './program-text.js';
import type { Random } from './random.js';

export interface Program {
  chip: 'mb91f662' | 'flat';
  source: string;
  /** Where the pointers start out, with DATA_BYTES of memory. */
  data: number;
}

/** Some faults show only in a rare form of one kind of statement, so some programs are full of that kind. */
const FAVOURITES = ['none', 'none', 'none', 'none', 'none', 'counted loops', 'branchy loops', 'I/O', 'DMA'] as const;

/** Writes a program's functions and their flow of control, and chooses the statements within. */
class Writer {
  private readonly text: ProgramText;
  private readonly gotoTargets: string[] = [];
  private readonly functionCount: number;
  private currentFunction = -1;
  private readonly favourite: (typeof FAVOURITES)[number];

  constructor(
    private readonly random: Random,
    private readonly layout: Layout,
  ) {
    this.functionCount = random.between(1, 4);
    this.text = new ProgramText(random, layout);
    this.favourite = random.pick(FAVOURITES);
  }

  write() {
    const { random, layout, text } = this;
    text.emit(`.org ${layout.chip === 'flat' ? layout.code - 0x100 : 0xf0000}`, '_start:');
    if (layout.chip !== 'flat') openExternalBus(text);
    text.emit('ldi:32 #main,r0', 'jmp @r0', `.org ${layout.code}`, 'main:', `ldi:32 #${layout.data + DATA_BYTES},r15`);
    if (layout.chip !== 'flat') startTimers(text);
    text.emit(
      'stilm #31',
      'orccr #0x10',
      'restart:',
      `ldi:32 #${layout.data + DATA_BYTES - random.pick([0, 8, 0x200])},r15`,
    );
    text.emit(`ldi:32 #${layout.data + 0xa00},r14`, 'mov r14,usp', `ldi:32 #${layout.data + 0x200},r8`, 'ldi:8 #8,r13');
    text.emit(`ldi:32 #${random.chance(0.3) && layout.code !== 0x80000 ? 'beside_code' : layout.data + 0x3fc},r9`);
    this.statements(random.between(2, 10), 0);
    text.emit('ldi:32 #restart,r0', 'jmp @r0');
    for (this.currentFunction = 0; this.currentFunction < this.functionCount; this.currentFunction++) this.function();
    handlers(text);
    text.emit('.balign 4', '.space 16', 'beside_code:', '.space 64');
    text.emit('.org 0xffc00', '.rept 255', '.long handler', '.endr', '.long _start');
    return text.lines.join('\n');
  }

  private function() {
    const { random, text } = this;
    const framed = random.chance(0.5);
    this.gotoTargets.length = 0;
    text.emit(`f${this.currentFunction}:`, 'st rp,@-r15');
    if (framed) text.emit('stm0 (r4,r5,r7)', `enter #${4 * random.between(1, 30)}`);
    this.statements(random.between(1, 6), 1);
    if (framed) text.emit('leave', 'ldm0 (r4,r5,r7)');
    text.emit('ld @r15+,rp');
    text.transfer('ret', '');
  }

  private statements(count: number, depth: number) {
    const { random, text } = this;
    const nested = depth < 3 ? 1 : 0;
    for (; count > 0; count--) {
      random.weighted<() => void>([
        [30, () => text.instructions(random.between(1, 6))],
        [1, () => text.instructions(random.between(40, 150))],
        [8 * nested, () => this.conditional(depth)],
        [8 * nested, () => this.loop(depth)],
        [this.favourite === 'branchy loops' ? 100 : 2, () => branchyLoop(text)],
        [2 * nested, () => this.jumpTable(depth)],
        [8, () => this.call()],
        [6, () => fieldAccesses(text)],
        [3, () => text.emit(`ldi:32 #${random.value()},${text.scratch()}`)],
        [6, () => edgeCase(text)],
        [4, () => wanderingPointer(text)],
        [3, () => this.goto()],
        [2, () => division(text)],
        [
          this.favourite === 'counted loops' ? 200 : 5,
          () => text.emit(...countedLoop(random, this.layout.data, DATA_BYTES, text.label())),
        ],
        [3, () => statusChange(text)],
        [2, () => selfModification(text)],
        [this.favourite === 'I/O' ? 60 : 2, () => inputOutput(text)],
        [this.favourite === 'DMA' ? 60 : 2, () => directMemoryAccess(text)],
        [1, () => text.emit(random.pick(['int #70', 'inte', '.short 0xbc00']))],
      ])();
    }
  }

  private conditional(depth: number) {
    const { random, text } = this;
    const end = text.label();
    if (random.chance(0.6)) text.emit(`cmp ${text.scratch()},${text.scratch()}`);
    if (random.chance(0.6)) {
      text.transfer(`b${random.pick(CONDITION_NAMES)}`, end);
      text.instructions(random.between(0, 5));
    } else {
      text.branchFar(random.below(16), end);
      this.statements(random.between(1, 3), depth + 1);
    }
    text.emit(`${end}:`);
  }

  /** Each loop counts in R12, and keeps the outer loop's count on the stack. */
  private loop(depth: number) {
    const { random, text } = this;
    const top = text.label();
    const short = random.chance(0.5);
    text.emit('st r12,@-r15', `ldi:8 #${random.between(1, 15)},r12`, `${top}:`);
    const outerTargets = this.gotoTargets.splice(0);
    if (short) text.instructions(random.between(0, 8));
    else this.statements(random.between(1, 4), depth + 1);
    this.gotoTargets.splice(0, Infinity, ...outerTargets);
    text.emit('add2 #-1,r12');
    if (short) text.transfer('bgt', top);
    else text.branchFar(CONDITION_NAMES.indexOf('gt'), top);
    text.emit('ld @r15+,r12');
  }

  /** Branches back to a place at the same stack depth, which makes loops with several ways in. */
  private goto() {
    const { random, gotoTargets, text } = this;
    if (gotoTargets.length > 0) {
      text.emit('ldi:32 #0x9e3779b9,r10', 'add r10,r7');
      text.branchFar(CONDITION_NAMES.indexOf(random.pick(['v', 'n', 'nc'])), random.pick(gotoTargets));
    }
    gotoTargets.push(text.label());
    text.emit(`${gotoTargets.at(-1)}:`);
  }

  private jumpTable(depth: number) {
    const { random, text } = this;
    const arms = Array.from({ length: random.pick([2, 8]) }, () => text.label());
    const [table, end] = [text.label(), text.label()];
    text.emit(
      'addn #4,r6',
      `ldi:8 #${4 * arms.length - 4},r10`,
      'and r6,r10',
      `ldi:32 #${table},r11`,
      'addn r11,r10',
      'ld @r10,r10',
    );
    text.transfer('jmp', '@r10');
    text.emit('.balign 4', `${table}: .long ${arms}`);
    for (const arm of arms) {
      text.emit(`${arm}:`);
      this.statements(1, depth + 2);
      if (random.chance(0.7)) text.branchFar(0, end);
    }
    text.emit(`${end}:`);
  }

  private call() {
    const { random, text } = this;
    const first = random.chance(text.wildness) ? 0 : this.currentFunction + 1;
    if (first >= this.functionCount) {
      const [callee, end] = [text.label(), text.label()];
      text.transfer('call', callee);
      text.emit(`bra ${end}`, `${callee}:`);
      text.instructions(random.between(0, 4));
      text.transfer('ret', '');
      return text.emit(`${end}:`);
    }
    const callee = () => `f${random.between(first, this.functionCount - 1)}`;
    text.emit(`ldi:32 #${callee()},r10`);
    if (random.chance(0.3)) text.emit('bc 1f', `ldi:32 #${callee()},r10`, '1:');
    text.transfer('call', '@r10');
  }
}

export function randomProgram(random: Random): Program {
  const layout = random.pick(LAYOUTS);
  return { chip: layout.chip, data: layout.data, source: new Writer(random, layout).write() };
}
