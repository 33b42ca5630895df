// The source of a random program as it is being written, and the places that it may have in memory.
import { fitsDelaySlot } from '../../isa/decode.js';
import { CONDITION_NAMES } from '../../isa/table.js';
import { OpcodePicker, SCRATCH, TAME } from './opcodes.js';
import type { Random } from './random.js';

export const DATA_BYTES = 0x1000;
/** 64 KB on chip select 1, with wait cycles. */
export const EXTERNAL_RAM = 0x400000;

export const LAYOUTS = [
  { chip: 'mb91f662', code: 0x80000, data: 0x3f000 },
  { chip: 'mb91f662', code: 0x34000, data: 0x3f000 },
  { chip: 'mb91f662', code: EXTERNAL_RAM, data: 0x3f000 },
  { chip: 'mb91f662', code: 0x80000, data: EXTERNAL_RAM + 0xf000 },
  { chip: 'flat', code: 0x10000, data: 0x1ff000 },
  { chip: 'flat', code: 0x80000000, data: 0x9000f800 },
] as const;

export type Layout = (typeof LAYOUTS)[number];

export class ProgramText {
  readonly lines: string[] = [];
  /** The labels of the instructions that the program may rewrite. */
  readonly patchSites: string[] = [];
  /** How often it does what is likely to end in a fault. */
  readonly wildness: number;
  readonly opcodes: OpcodePicker;
  private labels = 0;

  constructor(
    readonly random: Random,
    readonly layout: Layout,
  ) {
    this.wildness = random.pick([0, 0, 0.02, 0.1, 1]);
    this.opcodes = new OpcodePicker(random, this.wildness);
  }

  emit(...lines: string[]) {
    this.lines.push(...lines);
  }

  label() {
    return `L${this.labels++}`;
  }

  scratch() {
    return `r${this.random.pick(SCRATCH)}`;
  }

  poke(address: number, value: number | string, store: string) {
    this.emit(`ldi:20 #${address},r10`, `ldi:32 #${value},r11`, `${store} r11,@r10`);
  }

  instructions(count: number) {
    for (; count > 0; count--) this.emit(`.short ${this.opcodes.pick(TAME)}`);
  }

  /** A branch in its plain form, or in its delayed form with something in the slot. */
  transfer(mnemonic: string, operand: string) {
    if (this.random.chance(0.5)) return this.emit(`${mnemonic} ${operand}`);
    const slot = this.opcodes.pick(TAME, ({ op }, opcode) => fitsDelaySlot({ op, opcode }));
    this.emit(`${mnemonic}:d ${operand}`, `.short ${this.random.chance(0.02) ? 0xbc00 : slot}`);
  }

  /** Reaches any distance, by branching around a jump. */
  branchFar(condition: number, target: string) {
    const over = this.label();
    this.transfer(`b${CONDITION_NAMES[condition ^ 1]}`, over);
    this.emit(`ldi:32 #${target},r10`);
    this.transfer('jmp', '@r10');
    this.emit(`${over}:`);
  }
}
