// C's operators and conversions, for a CPU with 32-bit `int`, `long` and pointers.
import { InputError } from '../../../common/input-error.js';
import { arrayOf, DOUBLE, FLOAT, INT, integer, pointerTo, UNSIGNED } from '../../../runtime/source/c-types.js';
import type { Type } from '../../../runtime/source/model.js';
import type { PeripheralRegister, TargetMemory } from '../target.js';
import {
  addressOf,
  elementOf,
  floatOf,
  floatValue,
  inMemory,
  integerOf,
  integerValue,
  isSigned,
  memberOf,
  optimisedOut,
  wordStorage,
  type Value,
} from './value.js';

function nonZero(divisor: bigint): bigint {
  if (divisor === 0n) throw new InputError('division by zero');
  return divisor;
}

const COMPARISONS: Partial<Record<string, (a: bigint | number, b: bigint | number) => boolean>> = {
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};
const FLOAT_OPERATIONS: Partial<Record<string, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};
const INTEGER_OPERATIONS: Record<string, (a: bigint, b: bigint) => bigint> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / nonZero(b),
  '%': (a, b) => a % nonZero(b),
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
};

function isInteger({ kind }: Type): boolean {
  return kind === 'integer' || kind === 'enum';
}

function wrongType(operation: string, { type }: Value): InputError {
  return new InputError(`${operation} cannot take a value of type ${type.name}`);
}

export function addressOfValue(value: Value): Value {
  const address = addressOf(value);
  if (value.bits) throw new InputError('a bit field has no address');
  if (address !== undefined) return integerValue(pointerTo(value.type), address);
  // This empty read throws OptimisedOut for a value that is optimised out, which is the more useful message.
  value.storage.read(value.offset, 0);
  throw new InputError('that value is not in memory, so it has no address');
}

/** An array or a function stands for its address. */
function decayed(value: Value): Value {
  const { type } = value;
  if (type.kind === 'array') return addressOfValue(elementOf(value, type.element, 0));
  return type.kind === 'function' ? addressOfValue(value) : value;
}

/** The type in which C does arithmetic on an integer. */
function promotedType({ type, bits }: Value): Type {
  if ((bits?.size ?? 8 * type.size) < 32) return INT;
  return integer(type.size, isSigned(type));
}

function commonType(left: Value, right: Value): Type {
  const floats = [left, right].filter(({ type }) => type.kind === 'float');
  if (floats.length > 0) return floats.some(({ type }) => type.size === 8) ? DOUBLE : FLOAT;
  const [a, b] = [promotedType(left), promotedType(right)];
  return a.size === b.size ? (isSigned(a) ? b : a) : a.size > b.size ? a : b;
}

/** The number that a scalar stands for. */
export function numberOf(operand: Value, operation: string): bigint | number {
  const value = decayed(operand);
  if (value.type.kind === 'float') return floatOf(value);
  if (!isInteger(value.type) && value.type.kind !== 'pointer') throw wrongType(operation, value);
  return integerOf(value);
}

export function wholeNumberOf(value: Value, operation: string): bigint {
  const number = numberOf(value, operation);
  if (typeof number === 'number') throw wrongType(operation, value);
  return number;
}

export function isTrue(value: Value): boolean {
  return Number(numberOf(value, 'a condition')) !== 0;
}

export function convert(value: Value, type: Type): Value {
  if (type.kind === 'struct' || type.kind === 'array') {
    if (value.type.kind === type.kind && value.type.size === type.size) return { ...value, type };
    throw new InputError(`a value of type ${value.type.name} cannot be made into one of type ${type.name}`);
  }
  const number = numberOf(value, `a conversion to ${type.name}`);
  if (type.kind === 'float') return floatValue(type, Number(number));
  if (!isInteger(type) && type.kind !== 'pointer') throw new InputError(`nothing can be converted to ${type.name}`);
  if (type.kind === 'integer' && type.style === 'boolean') return integerValue(type, Number(number) !== 0);
  if (typeof number === 'number' && !Number.isFinite(number)) throw new InputError(`${number} is no whole number`);
  return integerValue(type, typeof number === 'number' ? Math.trunc(number) : number);
}

function pointerArithmetic(operator: string, left: Value, right: Value): Value {
  const compare = COMPARISONS[operator];
  const [a, b] = [wholeNumberOf(left, operator), wholeNumberOf(right, operator)];
  if (compare) return integerValue(INT, compare(BigInt.asUintN(32, a), BigInt.asUintN(32, b)));
  const [leftStep, rightStep] = [left, right].map(({ type }) =>
    type.kind === 'pointer' ? BigInt(type.target().size || 1) : undefined,
  );
  if (operator === '-' && leftStep && rightStep) return integerValue(INT, BigInt.asIntN(32, a - b) / leftStep);
  if (operator === '-' && leftStep) return integerValue(left.type, a - b * leftStep);
  if (operator === '+' && leftStep && !rightStep) return integerValue(left.type, a + b * leftStep);
  if (operator === '+' && rightStep && !leftStep) return integerValue(right.type, b + a * rightStep);
  // C would refuse, but masking an address is a common wish at a prompt.
  return binary(operator, convert(left, UNSIGNED), convert(right, UNSIGNED));
}

function shift(operator: string, left: Value, right: Value): Value {
  const [value, count] = [wholeNumberOf(left, operator), wholeNumberOf(right, operator)];
  const type = promotedType(left);
  if (count < 0n || count >= 8 * type.size)
    throw new InputError(`a value of ${8 * type.size} bits cannot be shifted by ${count}`);
  return integerValue(type, operator === '<<' ? value << count : value >> count);
}

/** Any of C's binary operators but `&&`, `||` and the assignments. */
export function binary(operator: string, leftOperand: Value, rightOperand: Value): Value {
  const [left, right] = [decayed(leftOperand), decayed(rightOperand)];
  if (left.type.kind === 'pointer' || right.type.kind === 'pointer') return pointerArithmetic(operator, left, right);
  if (operator === '<<' || operator === '>>') return shift(operator, left, right);
  const unfit = [left, right].find(({ type }) => type.kind !== 'float' && !isInteger(type));
  if (unfit) throw wrongType(operator, unfit);
  const type = commonType(left, right);
  const [a, b] = [left, right].map((operand) => numberOf(convert(operand, type), operator));
  const compare = COMPARISONS[operator];
  if (compare) return integerValue(INT, compare(a, b));
  if (typeof a === 'bigint' && typeof b === 'bigint') return integerValue(type, INTEGER_OPERATIONS[operator](a, b));
  const operation = FLOAT_OPERATIONS[operator];
  if (!operation) throw new InputError(`${operator} takes only whole numbers`);
  return floatValue(type, operation(Number(a), Number(b)));
}

export function unary(operator: '-' | '+' | '~' | '!', operand: Value): Value {
  if (operator === '!') return integerValue(INT, !isTrue(operand));
  const number = operator === '~' ? wholeNumberOf(operand, operator) : numberOf(operand, operator);
  if (typeof number === 'number') return floatValue(operand.type, operator === '-' ? -number : number);
  return integerValue(promotedType(decayed(operand)), operator === '-' ? -number : operator === '~' ? ~number : number);
}

/** As in GDB, a plain number is taken for the address of an `int`. */
export function dereference(value: Value, memory: TargetMemory): Value {
  const { type } = value;
  if (type.kind === 'array') return elementOf(value, type.element, 0);
  if (type.kind === 'function') return value;
  const target = type.kind === 'pointer' ? type.target() : INT;
  if (target.kind === 'void') throw new InputError('a void pointer needs a cast to say what it points to');
  return inMemory(target, memory, Number(BigInt.asUintN(32, wholeNumberOf(value, '*'))));
}

export function index(base: Value, subscript: Value, memory: TargetMemory): Value {
  const { type } = base;
  if (type.kind === 'array') return elementOf(base, type.element, Number(wholeNumberOf(subscript, 'a subscript')));
  if (type.kind !== 'pointer') throw wrongType('[]', base);
  return dereference(binary('+', base, subscript), memory);
}

export function sizeOf(type: Type): Value {
  if (type.kind === 'array' && type.upperBound) return optimisedOut(UNSIGNED);
  const isIncomplete = type.kind === 'array' ? type.length === undefined : type.kind === 'struct' && !type.members();
  if (isIncomplete) throw new InputError(`the size of ${type.name} is not known`);
  return type.kind === 'array' && type.size === 0
    ? binary('*', integerValue(UNSIGNED, type.length ?? 0), sizeOf(type.element))
    : integerValue(UNSIGNED, type.size);
}

/** GDB's `first@count`. */
export function repeat(first: Value, count: Value): Value {
  const length = Number(wholeNumberOf(count, '@'));
  addressOfValue(first);
  if (length < 1) throw new InputError('@ takes a count of 1 or more');
  return { type: arrayOf(first.type, length), storage: first.storage, offset: first.offset };
}

export function fieldOf(register: PeripheralRegister, typed: string): Value {
  const names = Object.keys(register.fields);
  const name = names.find((other) => other.toUpperCase() === typed.toUpperCase());
  if (!name) throw new InputError(`${register.name} has no field ${JSON.stringify(typed)}: use ${names.join(', ')}`);
  const word = {
    read: (): number => register.fields[name],
    write: (value: number): void => register.write({ [name]: value }),
  };
  return { type: UNSIGNED, storage: wordStorage(word, 4), offset: 0 };
}

/** Anonymous members can hold themselves only in a damaged file. */
const MAX_ANONYMOUS_MEMBERS = 1000;

/** The members of a structure by name, with those of its anonymous structures and unions in their place. */
export function membersOf(structure: Value): [name: string, value: Value][] {
  let anonymousLeft = MAX_ANONYMOUS_MEMBERS;
  const within = (value: Value): [string, Value][] =>
    (value.type.kind === 'struct' ? (value.type.members() ?? []) : []).flatMap((member): [string, Value][] => {
      if (member.name) return [[member.name, memberOf(value, member)]];
      return anonymousLeft-- > 0 ? within(memberOf(value, member)) : [];
    });
  return within(structure);
}

/** As in GDB, `.` and `->` both work on a structure and on a pointer to one. */
export function member(operand: Value, name: string, memory: TargetMemory): Value {
  if (operand.peripheral) return fieldOf(operand.peripheral, name);
  const value =
    operand.type.kind === 'pointer' || operand.type.kind === 'array' ? dereference(operand, memory) : operand;
  if (value.type.kind !== 'struct') throw new InputError(`a value of type ${operand.type.name} has no members`);
  if (!value.type.members())
    throw new InputError(`${value.type.name} is only declared here, so its members are not known`);
  const members = membersOf(value);
  const found = members.find(([other]) => other === name);
  if (found) return found[1];
  throw new InputError(
    `${value.type.name} has no member ${JSON.stringify(name)}: use ${members.map(([other]) => other).join(', ')}`,
  );
}
