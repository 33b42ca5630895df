// What goes to the translator and what comes back. All of it can be posted to a worker.

export const CODE_PAGE_SIZE = 4096;

/** A copy of a page of guest code, with the interpreter's profile of it. Each array has an element per halfword. */
export interface CodePage {
  readonly address: number;
  /** The code in the core's order, in which the two halfwords of each word are swapped. */
  readonly halfwords: Uint16Array;
  /** Not zero where a block has been seen to start. */
  readonly heat: Uint16Array;
  /** The SITE_MARKS of core-as/layout.ts. */
  readonly marks: Uint8Array;
  /** A bit for each granule that can be fetched from. */
  readonly readable: number;
  /** A bit for each granule that pipeline timing takes for flash. */
  readonly flash: number;
  readonly fetchWait: number;
  /** The page's offset in the core's memory. */
  readonly offset: number;
}

export interface RegionRequest {
  /** Identifies the region in the result. */
  readonly root: number;
  /**
   * A fragment is a region for hot code that its function's region cannot take: that is full, has been translated too
   * many times, or has the code but no entry to it.
   */
  readonly isFragment: boolean;
  /** Addresses that must become entries. */
  readonly entries: readonly number[];
  /** Hot addresses, which become entries only if they are not reached from the others. */
  readonly seeds: readonly number[];
  /** Addresses at which the region ends, because others begin there. */
  readonly stops: readonly number[];
}

/** What the translator has to know of the pipeline timing model. */
export interface PipelineSettings {
  /** Whether any memory or register is slower than RAM. */
  readonly hasWaits: boolean;
  readonly flashWaits: number;
  /** Whether to keep the counters of stalls, as the interpreter does under OBSERVE_STALLS. */
  readonly countStalls: boolean;
}

export interface TranslationRequest {
  /** Most urgent first. The translator leaves the last ones out if there is too much for one batch. */
  readonly regions: readonly RegionRequest[];
  readonly pages: readonly CodePage[];
  /** The targets seen for each indirect jump or call. */
  readonly jumps: ReadonlyMap<number, readonly number[]>;
  /** The addresses below this are known to be I/O registers. */
  readonly ioAreaSize: number;
  /** Whether to translate blocks that have never run. */
  readonly followCold: boolean;
  /** Whether to keep the core's flow log, as the interpreter does under OBSERVE_FLOW. */
  readonly logFlow: boolean;
  /** Whether a branch to an odd address is left to the interpreter, which makes a fault of it. */
  readonly strict: boolean;
  /** Whether to keep the counters of code coverage, as the interpreter does under OBSERVE_COUNTS. */
  readonly countTransfers: boolean;
  /** Absent under basic timing. */
  readonly pipeline?: PipelineSettings;
  /** Whether to check the IR and the module, which takes time, and to fail if either is not sound. */
  readonly validate: boolean;
  /** Whether to give a listing too. */
  readonly list: boolean;
}

export interface TranslatedRegion {
  readonly root: number;
  /** Where it can be entered. An address's index is its selector. Empty if nothing could be translated. */
  readonly entries: readonly number[];
  /** Requested addresses at which only the interpreter can start. */
  readonly refused: readonly number[];
  /** Whether it reached its size limit, which may have left out some of what was asked for. */
  readonly isFull: boolean;
  /** The guest code that the region was made from, as start and end addresses. */
  readonly ranges: readonly (readonly [number, number])[];
}

/**
 * The module imports the core's memory and helpers from "core", and "firstEntry" from "link". It exports region N as
 * "N", to go in the core's table at `(firstEntry >> 16) + N`.
 */
export interface Translation {
  readonly wasm: Uint8Array<ArrayBuffer>;
  readonly regions: readonly TranslatedRegion[];
}

export interface CompiledTranslation extends Translation {
  readonly module: WebAssembly.Module;
  /** Each region's instructions, IR and WebAssembly as text, if the request asked for that. */
  readonly listing?: string;
}

export type ToWorker = { readonly job: number; readonly request: TranslationRequest };

export type FromWorker =
  | { readonly kind: 'ready' }
  | { readonly kind: 'done'; readonly job: number; readonly translation: CompiledTranslation }
  /** Without a `job`, the failure is that of the worker as a whole. */
  | { readonly kind: 'failed'; readonly job?: number; readonly reason: string };
