import type { MachineOptions } from '../../../api/setup/build-machine.js';
import { bench } from '../../support/bench.js';
import { RAM } from '../../support/firmware.js';

export const [SOURCE, TARGET] = [RAM, RAM + 0x1000];
export const [SOFTWARE, INTERRUPT, PIN, DEVICE] = [0, 1, 2, 3];
export const [BLOCK, BURST, DEMAND] = [0, 1, 3];
export const [UP, DOWN, FIXED] = [0, 1, 3];

/** A chip with the DMAC on, and the bytes 1, 2, 3... at SOURCE. */
export function dmaBench(options: MachineOptions = {}) {
  const chip = bench('mb91f662', options);
  const { io, system } = chip;
  system.memory.writeBytes(
    SOURCE,
    Uint8Array.from({ length: 255 }, (_, index) => index + 1),
  );
  io.DMACR.write({ DME: 1 });
  return {
    ...chip,
    start(channel: number, count: number, control: Record<string, number> = {}, from = SOURCE, to = TARGET) {
      io[`DSAR${channel}`].write(from);
      io[`DDAR${channel}`].write(to);
      io[`DTCR${channel}`].write(count);
      io[`DCCR${channel}`].write({ CE: 1, ...control });
    },
    bytes: (count: number, at = TARGET) => [...system.memory.readBytes(at, count)],
  };
}
