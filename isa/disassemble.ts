import type { Image, Segment } from '../common/image.js';
import { impliedBias, spellSymbol } from './assembler/spelling.js';
import { branchTarget, decode, encodingOf, registerList, type Instruction } from './decode.js';
import { constantNames, dataAddressOf } from './operand-address.js';
import { DEDICATED_NAMES } from './table.js';

type NameOf = (address: number) => string | undefined;

const LONGEST_INSTRUCTION = 6;

function digits(value: number, count: number): string {
  return value.toString(16).padStart(count, '0');
}

function formatData(halfword: number): string {
  return `.short 0x${digits(halfword, 4)}`;
}

function formatAddress(address: number, nameOf?: NameOf): string {
  const name = nameOf?.(address);
  return name ? spellSymbol(name) : `0x${digits(address, 1)}`;
}

function formatOperand(placeholder: string, instruction: Instruction, nameOf?: NameOf, constant?: string): string {
  const { encoding, op, size, i, j, operand } = instruction;
  switch (placeholder) {
    case '$i':
      return `r${i}`;
    case '$j':
      return `r${j}`;
    case '$d':
      return DEDICATED_NAMES[operand];
    case '$t':
      return formatAddress(branchTarget(instruction), nameOf);
    case '$l':
      return registerList(op, operand)
        .sort((a, b) => a - b)
        .map((register) => `r${register}`)
        .join(',');
    default: {
      const field = encoding?.number;
      if (!field || field.signed || field.bias < 0) return String(operand);
      // Only LDI:20 and LDI:32 are wide enough for a match with a label to be more than chance.
      return formatAddress((operand - impliedBias(field)) >>> 0, (value) => (size > 2 && nameOf?.(value)) || constant);
    }
  }
}

/**
 * An instruction as fr30-elf-objdump spells it and the assembler reads it; an undefined one becomes data.
 * `nameOf` supplies labels for branch targets and the constants of LDI:20 and LDI:32. Failing that, `constant` names the
 * number: give it only for the value that `dataAddressOf` returns.
 */
export function formatInstruction(instruction: Instruction, nameOf?: NameOf, constant?: string): string {
  const { encoding, opcode } = instruction;
  if (!encoding) return formatData(opcode);
  const operands = encoding.operands
    .replace('#', '')
    .replace(/\$./g, (placeholder) => formatOperand(placeholder, instruction, nameOf, constant));
  return operands ? `${encoding.mnemonic} ${operands}` : encoding.mnemonic;
}

/**
 * The lines of a listing of the executable segments, or of all if the image marks none.
 * It covers the instructions that start from `range.start` up to, but not at, `range.end`.
 */
export function* disassembleImage(image: Image, range: { start?: number; end?: number } = {}): Iterable<string> {
  const labels = labelsByAddress(image);
  const constants = constantNames(image.symbols);
  const executable = image.segments.filter((segment) => segment.executable);
  let started = false;
  for (const segment of executable.length > 0 ? executable : image.segments) {
    const start = Math.max(segment.address, range.start ?? 0);
    const end = Math.min(segment.address + segment.bytes.length, range.end ?? Infinity);
    for (let address = start; address < end;) {
      const names = labels.get(address);
      if (started && (address === start || names)) yield '';
      started = true;
      for (const name of names ?? []) yield `${spellSymbol(name)}:`;

      const { size, text } = readItem(segment, address, labels, constants);
      const offset = address - segment.address;
      const code = Array.from(segment.bytes.subarray(offset, offset + size), (byte) => digits(byte, 2)).join('');
      yield `  ${digits(address, 8)}  ${code.replace(/.{4}(?!$)/g, '$& ').padEnd(14)}  ${text}`;
      address += size;
    }
  }
}

/** A function's name comes first, so that it is the one that operands show. */
function labelsByAddress({ symbols }: Image): Map<number, Set<string>> {
  const labels = new Map<number, Set<string>>();
  for (const { name, address, kind } of [...symbols.filter((symbol) => symbol.kind === 'function'), ...symbols]) {
    if (name !== '' && kind !== 'constant') labels.set(address, (labels.get(address) ?? new Set<string>()).add(name));
  }
  return labels;
}

/** What would run into a label or past the segment is shown as data, so that data among code hides no instruction. */
function readItem(
  segment: Segment,
  address: number,
  labels: Map<number, Set<string>>,
  constants: Map<number, string>,
): { size: number; text: string } {
  const byteAt = (at: number): number => segment.bytes[at - segment.address];
  const halfwordAt = (at: number): number => (byteAt(at) << 8) | byteAt(at + 1);
  const available = segment.address + segment.bytes.length - address;
  let room = 1;
  while (room < Math.min(available, LONGEST_INSTRUCTION) && !labels.has(address + room)) room++;

  if (address % 2 === 1 || room === 1) return { size: 1, text: `.byte 0x${digits(byteAt(address), 2)}` };
  const opcode = halfwordAt(address);
  if ((encodingOf(opcode)?.size ?? 2) > room) return { size: 2, text: formatData(opcode) };
  const instruction = decode(address, halfwordAt);
  const nameOf: NameOf = (target) => labels.get(target)?.values().next().value;
  const decodeAt = (at: number): Instruction | undefined =>
    at + 2 <= address + available ? decode(at, halfwordAt) : undefined;
  const data = constants.size > 0 ? dataAddressOf(instruction, decodeAt) : undefined;
  return { size: instruction.size, text: formatInstruction(instruction, nameOf, constants.get(data ?? -1)) };
}
