// The wires that run from one peripheral of the MB91660 to another. Two tables join all the others: pin-routing.ts has
// the functions of the pins, and ../vectors.ts the interrupt requests. Snapshots hold these names, so they must not change.
import type { DmaWires } from '../../peripherals/dma/requests.js';
import type { PowerWires } from '../../peripherals/power/low-power.js';
import type { UsbWires } from '../../peripherals/usb/function.js';
import type { Signal } from '../../runtime/blocks/signal.js';
import type { Wires } from '../../runtime/blocks/wires.js';

export const SERIAL_CHANNELS = 12;

export interface ChipWires {
  /** From the low-power modes to the clock dividers, the watchdog, the ports, the external interrupts and USB. */
  readonly power: PowerWires;
  /** From the PLL to the clock generator and USB. */
  readonly pllReady: Signal;
  /** From the clock generator to the ports, which give up X0A and X1A. */
  readonly subOscillatorOn: Signal;
  /** From base timers 0 and 2 to the A/D converter. */
  readonly scanTimer: Signal;
  readonly priorityTimer: Signal;
  /** From each serial channel to the DMA controller. */
  readonly receiveErrors: readonly Signal[];
  /** From USB to the low-power modes, and between its endpoints and their DMA channels. */
  readonly usb: UsbWires;
  /** From the slave interface to its DMA channels. */
  readonly slaveDma: Record<'receive' | 'transmit', DmaWires>;
}

/** The wires that nothing reads. */
export const OPEN_WIRES: readonly RegExp[] = [
  // The external bus reads its data from the memories and devices that are attached to it, and not from the pins.
  /^D\d\d\.in$/,
  // Only an even base timer's output can be routed to other channels (manual 23.3).
  /^TOUT1?[13579]$/,
];

export function declareWires(wires: Pick<Wires, 'declare'>): ChipWires {
  return {
    power: {
      cpuSleeping: wires.declare('cpu-sleeping'),
      busSleeping: wires.declare('bus-sleeping'),
      standby: wires.declare('standby'),
      hiZ: wires.declare('standby-hi-z'),
      pullUpsOff: wires.declare('pull-ups-off'),
    },
    pllReady: wires.declare('pll-ready'),
    subOscillatorOn: wires.declare('sub-oscillator-on'),
    scanTimer: wires.declare('TOUT0'),
    priorityTimer: wires.declare('TOUT2'),
    receiveErrors: Array.from({ length: SERIAL_CHANNELS }, (_, n) => wires.declare(`dma-stop.serial${n}.receive`)),
    usb: {
      wake: wires.declare('usb-wake'),
      dma: [1, 2, 3, 4, 5].map((n) => ({
        request: wires.declare(`dma-request.usb${n}`),
        done: wires.declare(`dma-done.usb${n}`),
      })),
    },
    slaveDma: {
      receive: { request: wires.declare('dma-request.slave-receive') },
      transmit: { request: wires.declare('dma-request.slave-transmit') },
    },
  };
}
