import { ExternalInterrupts } from '../../peripherals/external-interrupts.js';
import { IoPorts, type PortsDescription } from '../../peripherals/ports/io-ports.js';
import { epfrLayouts } from '../../peripherals/ports/selectors.js';
import { Board } from '../../runtime/pins/board.js';
import type { System } from '../../runtime/system.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import { MODE_PINS, PINOUT } from '../pinout.js';
import { PIN_FUNCTIONS, PORTS } from './pin-routing.js';
import type { ChipWires } from './wires.js';

type Parts = Pick<System, 'block'>;

let description: PortsDescription | undefined;

/** Call it after every other block has been built: see IoPorts. */
export function wirePins(system: Parts, wires: ChipWires, pclk: DividedClock): Board {
  description ??= { ports: PORTS, functions: PIN_FUNCTIONS, epfrs: epfrLayouts(PIN_FUNCTIONS) };
  for (const unit of [0, 1, 2, 3])
    new ExternalInterrupts(system.block(`external-interrupts${unit}`), unit, pclk, wires.power.standby);
  const names = [...PINOUT, ...MODE_PINS].map((pin) => pin.name);
  const board = new Board(system.block('board'), names);
  new IoPorts(system.block('ports'), board, pclk, description, {
    ...wires.power,
    subOscillatorOn: wires.subOscillatorOn,
  });
  return board;
}
