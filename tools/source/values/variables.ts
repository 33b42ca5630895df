// Finds the value of a variable in a frame.
import { InputError } from '../../../common/input-error.js';
import { arrayOf } from '../../../runtime/source/c-types.js';
import type { ArrayBound, Location, Type, Variable } from '../../../runtime/source/model.js';
import type { Frame } from '../frames/frames.js';
import type { RegisterHome } from '../frames/unwinder.js';
import type { Target } from '../target.js';
import { evaluateLocation, type ExpressionContext, type Piece } from './dwarf-expression.js';
import { isHalfOverwritten } from './register-pairs.js';
import { canUseLocation, canUseMemory, canUseRegister, hasBlockBegun, hasWrongHighWord } from './trust.js';
import {
  bytesStorage,
  fromBytes,
  integerOf,
  integerValue,
  memoryStorage,
  OptimisedOut,
  optimisedOut,
  toBytes,
  wordStorage,
  type Storage,
  type Value,
} from './value.js';

/** What an expression is evaluated in. The frame is worked out only if something needs it. */
export interface Environment {
  readonly target: Target;
  frame(): Frame;
}

const WORD_BYTES = 4;
/** The widest constant that DWARF gives as a number. */
const MAX_CONSTANT_BYTES = 8;

/**
 * A caller's variables are looked up one byte before the return address. GCC ends a location there if the call destroys
 * it.
 */
function lookupAddress({ activation: { pc, address, isCalling } }: Frame): number {
  return isCalling ? pc - 1 : address;
}

/** Reads one location of one variable. */
class Locator implements ExpressionContext {
  constructor(
    private readonly environment: Environment,
    private readonly variable: Variable,
    private readonly location: Location,
  ) {}

  storage(size: number): Storage {
    const pieces = evaluateLocation(this.location.expression, this);
    const [first] = pieces;
    if (first.size === undefined) return this.pieceStorage(first, size);
    return joinedStorage(
      pieces.map(({ size = 0, ...piece }) => ({ size, open: () => this.pieceStorage(piece, size) })),
    );
  }

  /** For an expression that gives a number rather than a place. */
  number(): number {
    const [result] = evaluateLocation(this.location.expression, this);
    if (result.kind === 'register') return this.register(result.register);
    if (result.kind !== 'memory') throw new OptimisedOut();
    return result.address;
  }

  register(register: number): number {
    return this.home(register).read();
  }

  frameBase(): number {
    const frame = this.environment.frame();
    const location = frame.holder?.routine?.frameBaseAt(lookupAddress(frame));
    if (!location || location === this.location) throw new OptimisedOut();
    return new Locator(this.environment, this.variable, location).number();
  }

  cfa(): number {
    const { cfa } = this.environment.frame().activation;
    if (cfa === undefined) throw new OptimisedOut();
    return cfa;
  }

  load(address: number, size: number): number {
    return Number(fromBytes(this.memoryAt(address).read(0, size)));
  }

  private home(register: number): RegisterHome {
    const frame = this.environment.frame();
    const home = frame.activation.registers[register];
    if (!home || !canUseRegister(this.environment.target.system.memory, frame, register, this.location))
      throw new OptimisedOut();
    return home;
  }

  private memoryAt(address: number): Storage {
    const { environment } = this;
    if (!isStaticLocation(this.location) && !canUseMemory(environment.frame(), address, this.variable))
      throw new OptimisedOut();
    return memoryStorage(environment.target.memory, address);
  }

  private pieceStorage(piece: Piece, size: number): Storage {
    if (piece.kind === 'memory') return this.memoryAt(piece.address);
    if (piece.kind === 'bytes') return bytesStorage(piece.bytes);
    if (piece.kind === 'missing' || size > WORD_BYTES) throw new OptimisedOut();
    if (piece.kind === 'number') return bytesStorage(toBytes(BigInt(piece.value), size));
    return wordStorage(this.home(piece.register), size);
  }
}

const DW_OP_ADDR = 0x03;

/** Whether it is a fixed address, which needs no frame. */
function isStaticLocation({ expression, range }: Location): boolean {
  return !range && expression[0] === DW_OP_ADDR && expression.length === 1 + WORD_BYTES;
}

/** Whether a variable means the same in every frame, as a global or a static one does. */
export function isStatic(variable: Variable): boolean {
  const location = variable.locationAt(-1);
  return location !== undefined && isStaticLocation(location);
}

/** Puts pieces end to end. A piece that is missing spoils only the bytes that it holds. */
function joinedStorage(pieces: readonly { size: number; open(): Storage }[]): Storage {
  function partsOf(offset: number, length: number): { storage: Storage; from: number; at: number; count: number }[] {
    const parts = [];
    let start = 0;
    for (const { size, open } of pieces) {
      const [first, end] = [Math.max(offset, start), Math.min(offset + length, start + size)];
      if (first < end) parts.push({ storage: open(), from: first - start, at: first - offset, count: end - first });
      start += size;
    }
    if (offset < 0 || offset + length > start) throw new OptimisedOut();
    return parts;
  }
  return {
    read: (offset, length) =>
      Uint8Array.from(partsOf(offset, length).flatMap(({ storage, from, count }) => [...storage.read(from, count)])),
    write(offset, bytes): void {
      const parts = partsOf(offset, bytes.length);
      if (parts.some(({ storage }) => !storage.write))
        throw new InputError('part of that value is worked out rather than stored, so it cannot be set');
      for (const { storage, from, at, count } of parts) storage.write?.(from, bytes.subarray(at, at + count));
    },
  };
}

function upperBoundOf(bound: ArrayBound, owner: Variable, environment: Environment): number {
  if ('expression' in bound) return new Locator(environment, owner, bound).number();
  if (bound.variable.type().kind !== 'integer') throw new OptimisedOut();
  return Number(integerOf(valueOfVariable(bound.variable, environment)));
}

/** Gives a variable-length array, or a pointer to one, the lengths that it has in this frame. */
function withLengths(type: Type, owner: Variable, environment: Environment): Type {
  if (type.kind === 'pointer') {
    const target = withLengths(type.target(), owner, environment);
    return target === type.target() ? type : { ...type, target: () => target };
  }
  if (type.kind !== 'array') return type;
  const element = withLengths(type.element, owner, environment);
  if (type.upperBound) return arrayOf(element, (upperBoundOf(type.upperBound, owner, environment) + 1) >>> 0);
  return element === type.element ? type : arrayOf(element, type.length);
}

function locationOf(variable: Variable, environment: Environment): Location | undefined {
  if (isStatic(variable)) return variable.locationAt(-1);
  const frame = environment.frame();
  const location = variable.locationAt(lookupAddress(frame));
  if (!location || !canUseLocation(frame, location) || !hasBlockBegun(frame, variable)) return undefined;
  const { memory } = environment.target.system;
  const isHalfWrong =
    hasWrongHighWord(memory, frame, variable) || isHalfOverwritten(memory, location, frame.activation.pc);
  return isHalfWrong ? undefined : location;
}

export function valueOfVariable(variable: Variable, environment: Environment): Value {
  const { constant } = variable;
  const declared = variable.type();
  if (constant instanceof Uint8Array) return { type: declared, storage: bytesStorage(constant), offset: 0 };
  if (constant !== undefined)
    return declared.size <= MAX_CONSTANT_BYTES ? integerValue(declared, constant) : optimisedOut(declared);
  try {
    const location = locationOf(variable, environment);
    if (!location) return optimisedOut(declared);
    const type = withLengths(declared, variable, environment);
    const storage = new Locator(environment, variable, location).storage(type.size);
    // The linker gives address 0 to a variable that it has dropped.
    if (storage.address === 0 && isStaticLocation(location) && !hasSymbolAtZero(variable, environment))
      return optimisedOut(type);
    return { type, storage, offset: 0 };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return optimisedOut(declared);
  }
}

function hasSymbolAtZero({ name }: Variable, { target }: Environment): boolean {
  return target.system.symbols.addressOf(name) === 0;
}
