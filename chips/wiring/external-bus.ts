// Puts the external bus interface in the address space.
import { PAGE_SIZE } from '../../core-as/layout.js';
import type { AddressRange } from '../../peripherals/external-bus/attachments.js';
import { ExternalBusController } from '../../peripherals/external-bus/controller.js';
import { addClockOutput, BusPins } from '../../peripherals/external-bus/pins.js';
import type { ChipDescription } from '../../runtime/chip.js';
import type { Pad } from '../../runtime/pins/pad.js';
import type { System } from '../../runtime/system.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';

type Parts = Pick<System, 'block' | 'chip' | 'core' | 'memory' | 'bus' | 'runner' | 'pipeline'>;

/** Manual 3.1. */
const EXTERNAL_AREA: AddressRange = { start: 0x240000, end: 2 ** 32 };

/** The external bus area, less the pages in which the chip's description has memory of its own. */
function externalRanges({ memory }: ChipDescription): AddressRange[] {
  let ranges = [EXTERNAL_AREA];
  for (const region of memory === 'flat' ? [] : memory) {
    const from = Math.floor(region.start / PAGE_SIZE) * PAGE_SIZE;
    const to = Math.ceil((region.start + region.size) / PAGE_SIZE) * PAGE_SIZE;
    ranges = ranges
      .flatMap(({ start, end }) => [
        { start, end: Math.min(end, from) },
        { start: Math.max(start, to), end },
      ])
      .filter(({ start, end }) => start < end);
  }
  return ranges;
}

export function wireExternalBus(system: Parts, tclk: DividedClock, readyPin: () => Pad): ExternalBusController {
  const pins = new BusPins(system.block('external-bus-pins'));
  const bus = new ExternalBusController(
    system.block('external-bus'),
    system,
    pins,
    tclk,
    externalRanges(system.chip),
    readyPin,
  );
  tclk.onChange(() => bus.clockChanged());
  tclk.onChange(addClockOutput(system.block('external-bus-clock'), tclk));
  return bus;
}
