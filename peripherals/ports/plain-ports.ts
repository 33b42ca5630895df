// I/O ports with a data and a direction register each, whose pins no other block shares. A chip file adds these.
import type { Block } from '../../runtime/blocks/block.js';
import type { Board } from '../../runtime/pins/board.js';
import { Port } from './port.js';

/** The pins of port `name`, as `P00` to `P07` are those of port 0. */
export function pinsOfPlainPort(name: string): string[] {
  return Array.from({ length: 8 }, (_, pin) => `P${name}${pin}`);
}

export function addPlainPorts(block: Block, board: Board, names: readonly string[]): void {
  const ports = names.map((name) => {
    const pads = pinsOfPlainPort(name).map((pin) => board.pad(pin));
    return new Port(block, { name, pins: 0xff, functions: 0, pullUps: 0 }, pads, new Map());
  });
  /** Sets every pad from the registers. The levels of a restored snapshot are not edges, so it is done quietly then. */
  function configure(quiet: boolean): void {
    for (const port of ports) port.configure();
    for (const pad of board.pads.values()) pad.outdated = false;
    for (const pad of board.pads.values()) pad.net.update(quiet);
  }
  block.hooks = {
    reset: () => configure(false),
    restored: () => configure(true),
    saving(): void {
      for (const pad of board.pads.values()) pad.net.endPolling();
    },
  };
}
