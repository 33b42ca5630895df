// Mode 2 with MS = 0: the CSIO as the master of an SPI bus. It clocks only while it has data to send, so a read takes a dummy
// write. It receives from the attached devices that are selected, or else from SIN.
// Chosen:
// - A frame starts at an edge of PCLK, so that its first clock pulse is whole.
// - RDRF is set when the frame ends, half a bit after the last sample. Frames follow each other with no gap.
// - SOUT keeps its last bit until SOP raises it.
// - BGR = 0 is reported, and runs as 1.
import { endOf, idleClock, lengthOf, phaseAt, reorder, type ClockedFrame } from './csio-format.js';
import type { SpiTarget } from './far-end.js';
import { bitOf, sampleUpTo, type Sampling } from './frame.js';
import type { Drive, IsWatched } from './lines.js';
import type { ChannelParts, Protocol } from './protocol.js';

/** A device's answer is whole from the start. */
type Frame = ClockedFrame & Sampling & { readonly answered: boolean };

const NO_TARGETS: readonly SpiTarget[] = [];
const IDLE = { frame: null as Frame | null, restingOutput: 1 };

export class CsioMaster implements Protocol {
  private readonly state: typeof IDLE;

  constructor(private readonly parts: ChannelParts) {
    this.state = parts.block.state(IDLE, { name: 'csioMaster' });
  }

  get sending(): boolean {
    return this.state.frame !== null;
  }

  get receiving(): boolean {
    return this.sending;
  }

  settle(now: number): void {
    const { state, parts } = this;
    const { frame } = state;
    if (!frame || now < endOf(frame)) return;
    state.frame = null;
    state.restingOutput = bitOf(frame.out, frame.length - 1);
    sampleUpTo(frame, now, frame.length);
    if (parts.scr.RXE) parts.buffers.receive(reorder(parts, frame.bits), now);
  }

  update(): number {
    const { state, parts } = this;
    const starts = !state.frame && parts.scr.TXE && parts.buffers.hasWordToSend;
    if (starts) this.start(parts.nextWholeTick());
    const { frame } = state;
    const readsPin = frame !== null && !frame.answered;
    // Starting to listen takes longer than the rest of a frame, so between frames it goes on until the pin changes.
    if (frame) parts.inputs.SIN.listen(readsPin ? this.pinChanged : undefined);
    if (starts && readsPin) frame.level = parts.inputs.SIN.level;
    return frame ? endOf(frame) : Infinity;
  }

  abort(): void {
    Object.assign(this.state, IDLE);
  }

  raiseOutput(): void {
    this.state.restingOutput = 1;
  }

  drive(now: number, drive: Drive, isWatched: IsWatched): number {
    const { parts } = this;
    const { frame, restingOutput } = this.state;
    const phase = frame && now >= frame.start && phaseAt(parts, frame, now);
    if (parts.smr.SCKE) drive.SCK = phase ? phase.clock : idleClock(parts);
    if (parts.smr.SOE) drive.SOUT = phase ? bitOf(frame.out, phase.index) : restingOutput;
    if (phase && frame.answered) drive.farSIN = bitOf(frame.bits, phase.index);
    if (!frame || !(frame.answered || isWatched('SCK') || isWatched('SOUT'))) return Infinity;
    return phase ? phase.next : frame.start;
  }

  private start(start: number): void {
    const { parts } = this;
    if (parts.period() < 2) parts.block.report('guest-error', `BGR0${parts.number}: a CSIO master needs 1 or more`);
    const period = Math.max(2, parts.period());
    const length = lengthOf(parts);
    const out = reorder(parts, parts.buffers.takeToSend());
    const { spiTargets } = parts.farEnd;
    const targets = spiTargets.size > 0 ? [...spiTargets].filter((target) => target.selected) : NO_TARGETS;
    const answered = targets.length > 0;
    // Where devices disagree, a 0 wins.
    let bits = answered ? -1 : 0;
    for (const target of targets) bits &= target.exchange(out, length);
    this.state.frame = { start, period, length, out, answered, bits, sampled: answered ? length : 0, level: 0 };
  }

  private readonly pinChanged = (level: number): void => {
    const { frame } = this.state;
    if (!frame) return this.parts.inputs.SIN.listen(undefined);
    sampleUpTo(frame, this.parts.now(), frame.length);
    frame.level = level;
  };
}
