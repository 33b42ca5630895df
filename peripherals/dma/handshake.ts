// The DREQ, DACK and DEOP pins of one DMA channel: manual 13.4.4 and 13.11.
// Chosen: DREQ is seen in the cycle in which it changes, and one edge that comes during a block is remembered.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, register, type Fields } from '../../runtime/registers/layout.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import { Playback } from '../../runtime/time/playback.js';
import type { CycleWindows } from '../external-bus/pins.js';
import type { Requester } from './requests.js';

const pinControl = register(32, { REQL: bit(3), ACKMD: bit(2), ACKL: bit(1), EOPL: bit(0) }, { reserved: 0xfffffff0 });

const IDLE = { acknowledging: false, ending: false };

export class DmaHandshake implements Requester {
  readonly lines: readonly Signal[];
  readonly byEdge = true;
  private readonly dmar: Fields<typeof pinControl>;
  private readonly state: typeof IDLE;
  private readonly acknowledge: Signal;
  private readonly endOfTransfer: Signal;
  private readonly playback: Playback<{ at: number } & typeof IDLE>;

  constructor(
    private readonly block: Block,
    channel: number,
    private readonly tclk: DividedClock,
    channelIsActive: () => boolean,
  ) {
    this.state = block.state(IDLE);
    this.dmar = block.register(`DMAR${channel}`, pinControl, {
      afterWrite: ({ before }) => {
        if (before.value === this.dmar.value || !channelIsActive()) return;
        block.report('guest-error', `DMAR${channel}: it must not be changed while the DMA channel is operating`);
      },
    });
    this.lines = [block.input(`DREQ${channel}`)];
    this.acknowledge = block.output(`DACK${channel}`);
    this.endOfTransfer = block.output(`DEOP${channel}`);
    this.playback = new Playback(block, ({ acknowledging, ending }) => {
      Object.assign(this.state, { acknowledging, ending });
      this.drive();
    });
    block.hooks = { settle: () => this.playback.settle(), update: () => this.update() };
  }

  get activeLevel(): boolean {
    return this.dmar.REQL === 1;
  }

  /** 8.4.3: DREQ is sampled with TCLK, which TSTP stops in bus sleep. */
  isDeaf(): boolean {
    return !this.tclk.running;
  }

  /** Pulses DACK in each bus cycle of an access, and DEOP too if it is the transfer's last. */
  accompany(cycles: readonly CycleWindows[], isLast: boolean): void {
    this.block.act(() => {
      for (const { select, strobe } of cycles) {
        const [from, to] = this.dmar.ACKMD ? strobe : select;
        this.playback.add({ at: from, acknowledging: true, ending: isLast });
        this.playback.add({ at: to, ...IDLE });
      }
    });
  }

  private drive(): void {
    const { state, dmar } = this;
    this.endOfTransfer.set(state.ending === (dmar.EOPL === 1));
    this.acknowledge.set(state.acknowledging === (dmar.ACKL === 1));
  }

  private update(): void {
    this.drive();
    this.playback.update(this.acknowledge.observed || this.endOfTransfer.observed);
  }
}
