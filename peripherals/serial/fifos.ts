// The pair of FIFOs on channels 8-11 (chapter 28), from sibling chips.
// Chosen:
// - A disabled FIFO keeps its contents. RDR still drains it, so that firmware can recover from an overrun.
// - FLD acts at once, and so reads 0. It brings back as much as has not been overwritten.
// - FSET or FCLn clears FLST.
import type { Block } from '../../runtime/blocks/block.js';
import type { Fields } from '../../runtime/registers/layout.js';
import { fifoBytes, fifoControl0, fifoControl1 } from './registers.js';

const DEPTH = 16;
const IDLE_BITS = 8;

const EMPTY = {
  /** FIFO1 and FIFO2. */
  words: [[], []] as number[][],
  /** What has been sent since FSET and is still in the FIFO's memory, or null before any FSET. */
  resendable: null as number[] | null,
  /** RDRF: set by the threshold or an idle line, and held until the FIFO is empty. */
  ready: false,
  receivedAt: 0,
};

export class Fifos {
  private readonly fcr1: Fields<typeof fifoControl1>;
  private readonly fcr0: Fields<typeof fifoControl0>;
  private readonly thresholds: Fields<typeof fifoBytes>[];
  private readonly state: typeof EMPTY;

  constructor(
    private readonly block: Block,
    private readonly channel: number,
  ) {
    this.state = block.state(EMPTY, { name: 'fifos' });
    this.fcr1 = block.register(`FCR1${channel}`, fifoControl1);
    this.fcr0 = block.register(`FCR0${channel}`, fifoControl0, {
      afterWrite: ({ written }) => this.command(written),
    });
    this.thresholds = [0, 1].map((index) =>
      block.register(`FBYTE${index + 1}${channel}`, fifoBytes, {
        read: () => this.state.words[index].length,
        steady: true,
        afterWrite: ({ written }) => {
          if (written.FD <= DEPTH) return;
          block.report('guest-error', `FBYTE${index + 1}${channel}: the threshold is above the FIFO's ${DEPTH} bytes`);
        },
      }),
    );
  }

  get sends(): boolean {
    return this.isEnabled(this.fcr1.FSEL);
  }

  get receives(): boolean {
    return this.isEnabled(this.receiver);
  }

  get hasWordToSend(): boolean {
    return this.sends && this.outgoing.length > 0;
  }

  get hasRoom(): boolean {
    return this.incoming.length < DEPTH;
  }

  get unread(): number {
    return this.incoming.length;
  }

  get oldestReceived(): number | undefined {
    return this.incoming[0];
  }

  get ready(): boolean {
    return this.state.ready;
  }

  get requestsData(): boolean {
    return this.fcr1.FTIE === 1 && this.fcr1.FDRQ === 1;
  }

  private get receiver(): number {
    return 1 - this.fcr1.FSEL;
  }

  private get outgoing(): number[] {
    return this.state.words[this.fcr1.FSEL];
  }

  private get incoming(): number[] {
    return this.state.words[this.receiver];
  }

  queue(word: number): void {
    const { outgoing, state } = this;
    if (outgoing.length === DEPTH) {
      return this.block.report('guest-error', `TDR${this.channel}: the transmit FIFO is full, so the data is lost`);
    }
    if (outgoing.push(word) === DEPTH) this.fcr1.FDRQ = 0;
    if (state.resendable && state.resendable.length + outgoing.length > DEPTH) {
      state.resendable.shift();
      this.fcr0.FLST |= this.fcr1.FLSTE;
    }
  }

  takeToSend(): number | undefined {
    const word = this.sends ? this.outgoing.shift() : undefined;
    if (word === undefined) return undefined;
    this.state.resendable?.push(word);
    if (this.outgoing.length === 0) this.fcr1.FDRQ = 1;
    return word;
  }

  store(word: number, now: number): void {
    this.incoming.push(word);
    this.state.receivedAt = now;
  }

  takeReceived(): number | undefined {
    return this.incoming.shift();
  }

  stopReceiving(): void {
    this.fcr0.value &= ~(1 << this.receiver);
  }

  /** Sets `ready`, and returns when an idle line will. */
  update(now: number, period: number, lineBusy: boolean): number {
    const { state } = this;
    const level = this.incoming.length;
    const idleAt = this.fcr1.FRIIE && !lineBusy ? state.receivedAt + IDLE_BITS * period : Infinity;
    state.ready = level > 0 && (state.ready || level >= this.thresholds[this.receiver].FD || now >= idleAt);
    return level > 0 && !state.ready ? idleAt : Infinity;
  }

  reset(): void {
    Object.assign(this.state, { ...EMPTY, words: [[], []] });
    this.fcr1.value = fifoControl1.options.reset ?? 0;
    this.fcr0.value = 0;
    for (const threshold of this.thresholds) threshold.value = fifoBytes.options.reset ?? 0;
  }

  private isEnabled(index: number): boolean {
    return (index ? this.fcr0.FE2 : this.fcr0.FE1) === 1;
  }

  private command({ FCL1, FCL2, FSET, FLD }: Fields<typeof fifoControl0>): void {
    const { state, fcr0 } = this;
    if (FCL1) this.clear(0);
    if (FCL2) this.clear(1);
    if (FSET) [state.resendable, fcr0.FLST] = [[], 0];
    if (FLD && state.resendable) this.outgoing.unshift(...state.resendable.splice(0));
  }

  private clear(index: number): void {
    this.state.words[index] = [];
    if (index === this.receiver) return;
    this.state.resendable = null;
    this.fcr0.FLST = 0;
    this.fcr1.FDRQ = 1;
  }
}
