// Clock division: manual chapter 5. It sets the CPU's frequency, and divides and gates the other clocks.
// Chosen where the manual is unclear:
// - HCLK stays stopped throughout bus sleep. The DMA controller, which restarts it on the chip, keeps its own time.
// - DIVR0's low bits may be written as 0, as Fujitsu's own start-up code does.
// - A reset, or the end of a stop, begins a whole period of each clock.
import type { Block } from '../../runtime/blocks/block.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import { bit, bits, register, type Fields } from '../../runtime/registers/layout.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import { Ratio } from '../../runtime/time/ratio.js';
import type { ClockGenerator } from './generator.js';

const base = register(8, { DIVB: bits(7, 5) }, { ones: 0x03, reserved: 0x1c });
const external = register(8, { TSTP: bit(7), DIVT: bits(6, 4) }, { reset: 0x10, reserved: 0x0f });
const peripheral = register(8, { DIVP: bits(7, 4) }, { reset: 0x30, reserved: 0x0f });

/** What the manual calls 33 MHz: 8 times 4.167 MHz (4.5.3). */
const FASTEST_HERTZ = 33_336_000;

export interface InternalClocks {
  readonly pclk: DividedClock;
  readonly hclk: DividedClock;
  readonly tclk: DividedClock;
}

export class ClockDividers {
  private readonly divr0: Fields<typeof base>;
  private readonly divr1: Fields<typeof external>;
  private readonly divr2: Fields<typeof peripheral>;
  private readonly standby: Signal;
  private readonly busSleeping: Signal;

  constructor(
    private readonly block: Block,
    private readonly generator: ClockGenerator,
    private readonly clocks: InternalClocks,
    wires: Record<'standby' | 'busSleeping', Signal>,
  ) {
    // 5.5: the period in progress ends at the old rate.
    const nextEdge = block.alarm('retime', block.time.scheduler, () => this.retimeCpu());
    generator.onSwitch = () => nextEdge.setAfter(1);
    this.divr0 = block.register('DIVR0', base, { afterWrite: generator.onSwitch });
    this.divr1 = block.register('DIVR1', external, { afterWrite: () => clocks.tclk.setDivisor(this.divr1.DIVT + 1) });
    this.divr2 = block.register('DIVR2', peripheral, { afterWrite: () => clocks.pclk.setDivisor(this.divr2.DIVP + 1) });
    this.standby = block.input(wires.standby);
    this.busSleeping = block.input(wires.busSleeping);
    for (const signal of [generator.sourceReady, this.standby, this.busSleeping]) signal.watch(() => this.gate());
    block.hooks = { reset: () => this.reset() };
  }

  private retimeCpu(): void {
    const hertz = this.generator.sourceHertz.over(Ratio.of(this.divr0.DIVB + 1));
    this.block.time.timeline.setHertz(hertz);
    if (hertz.toNumber() <= FASTEST_HERTZ) return;
    const megahertz = Number((hertz.toNumber() / 1e6).toFixed(3));
    this.block.report('guest-error', `CSELR and DIVR0 clock the CPU at ${megahertz} MHz, above its limit of 33 MHz`);
  }

  private gate(): void {
    const { pclk, hclk, tclk } = this.clocks;
    const running = this.generator.sourceReady.stored && !this.standby.stored;
    pclk.setRunning(running);
    hclk.setRunning(running && !this.busSleeping.stored);
    tclk.setRunning(running && !(this.busSleeping.stored && this.divr1.TSTP));
  }

  private reset(): void {
    const { pclk, hclk, tclk } = this.clocks;
    for (const clock of [pclk, hclk, tclk]) clock.setRunning(false);
    pclk.setDivisor(this.divr2.DIVP + 1);
    tclk.setDivisor(this.divr1.DIVT + 1);
    this.retimeCpu();
    this.gate();
  }
}
