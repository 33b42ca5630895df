// Finds the variables that a scenario names: by their C types if the firmware has debug information, or else by symbol.
import { framesWithoutDebugger, targetOf } from '../../api/debug/inspection.js';
import { locate } from '../../api/guest/place.js';
import { hex } from '../../common/hex.js';
import { InputError } from '../../index.js';
import { compile } from '../../tools/source/values/expression.js';
import { formatValue } from '../../tools/source/values/format.js';
import { Names } from '../../tools/source/values/names.js';
import { numberOf } from '../../tools/source/values/operators.js';
import { addressOf, byteCountOf, type Value } from '../../tools/source/values/value.js';
import type { IntegerType } from '../../tools/stimulus/scenario.js';
import { quote, unknownSymbol } from '../terminal/wording.js';
import type { Trial } from './trial.js';

export interface Extent {
  readonly address: number;
  readonly size: number;
}

/** Each method looks at the machine afresh, since an expression may go through a pointer. */
export interface Variable {
  /** The bytes that it occupies. Throws an InputError if it has no address, or if its size is not known. */
  extent(): Extent;
  number(): number;
  /** Where its characters are, and how many of them there can be. */
  characters(): { readonly address: number; readonly size?: number };
  describeNumber(): string;
}

const WORD_BYTES = 4;
/** A symbol with an optional offset in bytes, or an address. */
const PLACE = /^[\w.$]+(?:[+-](?:0x[\da-f]+|\d+))?$/i;

/** Such as "300 (0x12C)". */
export function formatInteger(value: number): string {
  return value > 9 ? `${value} (${hex(value, 2)})` : `${value}`;
}

/** Looks up a symbol or an address. Only a symbol with no offset has a size. */
export function findPlace({ system }: Trial, name: string): { address: number; size?: number } {
  try {
    return locate(system, name);
  } catch (error) {
    throw error instanceof InputError ? unknownSymbol(name, system.symbols.all()) : error;
  }
}

/** `isSigned` counts only if there is no `type`. */
function untypedVariable(
  { machine }: Trial,
  name: string,
  place: () => { address: number; size?: number },
  type: IntegerType | undefined,
  isSigned: boolean,
): Variable {
  function number(): number {
    const { address, size } = place();
    const bytes = type?.bytes ?? size ?? WORD_BYTES;
    if (![1, 2, 4].includes(bytes))
      throw new InputError(`${quote(name)} has ${bytes} bytes: put a type such as u8 or s32 after its name`);
    const contents = Buffer.from(machine.memory.read(address, bytes));
    return (type?.isSigned ?? isSigned) ? contents.readIntBE(0, bytes) : contents.readUIntBE(0, bytes);
  }
  return {
    extent: () => ({ address: place().address, size: type?.bytes ?? place().size ?? WORD_BYTES }),
    number,
    characters: place,
    describeNumber: () => formatInteger(number()),
  };
}

function typedVariable({ system }: Trial, expression: string): Variable {
  const target = targetOf(system);
  // With no scopes and no address, only globals and statics are visible, wherever the guest may be.
  const evaluator = compile(expression, new Names(target, { address: 0, scopes: [] }));
  const evaluate = (): Value =>
    evaluator({ target, frame: () => framesWithoutDebugger(system, 1)[0].environment.frame() });
  const number = (): number => Number(numberOf(evaluate(), 'a comparison'));
  function extent(): Extent {
    const value = evaluate();
    const address = addressOf(value);
    if (address === undefined) throw new InputError(`${quote(expression)} is a value, and not a place in memory`);
    return { address, size: byteCountOf(value) };
  }
  return {
    extent,
    number() {
      if (evaluate().type.kind !== 'array') return number();
      throw new InputError(`${quote(expression)} is an array: compare one of its elements, or a string`);
    },
    characters: () => (evaluate().type.kind === 'pointer' ? { address: number() } : extent()),
    describeNumber: () =>
      evaluate().type.kind === 'integer' ? formatInteger(number()) : formatValue(evaluate(), target),
  };
}

/** Whether a name means a place among the symbols, and not a C expression. */
function isPlace({ system }: Trial, name: string): boolean {
  const units = system.symbols.sources.units();
  const isDeclared = units.some((unit) => unit.enumWith(name) || unit.globals.some((global) => global.name === name));
  const isMember = /^[a-z_]\w*\.[a-z_]/i.test(name) && system.symbols.addressOf(name) === undefined;
  return PLACE.test(name) && !isDeclared && !isMember;
}

/** A given `type` overrides the variable's declared one. If there is neither, `isSigned` says whether it is signed. */
export function findVariable(trial: Trial, name: string, type?: IntegerType, isSigned = false): Variable {
  if (isPlace(trial, name)) {
    const place = findPlace(trial, name);
    return untypedVariable(trial, name, () => place, type, isSigned);
  }
  const typed = typedVariable(trial, name);
  return type ? untypedVariable(trial, name, typed.extent, type, isSigned) : typed;
}

/** Finds a whole array or other object, for a guard. Returns a function that gives its current extent. */
export function findObject(trial: Trial, name: string): () => Extent {
  if (isPlace(trial, name) && !findPlace(trial, name).size)
    throw new InputError(`the firmware does not say how large ${quote(name)} is`);
  return findVariable(trial, name).extent;
}
