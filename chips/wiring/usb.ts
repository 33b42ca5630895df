// The USB function and Mini-HOST.
import { Usb } from '../../peripherals/usb/usb.js';
import type { System } from '../../runtime/system.js';
import type { Clocks, Crystals } from './clocks.js';
import type { ChipWires } from './wires.js';

type Parts = Pick<System, 'block' | 'host'>;

/** Of endpoints 1 to 5, as the vendor's USB library has them. */
const DMA_CHANNELS = [3, 0, 1, 4, 5];

export function wireUsb(system: Parts, wires: ChipWires, clocks: Clocks, crystals: Crystals): Usb {
  const block = system.block('usb');
  const standby = block.input(wires.power.standby);
  const usb = new Usb(block, {
    wires: wires.usb,
    host: system.host,
    mainHertz: () => (standby.level ? undefined : crystals.main),
    pllOscillatorHertz: () => clocks.pllOscillatorHertz,
    dmaChannels: DMA_CHANNELS,
  });
  for (const signal of [standby, block.input(wires.pllReady)]) signal.watch(() => usb.clockChanged());
  return usb;
}
