// Compares our text for all 65,536 opcodes with GNU objdump's: tsx scripts/check-decoder.ts PATH-TO-fr30-elf-objdump
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hex } from '../common/hex.js';
import { decode } from '../isa/decode.js';
import { formatInstruction } from '../isa/disassemble.js';

interface Difference {
  readonly what: string;
  /** First and last opcodes. */
  readonly ranges: readonly (readonly [number, number])[];
  readonly gnu: RegExp;
  readonly ours: (opcode: number) => string;
}

const OPCODES = 0x10000;
/** Each opcode is followed by two one-halfword instructions, which also serve as an LDI's constant. */
const FILLER = [0x8b12, 0xa634];
const STRIDE = 2 + 2 * FILLER.length;

const asData = (opcode: number): string => `.short 0x${opcode.toString(16).padStart(4, '0')}`;

/** objdump knows the FR30. Each row says what both sides must print, so none is exempt from the check. */
const DIFFERENCES: readonly Difference[] = [
  {
    what: 'SRCH0, SRCH1 and SRCHC are new in the FR80',
    ranges: [[0x97c0, 0x97ef]],
    gnu: /^\*unknown\*$/,
    ours: (opcode) => `srch${'01c'[(opcode - 0x97c0) >> 4]} r${opcode & 15}`,
  },
  { what: 'the FR80 has no LDRES or STRES', ranges: [[0xbc00, 0xbdff]], gnu: /^(ld|st)res /, ours: asData },
  { what: 'the FR80 has no coprocessor', ranges: [[0x9fc0, 0x9fff]], gnu: /^cop(op|ld|st|sv) /, ours: asData },
  {
    what: 'dedicated registers 6 to 15 are undefined',
    ranges: [
      [0x0786, 0x078f],
      [0x1786, 0x178f],
      [0xb360, 0xb3ff],
      [0xb760, 0xb7ff],
    ],
    gnu: /\?\?\?/,
    ours: asData,
  },
];

/** objdump's text by address. */
function runObjdump(objdump: string, code: Buffer): Map<number, string> {
  const folder = mkdtempSync(join(tmpdir(), 'fr80-decoder-'));
  try {
    const file = join(folder, 'opcodes.bin');
    writeFileSync(file, code);
    const options = ['--disassemble-all', '--disassemble-zeroes', '-b', 'binary', '-m', 'fr30', '-EB'];
    const listing = execFileSync(objdump, [...options, file], { encoding: 'utf8', maxBuffer: 1 << 26 });
    const rows = listing.matchAll(/^ *([\da-f]+):\t[^\t\n]+\t(.+)$/gm);
    return new Map(Array.from(rows, ([, address, text]) => [parseInt(address, 16), text.trim()]));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function check(objdump: string): boolean {
  const code = Buffer.alloc(OPCODES * STRIDE);
  for (let opcode = 0; opcode < OPCODES; opcode++) {
    [opcode, ...FILLER].forEach((halfword, index) => code.writeUInt16BE(halfword, opcode * STRIDE + 2 * index));
  }
  const listing = runObjdump(objdump, code);

  const mismatches: string[] = [];
  for (let opcode = 0; opcode < OPCODES; opcode++) {
    const ours = formatInstruction(decode(opcode * STRIDE, (address) => code.readUInt16BE(address)));
    const gnu = listing.get(opcode * STRIDE) ?? '(no line)';
    const difference = DIFFERENCES.find(({ ranges }) => ranges.some(([low, high]) => opcode >= low && opcode <= high));
    const agrees = difference
      ? difference.gnu.test(gnu) && ours === difference.ours(opcode)
      : ours === (gnu === '*unknown*' ? asData(opcode) : gnu);
    if (!agrees) mismatches.push(`${hex(opcode, 4)}: we print '${ours}', objdump '${gnu}'`);
  }

  for (const { what, ranges } of DIFFERENCES) {
    console.log(
      `Expected to differ: ${ranges.map((range) => range.map((end) => hex(end, 4)).join('-')).join(', ')}: ${what}`,
    );
  }
  for (const mismatch of mismatches.slice(0, 50)) console.error(mismatch);
  console.log(`${OPCODES} opcodes checked, ${mismatches.length} mismatches`);
  return mismatches.length === 0;
}

if (process.argv.length !== 3) {
  console.error('usage: tsx scripts/check-decoder.ts PATH-TO-fr30-elf-objdump');
  process.exit(2);
}
try {
  process.exitCode = check(process.argv[2]) ? 0 : 1;
} catch (error) {
  console.error(`check-decoder: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 2;
}
