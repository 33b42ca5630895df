// Builds a chip that has only the blocks that its description lists: those of a chip file, or none on the flat chip.
import { addDelayInterrupt } from '../peripherals/delay-interrupt.js';
import { InterruptController, type InterruptTarget } from '../peripherals/interrupt-controller.js';
import { addPlainPorts, pinsOfPlainPort } from '../peripherals/ports/plain-ports.js';
import { ReloadTimer } from '../peripherals/reload-timer.js';
import { SerialChannel } from '../peripherals/serial/channel.js';
import type { Block } from '../runtime/blocks/block.js';
import type { Wires } from '../runtime/blocks/wires.js';
import { FIRST_REQUEST_VECTOR, type ChipDescription } from '../runtime/chip.js';
import { Board } from '../runtime/pins/board.js';
import { DividedClock } from '../runtime/time/divided-clock.js';
import type { Scheduler } from '../runtime/time/scheduler.js';
import type { Hardware } from './hardware.js';

export interface BareCore extends InterruptTarget {
  readonly wires: Pick<Wires, 'declare' | 'checkConnected'>;
  readonly chip: ChipDescription;
  readonly scheduler: Scheduler;
  block(name: string): Block;
}

/** The blocks of a bare chip have no pins, and its chip file need not give each of their requests a vector. */
const OPEN_WIRES = [/^(TM[IO]|SIN|SOUT|SCK)\d/, /^irq\./, /^interrupt-pending$/];

const NO_LEVEL_REGISTERS = { vectorCount: FIRST_REQUEST_VECTOR, vectorsPerRegister: 1 };

export function buildBareChip(core: BareCore, onSerialOutput: (channel: number, byte: number) => void): Hardware {
  const { peripherals = [], peripheralDivisor = 1, vectors } = core.chip;
  const shape = peripherals.find((each) => each.kind === 'interrupt-controller') ?? NO_LEVEL_REGISTERS;
  const interrupts = new InterruptController(core.block('interrupt-controller'), core, vectors, shape);
  const pclk = new DividedClock(core.scheduler, peripheralDivisor);
  const serial: SerialChannel[] = [];
  for (const peripheral of peripherals) {
    if (peripheral.kind === 'delay-interrupt') {
      addDelayInterrupt(core.block('delay-interrupt'), interrupts);
    } else if (peripheral.kind === 'reload-timer') {
      const { channel } = peripheral;
      const hasTimerBelow = peripherals.some((other) => other.kind === 'reload-timer' && other.channel === channel - 1);
      const cascade = hasTimerBelow ? core.wires.declare(`TMO${channel - 1}`) : undefined;
      new ReloadTimer(core.block(`reload${channel}`), channel, pclk, cascade);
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
  core.wires.checkConnected(OPEN_WIRES);
  return { pclk, interrupts, serial, board, pinout };
}
