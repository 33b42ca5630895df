import { hex } from '../../common/hex.js';
import type { Encoding, NumberField } from '../table.js';
import type { Assembly } from './assembly.js';
import type { Cursor } from './cursor.js';
import { SourceError, type Place } from './errors.js';
import { checkFits, checkRange } from './evaluate.js';
import { matchOperands, type Form } from './operands.js';
import { bigEndian } from './sections.js';
import { impliedBias, numberBits } from './spelling.js';

export function assembleInstruction(forms: readonly Form[], cursor: Cursor, assembly: Assembly): void {
  const { statement } = cursor;
  const chunk = assembly.sections.current;
  if (chunk.paddingTo(2) !== 0) {
    chunk.grow(1, statement); // So that the instructions after it are not reported too.
    throw new SourceError('this instruction is at an odd address; put .balign 2 before it', statement);
  }

  const { encoding, opcode, number } = matchOperands(forms, cursor, assembly);
  const offset = chunk.grow(encoding.size, statement);
  chunk.holdsInstructions = true;
  assembly.lines.add(chunk, encoding.size, statement);
  assembly.firstInstruction ??= { chunk, offset };

  const write = (operandBits: bigint): void => {
    const code = (BigInt(opcode) << BigInt(8 * (encoding.size - 2))) | operandBits;
    chunk.write(offset, bigEndian(code, encoding.size), statement);
  };
  const field = encoding.number;
  if (!number || !field) {
    write(0n);
  } else if (encoding.operands === '$t') {
    assembly.afterLayout(number, (target) =>
      write(encodeTarget(encoding, field, target, (chunk.address ?? 0) + offset, number.place)),
    );
  } else {
    assembly.whenKnown(number, (value) => write(encodeNumber(encoding, field, value, number.place)));
  }
}

/** The least and greatest number that can be written. */
function rangeOf(encoding: Encoding, field: NumberField): [number, number] {
  const count = 2 ** numberBits(encoding, field);
  const min = (field.signed ? -count / 2 : 0) * field.scale + field.bias - impliedBias(field);
  return [min, min + (count - 1) * field.scale];
}

function pack(encoding: Encoding, field: NumberField, value: bigint): bigint {
  const bits = (value + BigInt(impliedBias(field) - field.bias)) / BigInt(field.scale);
  const packed = BigInt.asUintN(numberBits(encoding, field), bits);
  // The halfwords after the first hold the low bits, and the field the rest.
  const extension = BigInt(8 * (encoding.size - 2));
  return ((packed >> extension) << (extension + BigInt(field.shift))) | BigInt.asUintN(Number(extension), packed);
}

function encodeNumber(encoding: Encoding, field: NumberField, written: bigint, place: Place): bigint {
  checkFits(written, 32, place);
  if (numberBits(encoding, field) === 32) return pack(encoding, field, written);

  const [min, max] = rangeOf(encoding, field);
  const value = min < 0 && written > 0n ? BigInt.asIntN(32, written) : written; // 0xFFFFFFFC is -4.
  const what = `the operand of ${encoding.mnemonic}`;
  checkRange(value, min, max, what, place);
  if (value % BigInt(field.scale) !== 0n) {
    throw new SourceError(`${what} must be a multiple of ${field.scale}, not ${value}`, place);
  }
  return pack(encoding, field, value);
}

function encodeTarget(encoding: Encoding, field: NumberField, target: bigint, address: number, place: Place): bigint {
  checkFits(target, 32, place);
  if (target & 1n) throw new SourceError(`the target ${hex(Number(target))} is an odd address`, place);
  const distance = BigInt.asIntN(32, target - BigInt(address + 2));
  const [min, max] = rangeOf(encoding, field);
  if (distance < min || distance > max) {
    const reach = `${encoding.mnemonic} reaches from ${min} to ${max}`;
    throw new SourceError(`the target is ${distance} bytes from the next instruction, but ${reach}`, place);
  }
  return pack(encoding, field, distance);
}
