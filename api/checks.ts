// Checks of the arguments that users pass.
import { InputError } from '../common/input-error.js';
import type { Diagnostics } from '../runtime/run/diagnostics.js';

export function checkFunction(value: unknown, what: string): void {
  if (typeof value !== 'function') throw new InputError(`${what} must be a function`);
}

/** For a function whose result the machine needs at once. An async one would only ever give it a promise. */
export function checkAnswering(value: unknown, what: string): void {
  checkFunction(value, what);
  if (Object.prototype.toString.call(value) === '[object AsyncFunction]') {
    throw new InputError(`${what} cannot be async, since the machine does not wait for its result`);
  }
}

/** A function that is not async can return a promise all the same, which shows only once it has been called. */
export function warnOfPromise(diagnostics: Diagnostics, answer: unknown, what: string): void {
  if (answer instanceof Promise)
    diagnostics.report('warning', `${what} returned a promise, which is ignored: the machine does not wait for it`);
}

export function checkAmount(value: unknown, what: string): void {
  if (!(typeof value === 'number' && value >= 0)) throw new InputError(`${what} must be a number, 0 or more`);
}

export function checkWhole(value: unknown, what: string, low: number, high: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= low && value <= high) return value;
  throw new InputError(`${what} must be a whole number from ${low} to ${high}`);
}

export function checkChoice<Name extends string>(value: Name, what: string, names: readonly Name[]): Name {
  if (names.includes(value)) return value;
  throw new InputError(`${what} must be ${names.map((name) => `"${name}"`).join(' or ')}`);
}

/** Signed or not. */
export function checkFits(value: unknown, what: string, bits: number): void {
  checkWhole(value, what, -(2 ** (bits - 1)), 2 ** bits - 1);
}

/** A misspelt option would otherwise be ignored in silence. */
export function checkOptions(options: unknown, what: string, known: readonly string[]): void {
  if (typeof options !== 'object' || !options)
    throw new InputError(`${what} takes its options as an object, with ${known.join(', ')}`);
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown) throw new InputError(`${what} has no option ${JSON.stringify(unknown)}: use ${known.join(', ')}`);
}
