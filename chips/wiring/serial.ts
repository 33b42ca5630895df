import { SerialChannel } from '../../peripherals/serial/channel.js';
import { fourChannelSelect } from '../../peripherals/serial/registers.js';
import type { System } from '../../runtime/system.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import type { ChipWires } from './wires.js';

type Parts = Pick<System, 'block'>;

export function wireSerial(
  system: Parts,
  wires: ChipWires,
  pclk: DividedClock,
  onOutput: (channel: number, byte: number) => void,
): SerialChannel[] {
  const common = system.block('serial-common');
  for (const name of ['SSEL0123', 'SSEL4567']) {
    common.register(name, fourChannelSelect, {
      afterWrite({ written }): void {
        if (written.SS) common.report('not-modelled', `${name}: four channels on one clock are not modelled`);
      },
    });
  }
  return wires.receiveErrors.map((receiveError, number) => {
    const channel = new SerialChannel(system.block(`serial${number}`), number, pclk, { receiveError });
    channel.farEnd.output.add((word) => onOutput(number, word & 0xff));
    return channel;
  });
}
