// Builds a chip that has only the blocks that its description lists: those of a chip file, or none on the flat chip.
import { addDelayInterrupt } from '../peripherals/delay-interrupt.js';
import { InterruptController } from '../peripherals/interrupt-controller.js';
import { addPlainPorts, pinsOfPlainPort } from '../peripherals/ports/plain-ports.js';
import { ReloadTimer } from '../peripherals/reload-timer.js';
import { SerialChannel } from '../peripherals/serial/channel.js';
import type { Block } from '../runtime/blocks/block.js';
import { FIRST_REQUEST_VECTOR, type ChipDescription } from '../runtime/chip.js';
import { Board } from '../runtime/pins/board.js';
import { DividedClock } from '../runtime/time/divided-clock.js';
import type { Scheduler } from '../runtime/time/scheduler.js';
import type { Hardware } from './hardware.js';

export interface BareCore {
  readonly chip: ChipDescription;
  readonly scheduler: Scheduler;
  block(name: string): Block;
}

const NO_LEVEL_REGISTERS = { vectorCount: FIRST_REQUEST_VECTOR, vectorsPerRegister: 1 };

export function buildBareChip(core: BareCore, onSerialOutput: (channel: number, byte: number) => void): Hardware {
  const { peripherals = [], peripheralDivisor = 1, vectors } = core.chip;
  const shape = peripherals.find((each) => each.kind === 'interrupt-controller') ?? NO_LEVEL_REGISTERS;
  const interrupts = new InterruptController(core.block('interrupt-controller'), vectors, shape);
  const pclk = new DividedClock(core.scheduler, peripheralDivisor);
  const serial: SerialChannel[] = [];
  for (const peripheral of peripherals) {
    if (peripheral.kind === 'delay-interrupt') {
      addDelayInterrupt(core.block('delay-interrupt'), interrupts);
    } else if (peripheral.kind === 'reload-timer') {
      new ReloadTimer(core.block(`reload${peripheral.channel}`), peripheral.channel, pclk);
    } else if (peripheral.kind === 'serial') {
      const { channel } = peripheral;
      serial[channel] = new SerialChannel(core.block(`serial${channel}`), channel, pclk, { hasMirrors: false });
      serial[channel].farEnd.output.add((word) => onSerialOutput(channel, word & 0xff));
    }
  }

  const ports = peripherals.flatMap((each) => (each.kind === 'port' ? each.name : []));
  const pins = ports.flatMap(pinsOfPlainPort);
  const board = ports.length > 0 ? new Board(core.block('board'), pins) : undefined;
  if (board) addPlainPorts(core.block('ports'), board, ports);
  const pinout = pins.map((name, index) => ({ name, number: index + 1, functions: [] }));
  return { pclk, interrupts, serial, board, pinout };
}
