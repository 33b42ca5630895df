// The slave interface's two-sided reception FIFO: manual 14.4.3 and 14.6.1.
// Chosen: each side holds 1,536 bytes, and counts as full until its last word has been read.
import type { Block } from '../../runtime/blocks/block.js';

export const FIFO_HALFWORDS = 768;
/** Codes of the status fields. */
export const Fill = { empty: 0, some: 1, full: 2 } as const;

const EMPTY = {
  sides: [[], []] as number[][],
  /** The side that the external CPU writes, and the one that is read. */
  filling: 0,
  draining: 0,
  /** Halfwords already read from that side. */
  taken: 0,
};

export class ReceiveFifo {
  private readonly state: typeof EMPTY;

  constructor(block: Block) {
    this.state = block.state(EMPTY, { name: 'receiveFifo' });
  }

  get hasRoom(): boolean {
    return this.fillOf(this.state.filling) !== Fill.full;
  }

  get hasFullSide(): boolean {
    return this.fillOf(this.state.draining) === Fill.full;
  }

  get isEmpty(): boolean {
    return this.fillOf(this.state.draining) === Fill.empty;
  }

  /** Without its low half, if an odd number of halfwords is left. */
  get nextWord(): number {
    const { sides, draining, taken } = this.state;
    return (((sides[draining][taken] ?? 0) << 16) | (sides[draining][taken + 1] ?? 0)) >>> 0;
  }

  fillOf(side: number): number {
    const { length } = this.state.sides[side];
    return length === FIFO_HALFWORDS ? Fill.full : length > 0 ? Fill.some : Fill.empty;
  }

  /** Unread, in the sides that are filled so. */
  bytesIn(fill: number): number {
    const { sides, draining, taken } = this.state;
    const unread = (side: number): number =>
      this.fillOf(side) === fill ? sides[side].length - (side === draining ? taken : 0) : 0;
    return 2 * (unread(0) + unread(1));
  }

  /** There must be room. */
  put(halfword: number): void {
    const { state } = this;
    if (state.sides[state.filling].push(halfword) === FIFO_HALFWORDS) state.filling ^= 1;
  }

  takeWord(): void {
    const { state } = this;
    state.taken += 2;
    if (state.taken < state.sides[state.draining].length) return;
    const emptied = state.draining;
    if (this.hasFullSide) state.draining ^= 1;
    state.sides[emptied] = [];
    state.taken = 0;
  }

  clear(): void {
    Object.assign(this.state, { ...EMPTY, sides: [[], []] });
  }
}
