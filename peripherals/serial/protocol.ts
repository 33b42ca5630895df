// What a channel and the protocols of its modes know of each other.
import type { Block } from '../../runtime/blocks/block.js';
import type { Buffers } from './buffers.js';
import type { FarEnd } from './far-end.js';
import type { Drive, InputLine, IsWatched } from './lines.js';
import type { CommonRegisters } from './registers.js';

export interface ChannelParts extends CommonRegisters {
  readonly block: Block;
  readonly number: number;
  readonly buffers: Buffers;
  readonly farEnd: FarEnd;
  readonly inputs: Readonly<Record<'SIN' | 'SCK' | 'SOUT', InputLine>>;
  /** Ticks of the channel's clock so far. That is PCLK, unless a UART takes its clock from SCK. */
  now(): number;
  /** The first tick of PCLK that has not already begun before this CPU cycle. */
  nextWholeTick(): number;
  /** Ticks to a bit, from BGR. */
  period(): number;
  /** Ticks to a bit at a rate of the host's. */
  periodAt(hertz: number): number;
}

/** One mode of a channel. Times are ticks of the channel's clock. */
export interface Protocol {
  /** Whether a word is in the transmit shifter. */
  readonly sending: boolean;
  /** Whether a word is on its way in. */
  readonly receiving: boolean;
  /** Finishes what is due. */
  settle(now: number): void;
  /** Starts what can start, and returns when something is next due. */
  update(now: number): number;
  /** Drops whatever is under way. */
  abort(): void;
  /** Fills in the lines that are driven now, and returns when a watched one may change by itself. Changes no state. */
  drive(now: number, drive: Drive, isWatched: IsWatched): number;
}
