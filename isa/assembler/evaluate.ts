import { quote, SourceError, type Place } from './errors.js';
import { BINARY_OPERATORS } from './operators.js';
import { isRegisterName } from './registers.js';
import type { Value } from './sections.js';
import type { Term } from './terms.js';
import type { Expression } from './terms.js';
import type { Binding } from './terms.js';

/** `reading` is while the source is read, when later symbols and the addresses of most sections are still unknown. */
export type Phase = 'reading' | 'placed';

interface Frame {
  readonly expression: Expression;
  /** The symbol that the expression defines. */
  readonly binding?: Binding;
  next: number;
}

/** Each symbol is worked out once, on a stack of our own: a counter can be a chain of a million definitions. */
export function evaluate(root: Expression, phase: Phase): Value {
  const frames: Frame[] = [{ expression: root, next: 0 }];
  const values: Value[] = [];
  let entered: Set<Binding> | undefined;

  while (frames.length > 0) {
    const frame = frames[frames.length - 1];
    const { terms, place } = frame.expression;
    const term: Term | undefined = terms[frame.next++];
    const top = values.length - 1;
    if (!term) {
      if (frame.binding) frame.binding.value = values[top];
      frames.pop();
    } else if (term.kind === 'value') {
      values.push(absoluteIfPlaced(term.value));
    } else if (term.kind === 'unary') {
      values[top] = { number: BigInt.asIntN(64, term.apply(absolute(values[top], place))) };
    } else if (term.kind === 'binary') {
      values.splice(top - 1, 2, combine(term.operator, values[top - 1], values[top], place));
    } else if (term.binding.value) {
      values.push(absoluteIfPlaced(term.binding.value));
    } else {
      const { binding } = term;
      if (!binding.expression) throw new SourceError(describeUnknown(binding.name, phase), term.place);
      if (entered?.has(binding)) throw new SourceError(`${quote(binding.name)} depends on itself`, term.place);
      (entered ??= new Set()).add(binding);
      frames.push({ expression: binding.expression, binding, next: 0 });
    }
  }
  return values[0];
}

export function evaluateNumber(expression: Expression, phase: Phase): bigint {
  return absolute(evaluate(expression, phase), expression.place);
}

export function checkRange(
  value: bigint,
  min: number | bigint,
  max: number | bigint,
  what: string,
  place: Place,
): void {
  if (value < min || value > max) throw new SourceError(`${what} must be from ${min} to ${max}, not ${value}`, place);
}

/** Takes any value whose dropped bits are all zeros or all ones, so that `~0x80` is a byte. */
export function checkFits(value: bigint, bits: number, place: Place): void {
  const dropped = value >> BigInt(bits);
  if (dropped !== 0n && dropped !== -1n) throw new SourceError(`${value} does not fit in ${bits} bits`, place);
}

/** Turns an offset in a chunk into a plain number, if the chunk has an address by now. */
function absoluteIfPlaced(value: Value): Value {
  const address = value.chunk?.address;
  return address === undefined ? value : { number: value.number + BigInt(address) };
}

function absolute({ number, chunk }: Value, place: Place): bigint {
  if (!chunk) return number;
  throw new SourceError(
    `a value is needed here, but the address of ${quote(chunk.section.name)} is not known yet`,
    place,
  );
}

function combine(operator: string, left: Value, right: Value, place: Place): Value {
  const { apply } = BINARY_OPERATORS[operator];
  const result = (a: bigint, b: bigint): bigint => BigInt.asIntN(64, apply(a, b));
  // An offset from an unplaced chunk, or a distance within one, does not depend on where the chunk goes.
  if (operator === '-' && left.chunk === right.chunk) return { number: result(left.number, right.number) };
  if ((operator === '+' && !(left.chunk && right.chunk)) || (operator === '-' && !right.chunk)) {
    return { number: result(left.number, right.number), chunk: left.chunk ?? right.chunk };
  }
  const [a, b] = [absolute(left, place), absolute(right, place)];
  if (b === 0n && (operator === '/' || operator === '%')) throw new SourceError('division by zero', place);
  return { number: result(a, b) };
}

function describeUnknown(name: string, phase: Phase): string {
  if (isRegisterName(name)) return `expected a value, found the register ${quote(name)}`;
  if (/^\d+b$/.test(name)) return `there is no label ${quote(`${name.slice(0, -1)}:`)} before this`;
  if (phase === 'reading') return `a value is needed here, but ${quote(name)} is not defined yet`;
  if (/^\d+f$/.test(name)) return `there is no label ${quote(`${name.slice(0, -1)}:`)} after this`;
  if (/^\d+\$$/.test(name)) return `there is no label ${quote(`${name}:`)} between the named labels around this`;
  return `unknown symbol ${quote(name)}`;
}
