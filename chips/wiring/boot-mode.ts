import { BootMode } from '../../peripherals/boot/boot-mode.js';
import type { Board } from '../../runtime/pins/board.js';
import type { System } from '../../runtime/system.js';
import { RAM_END } from '../parts.js';

type Parts = Pick<System, 'block' | 'cpu' | 'memory' | 'hooks' | 'io' | 'userStartAddress'>;

/** Call it after the pins are wired, so that a reset has freed P75 by the time that its level is read. */
export function wireBootMode(system: Parts, board: Board): void {
  const { cpu, memory, hooks, io } = system;
  const block = system.block('boot-mode');
  new BootMode(block, {
    pads: { MD0: board.pad('MD0'), MD1: board.pad('MD1'), P75: board.pad('P75') },
    init: block.input('INIT'),
    cpu,
    memory,
    hooks,
    ramEnd: RAM_END,
    addressOfRegister(name): number {
      const cell = io.cellNamed(name);
      if (!cell) throw new Error(`the I/O map has no register named ${name}`);
      return cell.place.address;
    },
    userStart: () => system.userStartAddress,
  });
}
