// Picks single instructions at random, mostly with operands that keep a random program running.
import { forEachOpcode, transfersControl } from '../../isa/decode.js';
import { Op } from '../../isa/op.js';
import { ENCODINGS, type Encoding } from '../../isa/table.js';
import type { Random } from './random.js';

/** R8 and R9 point at data, R13 is mostly small, R14 and R15 are the frame and the stack. These are for the rest. */
export const SCRATCH = [0, 1, 2, 3, 4, 5, 6, 7];

const opcodesOf = new Map<Encoding, number[]>();
for (const encoding of ENCODINGS) {
  opcodesOf.set(encoding, []);
  forEachOpcode(encoding, (opcode) => opcodesOf.get(encoding)!.push(opcode));
}
const PLAIN = ENCODINGS.filter(({ op }) => !transfersControl(op));
export const TAME = PLAIN.filter(
  ({ op, operands }) => !/@\$n|r15\+|\$l|,ps|,\$d/.test(operands) && (op < Op.Enter || op === Op.Nop),
);
export const SIMPLE = TAME.filter(({ operands, cycles }) => cycles === 1 && !operands.includes('@'));
export const BINARY = TAME.filter(({ operands }) => operands === '$j,$i');

export class OpcodePicker {
  /** `wildness` is how often it picks what is likely to end in a fault. */
  constructor(
    private readonly random: Random,
    private readonly wildness: number,
  ) {}

  /** Returns the halfwords of one instruction. */
  pick(encodings: readonly Encoding[], accept: (encoding: Encoding, opcode: number) => boolean = () => true): number[] {
    const { random } = this;
    const wild = random.chance(this.wildness);
    const encoding = random.pick(wild && encodings === TAME ? PLAIN : encodings);
    let opcode = random.pick(opcodesOf.get(encoding)!);
    if (!wild) {
      const { operands } = encoding;
      if (operands.includes('$i')) opcode = (opcode & ~15) | random.pick(operands.includes('@$i') ? [8, 9] : SCRATCH);
      if (/@\$j|r13,\$j/.test(operands)) opcode = (opcode & ~0xf0) | (random.pick([8, 9]) << 4);
      // Keeps stores off what a function has saved.
      if (/\$i,@\(r1[45]/.test(operands)) return this.pick(encodings, accept);
      if (operands.includes('@-r15')) return this.pick(encodings, accept);
    }
    if (!accept(encoding, opcode)) return this.pick(encodings, accept);
    const extension = random.value();
    return [opcode, ...[extension >>> 16, extension & 0xffff].slice(3 - encoding.size / 2)];
  }
}
