import type { Width } from './guest-memory.js';

/** How an access is being made. */
export interface Access {
  readonly width: Width;
  /** A `debugger` read has no side effects, its write reaches read-only memory, and neither is reported. */
  readonly origin: 'cpu' | 'fetch' | 'dma' | 'debugger';
  readonly readModifyWrite: boolean;
}

/** A data access that has been made. */
export interface MemoryAccess {
  readonly kind: 'read' | 'write';
  readonly address: number;
  /** Bytes. */
  readonly width: Width;
  readonly value: number;
  /** What was there before, if it is plain memory. */
  readonly previous?: number;
  readonly origin: 'cpu' | 'dma';
  /** The instruction that made it, or the next one to run if it was the DMA controller. */
  readonly pc: number;
  /** The vector of an interrupt, if the CPU made the access as it entered that. `pc` is then the instruction that has to wait. */
  readonly interrupt?: number;
}
