// Wires together the blocks that every MB91660 part has.
import { addDelayInterrupt } from '../peripherals/delay-interrupt.js';
import type { ExternalBusController } from '../peripherals/external-bus/controller.js';
import type { Flash } from '../peripherals/flash/flash.js';
import { addInterruptBatchRead } from '../peripherals/interrupt-batch-read.js';
import { InterruptController } from '../peripherals/interrupt-controller.js';
import type { SerialChannel } from '../peripherals/serial/channel.js';
import type { ExternalCpu } from '../peripherals/slave-interface/external-cpu.js';
import type { Usb } from '../peripherals/usb/usb.js';
import type { Board } from '../runtime/pins/board.js';
import type { System } from '../runtime/system.js';
import { DividedClock } from '../runtime/time/divided-clock.js';
import type { Hardware } from './hardware.js';
import { PINOUT } from './pinout.js';
import { wireAnalog, type AnalogBlocks } from './wiring/analog.js';
import { wireBootMode } from './wiring/boot-mode.js';
import { wireClocks, type Clocks, type Crystals } from './wiring/clocks.js';
import { wireDma } from './wiring/dma.js';
import { wireExternalBus } from './wiring/external-bus.js';
import { wireI2cPins } from './wiring/i2c-pins.js';
import { wirePins } from './wiring/pins.js';
import { wirePipeline } from './wiring/pipeline.js';
import { wireProgramMemory } from './wiring/program-memory.js';
import { wireSerial } from './wiring/serial.js';
import { wireSlaveInterface } from './wiring/slave-interface.js';
import { wireTimers } from './wiring/timers.js';
import { wireUsb } from './wiring/usb.js';
import { declareWires, OPEN_WIRES } from './wiring/wires.js';

export interface ChipOptions {
  readonly crystals: Crystals;
  onSerialOutput(channel: number, byte: number): void;
}

/** The blocks that the host, or other blocks, have dealings with. */
export interface Mb91660 extends Hardware {
  readonly pclk: DividedClock;
  readonly hclk: DividedClock;
  readonly tclk: DividedClock;
  readonly clocks: Clocks;
  readonly externalBus: ExternalBusController;
  readonly externalCpu: ExternalCpu;
  readonly board: Board;
  readonly serial: readonly SerialChannel[];
  readonly analog: AnalogBlocks;
  /** Absent on mask-ROM parts. */
  readonly flash: Flash | undefined;
  readonly usb: Usb;
}

/** Manual 5.5. */
const RESET_PCLK_DIVISOR = 4;
const RESET_TCLK_DIVISOR = 2;

export function buildMb91660(system: System, options: ChipOptions): Mb91660 {
  const pclk = system.state.add('pclk', new DividedClock(system.scheduler, RESET_PCLK_DIVISOR));
  const hclk = system.state.add('hclk', new DividedClock(system.scheduler, 1));
  const tclk = system.state.add('tclk', new DividedClock(system.scheduler, RESET_TCLK_DIVISOR));
  const wires = declareWires(system.wires);
  const interrupts = new InterruptController(system.block('interrupt-controller'), system, system.chip.vectors);
  const clocks = wireClocks(
    system,
    wires,
    { pclk, hclk, tclk },
    interrupts,
    options.crystals,
    () => externalBus.dmaBusyUntil,
  );
  addInterruptBatchRead(system.block('interrupt-batch-read'));
  addDelayInterrupt(system.block('delay-interrupt'), interrupts);
  wireTimers(system, pclk);
  const externalBus = wireExternalBus(system, tclk, () => board.pad('P60'));
  const externalCpu = wireSlaveInterface(system, wires, hclk);
  const dma = wireDma(system, wires, { pclk, tclk, interrupts, externalBus });
  if (system.pipeline) wirePipeline(system.pipeline, { pclk, dma, externalBus });
  const serial = wireSerial(system, wires, pclk, options.onSerialOutput);
  const analog = wireAnalog(system, wires, pclk);
  const flash = wireProgramMemory(system);
  const usb = wireUsb(system, wires, clocks, options.crystals);
  // The ports ask the other blocks for their outputs during a reset, so they must be built after them.
  const board: Board = wirePins(system, wires, pclk);
  wireI2cPins(serial, board);
  wireBootMode(system, board);
  // A chip file may leave an interrupt request without a vector.
  system.wires.checkConnected(system.chip.changes ? [...OPEN_WIRES, /^irq\./] : OPEN_WIRES);
  return {
    serial,
    analog,
    flash,
    usb,
    board,
    pinout: PINOUT,
    pclk,
    hclk,
    tclk,
    clocks,
    interrupts,
    externalBus,
    externalCpu,
  };
}
