// The USB block as a whole, with its clock (chapter 29) and DREQSEL (chapter 30), which our copy of the manual lacks. UCCR,
// USBEN and the DMA channels follow the vendor's USB library; reset values are weakly recalled.
// Chosen:
// - UCCR's source 11 is half of the PLL's oscillation, and 00 the main clock. Anything but 48 MHz leaves USB deaf.
// - The bus is timed by an exact 12 MHz clock, and the USB clock needs no time to start.
// - USBSEL and bit 2 of USBEN are only stored.
// Left out: the UDP and UDM pins.
import type { Block } from '../../runtime/blocks/block.js';
import { bit, bits, register, type Fields } from '../../runtime/registers/layout.js';
import { Oscillator } from '../../runtime/time/oscillator.js';
import { Ratio } from '../../runtime/time/ratio.js';
import type { DeviceCaller } from './attached-device.js';
import { Computer } from './computer.js';
import { UsbFunction, type UsbWires } from './function.js';
import { MiniHost } from './mini-host.js';
import { BITS_PER_SECOND } from './protocol.js';

const clockControl = register(8, { UCSEL: bits(2, 1), UCEN: bit(0) }, { reset: 0x01 });
const selection = register(8, { USBSEL: bit(0) });
const enable = register(8, { RESERVED: bit(2), USBEN: bit(0) }, { reset: 0x04 });
const dmaSelection = register(8, { DREQSEL: bits(7, 0) }, { reset: 0x3b });

const [FROM_MAIN, FROM_PLL] = [0, 3];
const USB_HERTZ = 48e6;
/** What the USB specification allows at full speed. */
const TOLERANCE = 0.0025;

export interface UsbWiring {
  readonly wires: UsbWires;
  /** For calling a device that the user attaches. */
  readonly host: DeviceCaller;
  /** Each is undefined while it is stopped. Call `clockChanged` when one changes. */
  mainHertz(): number | undefined;
  pllOscillatorHertz(): number | undefined;
  /** Those of endpoints 1 to 5. */
  readonly dmaChannels: readonly number[];
}

export class Usb {
  readonly computer: Computer;
  readonly miniHost: MiniHost;
  onRestored: () => void = () => {};
  private readonly function: UsbFunction;
  private readonly uccr: Fields<typeof clockControl>;
  private readonly usben: Fields<typeof enable>;
  private readonly dreqsel: Fields<typeof dmaSelection>;

  constructor(
    readonly block: Block,
    private readonly wiring: UsbWiring,
  ) {
    const { scheduler, timeline } = block.time;
    const bitClock = new Oscillator(scheduler, timeline, Ratio.of(BITS_PER_SECOND));
    this.uccr = block.register('UCCR', clockControl, {
      afterWrite: () => {
        const { UCEN, UCSEL } = this.uccr;
        if (!UCEN || UCSEL === FROM_MAIN || UCSEL === FROM_PLL) return;
        block.report('not-modelled', 'UCCR: only the clock sources 00 and 11 are known, so the USB clock is stopped');
      },
    });
    block.register('USBSEL', selection);
    this.usben = block.register('USBEN', enable);
    this.dreqsel = block.register('DREQSEL', dmaSelection);
    this.function = new UsbFunction(block, wiring.wires);
    this.miniHost = new MiniHost(block, wiring.host, bitClock, this.function.endpoints, () => this.obstacle);
    this.computer = new Computer(block, bitClock, this.function, {
      pullsUp: () => this.usben.USBEN === 1 && !this.function.udcc.HCONX && !this.miniHost.isSelected,
      obstacle: () => (this.miniHost.isSelected ? 'HCNT.HOST is 1' : this.obstacle),
    });
    block.hooks = {
      settle: () => {
        this.computer.settle();
        this.miniHost.settle();
      },
      update: () => this.update(),
      restored: () => this.onRestored(),
    };
  }

  clockChanged(): void {
    // Firmware that does without USB may go in and out of standby very often.
    if (this.usben.USBEN) this.block.refresh();
  }

  private get clockHertz(): number {
    const { uccr, wiring } = this;
    if (!uccr.UCEN) return 0;
    if (uccr.UCSEL === FROM_PLL) return (wiring.pllOscillatorHertz() ?? 0) / 2;
    return uccr.UCSEL === FROM_MAIN ? (wiring.mainHertz() ?? 0) : 0;
  }

  /** Why the block cannot use the bus, if it cannot. */
  private get obstacle(): string | undefined {
    const { udcc } = this.function;
    if (!this.usben.USBEN) return 'USBEN is 0';
    if (udcc.RST) return 'UDCC.RST is 1';
    if (udcc.USTP) return 'UDCC.USTP is 1';
    const hertz = this.clockHertz;
    if (Math.abs(hertz / USB_HERTZ - 1) <= TOLERANCE) return undefined;
    return hertz === 0 ? 'the USB clock is stopped' : `the USB clock is ${hertz / 1e6} MHz, not 48`;
  }

  private update(): void {
    this.function.updateBuffers();
    this.computer.update();
    this.miniHost.update();
    this.function.updateOutputs(this.computer.pipes.busyEndpoint);
    for (const endpoint of this.function.endpoints) {
      const channel = this.wiring.dmaChannels[endpoint.number - 1];
      endpoint.updateDmaRequest(((this.dreqsel.DREQSEL >> channel) & 1) === 1);
    }
  }
}
