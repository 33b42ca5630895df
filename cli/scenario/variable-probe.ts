// Compares a variable with what a scenario wants, and says what last changed it.
import { InputError } from '../../index.js';
import type { VariableTest } from '../../tools/stimulus/scenario.js';
import { showBytes } from '../session/transcript.js';
import type { Position } from './backtrace.js';
import { formatSeconds } from './failure.js';
import type { Trial } from './trial.js';
import { findVariable, type Extent, type Variable } from './variables.js';

export interface VariableProbe {
  /** Completes "expected ...". */
  readonly expected: string;
  /** The bytes whose change may change the answer. */
  extent(): Extent;
  holds(): boolean;
  /** Gives the variable's value. On a run that explains a failure, it also says which instruction last changed it. */
  describe(): string;
}

type Reading = Pick<VariableProbe, 'extent' | 'holds'> & { show(): string };

const LONGEST_STRING = 4096;

function stringReading({ machine }: Trial, variable: Variable, wanted: Uint8Array, isEqual: boolean): Reading {
  function extent(): Extent {
    const { address, size = LONGEST_STRING } = variable.characters();
    return { address, size: Math.min(size, LONGEST_STRING) };
  }
  function read(): Buffer {
    const [{ address, size }, bytes] = [extent(), [] as number[]];
    for (let byte; bytes.length < size && (byte = machine.memory.read8(address + bytes.length)) !== 0;)
      bytes.push(byte);
    return Buffer.from(bytes);
  }
  return {
    extent: () => ({ ...extent(), size: Math.min(extent().size, wanted.length + 1) }),
    holds: () => read().equals(wanted) === isEqual,
    show: () => `"${showBytes(read().toString('latin1'))}"`,
  };
}

function readingOf(trial: Trial, { name, type, wanted }: VariableTest): Reading {
  const variable = findVariable(trial, name, type, wanted.kind === 'number' && wanted.comparison.isSigned);
  if (wanted.kind === 'string') return stringReading(trial, variable, wanted.bytes, wanted.isEqual);
  const { extent, number, describeNumber: show } = variable;
  if (wanted.kind === 'number') return { extent, show, holds: () => wanted.comparison.accepts(number()) };
  const other = findVariable(trial, wanted.name);
  return { extent, show, holds: () => (number() === other.number()) === wanted.isEqual };
}

/** Undefined for an expression that has no address at present: one that goes through a pointer that is not yet set, say. */
function extentIfAny({ extent }: Reading): Extent | undefined {
  try {
    return extent();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/**
 * Watches the variable's bytes, and returns a function that describes the instruction that last changed them. That
 * function gives nothing if the expression has come to refer to other memory.
 */
function followChanges({ machine, backtracer }: Trial, reading: Reading): () => string[] {
  const watched = extentIfAny(reading);
  if (!watched?.size) return () => [];
  let last: { position: Position; origin: string; seconds: number } | undefined;
  machine.watchpoint(watched.address, { length: watched.size }, ({ value, previous, origin, pc }) => {
    if (value !== previous) last = { position: backtracer.position(pc), origin, seconds: machine.seconds };
  });
  return () => {
    if (extentIfAny(reading)?.address !== watched.address) return [];
    if (!last) return ['nothing has changed it'];
    const when = `it was last changed at ${formatSeconds(last.seconds)}`;
    if (last.origin === 'dma') return [`${when}, by DMA`];
    return [`${when}, by ${backtracer.describe(last.position.pc)}`, ...backtracer.callers(last.position)];
  };
}

export function probeVariable(trial: Trial, test: VariableTest): VariableProbe {
  const { name, wanted } = test;
  const reading = readingOf(trial, test);
  const describeChange = trial.explains ? followChanges(trial, reading) : () => [];
  return {
    ...reading,
    expected: `${name} ${wanted.kind === 'number' ? wanted.comparison.text : wanted.text}`,
    describe: () => [`${name} is ${reading.show()}`, ...describeChange()].join('\n'),
  };
}
