import type { InterruptController } from '../peripherals/interrupt-controller.js';
import type { SerialChannel } from '../peripherals/serial/channel.js';
import type { Board } from '../runtime/pins/board.js';
import type { Clock } from '../runtime/time/scheduler.js';
import type { PackagePin } from './pinout.js';

/** The blocks that the host deals with in the same way on every chip. */
export interface Hardware {
  readonly pclk: Clock;
  /** A chip with no interrupt controller has one without registers, for the interrupts that the host raises. */
  readonly interrupts: InterruptController;
  /** By channel. A chip of the user's own may have gaps. */
  readonly serial: readonly (SerialChannel | undefined)[];
  /** Absent on a chip with no pins. */
  readonly board: Board | undefined;
  readonly pinout: readonly PackagePin[];
}
