// Finds a scenario's variables in the firmware, and compares them with what it wants.
import { locate } from '../../api/place.js';
import { InputError } from '../../index.js';
import { hex } from '../../isa/hex.js';
import type { IntegerType, VariableTest } from '../../tools/stimulus/scenario.js';
import { showBytes } from '../transcript.js';
import { quote, unknownSymbol } from '../wording.js';
import type { Position } from './backtrace.js';
import { formatSeconds } from './failure.js';
import type { Trial } from './trial.js';

export interface Extent {
  readonly address: number;
  readonly size: number;
}

export interface VariableProbe extends Extent {
  /** Completes "expected ...". */
  readonly expected: string;
  holds(): boolean;
  /** Its value, and if the trial explains, what last changed it. */
  describe(): string;
}

const WORD_BYTES = 4;
const LONGEST_STRING = 4096;

/** A symbol with an optional offset, or an address. Only a whole symbol can have a size. */
export function findPlace({ system }: Trial, name: string): { address: number; size?: number } {
  try {
    return locate(system, name);
  } catch (error) {
    throw error instanceof InputError ? unknownSymbol(name, system.symbols.all()) : error;
  }
}

export function findObject(trial: Trial, name: string): Extent {
  const { address, size } = findPlace(trial, name);
  if (!size) throw new InputError(`the firmware does not say how large ${quote(name)} is`);
  return { address, size };
}

/** Such as "300 (0x12C)". */
export function formatInteger(value: number): string {
  return value > 9 && Number.isInteger(value) && value < 2 ** 32 ? `${value} (${hex(value, 2)})` : `${value}`;
}

function readInteger({ machine }: Trial, address: number, { bytes, isSigned }: IntegerType): number {
  const contents = Buffer.from(machine.memory.read(address, bytes));
  return isSigned ? contents.readIntBE(0, bytes) : contents.readUIntBE(0, bytes);
}

function readString({ machine }: Trial, { address, size }: Extent): Buffer {
  const bytes = [];
  for (let byte; bytes.length < size && (byte = machine.memory.read8(address + bytes.length)) !== 0;) bytes.push(byte);
  return Buffer.from(bytes);
}

/** Returns what says which instruction last changed the bytes. It says nothing unless the trial explains. */
function followChanges(trial: Trial, { address, size }: Extent): () => string[] {
  const { machine, backtracer, explains } = trial;
  if (!explains) return () => [];
  let last: { position: Position; origin: string; seconds: number } | undefined;
  machine.watchpoint(address, { length: size }, ({ value, previous, origin, pc }) => {
    if (value !== previous) last = { position: backtracer.position(pc), origin, seconds: machine.seconds };
  });
  return () => {
    if (!last) return ['nothing has changed it'];
    const when = `it was last changed at ${formatSeconds(last.seconds)}`;
    if (last.origin === 'dma') return [`${when}, by DMA`];
    return [`${when}, by ${backtracer.describe(last.position.pc)}`, ...backtracer.callers(last.position)];
  };
}

type Reading = Extent & { holds(): boolean; show(): string };

function readingOf(trial: Trial, { name, type, wanted }: VariableTest): Reading {
  const { address, size } = findPlace(trial, name);
  if (wanted.kind === 'string') {
    const extent = { address, size: Math.min(size ?? wanted.bytes.length + 1, LONGEST_STRING) };
    return {
      ...extent,
      holds: () => readString(trial, extent).equals(wanted.bytes) === wanted.isEqual,
      show: () => `"${showBytes(readString(trial, extent).toString('latin1'))}"`,
    };
  }
  const bytes = type?.bytes ?? size ?? WORD_BYTES;
  if (bytes !== 1 && bytes !== 2 && bytes !== 4)
    throw new InputError(`${quote(name)} has ${bytes} bytes: put a type such as u8 or s32 after its name`);
  const isSigned = type?.isSigned ?? (wanted.kind === 'number' && wanted.comparison.isSigned);
  const read = (): number => readInteger(trial, address, { bytes, isSigned });
  const other = wanted.kind === 'name' ? findPlace(trial, wanted.name).address : 0;
  return {
    address,
    size: bytes,
    holds: () => (wanted.kind === 'number' ? wanted.comparison.accepts(read()) : (read() === other) === wanted.isEqual),
    show: () => formatInteger(read()),
  };
}

export function probeVariable(trial: Trial, test: VariableTest): VariableProbe {
  const { name, wanted } = test;
  const { show, ...reading } = readingOf(trial, test);
  const describeChange = followChanges(trial, reading);
  return {
    ...reading,
    expected: `${name} ${wanted.kind === 'number' ? wanted.comparison.text : wanted.text}`,
    describe: () => [`${name} is ${show()}`, ...describeChange()].join('\n'),
  };
}
