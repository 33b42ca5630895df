import { CORE_BASE64 } from '../../core-as/build/wasm.js';
import {
  CYCLES,
  DEADLINE,
  DISPATCH,
  INSTRUCTION_START,
  INSTRUCTIONS,
  PAGE_SIZE,
  POOL,
  TRANSLATED_INSTRUCTIONS,
} from '../../core-as/layout.js';
import { buildDispatchTable } from '../timing/opcode-tables.js';

/** What the core imports: see core-as/host.ts. Addresses arrive as signed numbers, and booleans as 0 or 1. */
export interface CoreHost {
  hostRead(address: number, width: number, readModifyWrite: number): number;
  hostWrite(address: number, width: number, value: number, readModifyWrite: number): void;
  hostFetch(address: number): number;
  hostMisaligned(address: number, width: number): void;
  hostCodeWritten(address: number, width: number): void;
  hostTrap(vector: number): boolean;
  hostHook(): boolean;
  hostStalled(pc: number, cycles: number, interlock: number, fetch: number, data: number): void;
  hostWatched(address: number, width: number, value: number, previous: number, isWrite: number): void;
  hostEntered(vector: number, returnAddress: number): void;
  hostCatchUp(): void;
  hostFlowLogFull(): void;
  hostUserStackReturn(): void;
  hostFault(kind: number, detail: number): never;
  hostHot(address: number, bailed: number): void;
  hostJumped(site: number, target: number): void;
  hostIsExternal(address: number): boolean;
}

/** The exports that the runtime calls: see core-as/index.ts. */
interface CoreExports extends WebAssembly.Exports {
  run(): number;
  commitCycles(): void;
  resetProbe(): void;
  probeWithin(cycles: number): void;
  logFlow(kind: number, target: number, link: number, stackPointer: number): void;
  countSkippedTurns(turns: number): void;
  pipelineNow(): number;
  status(): number;
  setStatus(value: number): void;
  dedicatedField(index: number): number;
  readonly enteringVector: WebAssembly.Global;
}

function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

/** Under 2 GB, so that the core can treat offsets as signed. */
const MAX_PAGES = 0x7fff;

let shared: { module: WebAssembly.Module; dispatch: Int32Array } | undefined;

/** An instance of the AssemblyScript core, with views of its memory. Growing replaces the views, so never keep one. */
export class Core {
  readonly memory = new WebAssembly.Memory({ initial: POOL / PAGE_SIZE, maximum: MAX_PAGES });
  /** Translated regions. Index 0 stays empty, so that no entry is zero. */
  readonly table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
  readonly exports: CoreExports;
  bytes = new Uint8Array(this.memory.buffer);
  halfwords = new Uint16Array(this.memory.buffer);
  words = new Uint32Array(this.memory.buffer);
  doubles = new Float64Array(this.memory.buffer);

  constructor(host: CoreHost) {
    shared ??= { module: new WebAssembly.Module(decodeBase64(CORE_BASE64)), dispatch: buildDispatchTable() };
    const imports = { env: { memory: this.memory, table: this.table }, host: { ...host } };
    this.exports = new WebAssembly.Instance(shared.module, imports).exports as CoreExports;
    this.words.set(shared.dispatch, DISPATCH >> 2);
  }

  /** Reads a word of core-as/layout.ts. */
  get(field: number): number {
    return this.words[field >>> 2];
  }

  set(field: number, value: number): void {
    this.words[field >>> 2] = value;
  }

  /** Reads one of the statistics of core-as/layout.ts. */
  statistic(field: number): number {
    return this.get(field) + this.get(field + 4) * 2 ** 32;
  }

  get cycles(): number {
    return this.doubles[CYCLES >> 3];
  }

  set cycles(value: number) {
    this.doubles[CYCLES >> 3] = value;
  }

  get instructions(): number {
    return this.doubles[INSTRUCTIONS >> 3];
  }

  set instructions(value: number) {
    this.doubles[INSTRUCTIONS >> 3] = value;
  }

  get translatedInstructions(): number {
    return this.statistic(TRANSLATED_INSTRUCTIONS);
  }

  get instructionStart(): number {
    return this.doubles[INSTRUCTION_START >> 3];
  }

  set deadline(cycle: number) {
    this.doubles[DEADLINE >> 3] = cycle;
  }

  /** The vector of the interrupt whose entry is making the present access, if no instruction is. */
  get enteringVector(): number | undefined {
    const vector = this.exports.enteringVector.value as number;
    return vector < 0 ? undefined : vector;
  }

  /** Makes the memory at least `size` bytes. */
  reserve(size: number): void {
    const missing = size - this.bytes.length;
    if (missing <= 0) return;
    // Growing is slow, so take a quarter more than the pool already has.
    this.memory.grow(Math.ceil((missing + (this.bytes.length - POOL) / 4) / PAGE_SIZE));
    this.bytes = new Uint8Array(this.memory.buffer);
    this.halfwords = new Uint16Array(this.memory.buffer);
    this.words = new Uint32Array(this.memory.buffer);
    this.doubles = new Float64Array(this.memory.buffer);
  }
}
