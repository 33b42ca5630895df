// The data that describes a chip.
import type { PipelineParameters } from './timing/parameters.js';

/**
 * `exact`: the manual. `sibling`: a source for a related chip. `recalled`: model-recalled. `placed`: simply chosen.
 * `user`: a chip file.
 */
export type Evidence = 'exact' | 'sibling' | 'recalled' | 'placed' | 'user';

export interface Evidenced {
  readonly evidence: Evidence;
  readonly source: string;
}

export interface MemoryRegion extends Evidenced {
  readonly name: string;
  readonly kind: 'ram' | 'flash' | 'rom';
  readonly start: number;
  readonly size: number;
}

export interface RegisterAddress extends Evidenced {
  /** Several where reads and writes, or different modes, give the address different names. */
  readonly names: readonly string[];
  readonly block: string;
  readonly address: number;
  readonly size: 1 | 2 | 4;
  /** Set if it belongs to a peripheral that the user has added. */
  readonly isAdded?: boolean;
}

export interface VectorAssignment extends Evidenced {
  readonly vector: number;
  /** The interrupt requests that share the vector, named as their blocks name them. */
  readonly requests: readonly string[];
}

/** One of our blocks, on a chip of the user's own. The chip's `registers` and `vectors` say where it is. */
export type PeripheralInstance =
  | { readonly kind: 'interrupt-controller'; readonly vectorCount: number; readonly vectorsPerRegister: number }
  | { readonly kind: 'delay-interrupt' }
  | { readonly kind: 'reload-timer' | 'serial'; readonly channel: number }
  | { readonly kind: 'port'; readonly name: string };

/** An address, or a symbol that is looked up once firmware has been loaded. */
export interface CodePlace {
  readonly place: number | string;
  /** Makes an error that says where the user gave the place. */
  error(problem: string): Error;
}

export interface FunctionStub extends CodePlace {
  readonly kind: 'function';
  readonly returns: number | undefined;
}

/** A stand-in for hardware or code that is not modelled. docs/chip-files.md describes each kind. */
export type StubDescription =
  | { readonly kind: 'hold' | 'ignore'; readonly address: number; readonly size: number; readonly value: number }
  | {
      readonly kind: 'bits';
      readonly address: number;
      readonly size: number;
      readonly set: number;
      readonly clear: number;
    }
  | { readonly kind: 'console'; readonly address: number; readonly size: number }
  | {
      readonly kind: 'interrupt';
      readonly vector: number;
      readonly level: number | undefined;
      readonly period: number;
      readonly unit: 'cycles' | 'ns';
    }
  | FunctionStub;

export interface ChipDescription {
  readonly name: string;
  /** The CPU's frequency until the firmware changes it. */
  readonly hertz: number;
  /** `flat` is RAM wherever it is touched, and no I/O area. */
  readonly memory: readonly MemoryRegion[] | 'flat';
  readonly registers: readonly RegisterAddress[];
  readonly vectors: readonly VectorAssignment[];
  /** On the bare chip: its blocks, and the number of CPU cycles in each period of their clock. */
  readonly peripherals?: readonly PeripheralInstance[];
  readonly peripheralDivisor?: number;
  /** Where the CPU starts, in place of the reset vector. */
  readonly entry?: CodePlace;
  readonly stubs?: readonly StubDescription[];
  /** What a chip file has set, in place of the chosen defaults. */
  readonly timing?: PipelineParameters;
  /** How a chip file has made it differ from the built-in chip, as in `"register ADCHE": "0x01A8"`. Snapshots hold this. */
  readonly changes?: Readonly<Record<string, string>>;
}

export const IO_AREA_SIZE = 0x10000;
/** The vectors that have an interrupt level on the MB91660, and so can serve a request. */
export const FIRST_REQUEST_VECTOR = 16;
export const LAST_REQUEST_VECTOR = 63;
/** The size of the CPU's vector table. */
export const VECTOR_LIMIT = 256;
/** The levels that a request can have. Level 31 turns it off. */
export const MOST_URGENT_LEVEL = 16;
export const LEAST_URGENT_LEVEL = 30;

/** The I/O area begins at address 0. It ends early on a bare chip that has memory within the usual one. */
export function ioAreaSizeOf({ memory }: ChipDescription): number {
  return memory === 'flat' ? 0 : Math.min(IO_AREA_SIZE, ...memory.map(({ start }) => start));
}
