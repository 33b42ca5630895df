// Checks the table of what each instruction reads and writes against what the interpreter really does with the registers.
import { expect, test } from 'vitest';
import { decode, forEachOpcode } from '../../isa/decode.js';
import { formatInstruction } from '../../isa/disassemble.js';
import { Op } from '../../isa/op.js';
import { registerUseOf } from '../../isa/register-use.js';
import { ENCODINGS } from '../../isa/table.js';
import { Random } from '../differential/random.js';
import { boot } from '../support/machines.js';

const [CODE, DATA, DATA_BYTES] = [0x10000, 0x400, 0x4000];
const DEDICATED = ['tbr', 'rp', 'mdh', 'mdl'] as const;
const REGISTERS = Array.from({ length: 20 }, (_, index) => index);

test('an instruction depends on no register outside `reads`, and changes none outside `writes`', async () => {
  const { machine } = await boot('nop', { semihosting: false });
  const { cpu, memory } = machine;
  const random = new Random(1);
  const contents = Uint8Array.from({ length: DATA + DATA_BYTES }, () => random.below(256));

  /** Every register holds an address in the data, so that any of them can be a pointer. */
  function run(opcode: number, values: number[], ps: number) {
    memory.write(0, contents);
    memory.write16(CODE, opcode);
    Object.assign(
      cpu,
      { ps, usp: 0x2000, pc: CODE + 8 },
      ...DEDICATED.map((name, index) => ({ [name]: values[16 + index] })),
    );
    cpu.r.set(values.slice(0, 16));
    cpu.pc = CODE;
    machine.step();
    const registers = [...cpu.r, ...DEDICATED.map((name) => cpu[name])];
    return { registers, rest: Buffer.concat([memory.read(0, contents.length), Buffer.from(`${cpu.pc} ${cpu.ps}`)]) };
  }

  for (const encoding of ENCODINGS) {
    const opcodes: number[] = [];
    forEachOpcode(encoding, (opcode) => opcodes.push(opcode));
    const instruction = decode(CODE, () => random.pick(opcodes));
    // The model counts both stack pointers as R15, and leaves out that an EIT reads TBR.
    if (/[us]sp/.test(formatInstruction(instruction)) || instruction.op >= Op.Trap) continue;
    const { reads, writes } = registerUseOf(instruction);
    const address = () => DATA + 4 * random.below(0x700);
    const [values, ps] = [REGISTERS.map(address), random.below(16)];
    const usual = run(instruction.opcode, values, ps);
    const unexpected = REGISTERS.filter((index) => {
      const isWritten = (writes & (1 << index)) !== 0;
      if (!isWritten && usual.registers[index] !== values[index]) return true;
      if (reads & (1 << index)) return false;
      const other = run(instruction.opcode, values.with(index, address()), ps);
      const differs = other.registers.some((value, at) => at !== index && value !== usual.registers[at]);
      return differs || !other.rest.equals(usual.rest);
    });
    expect(unexpected, formatInstruction(instruction)).toEqual([]);
  }
});
