import { ExternalCpu } from '../../peripherals/slave-interface/external-cpu.js';
import { SlavePins } from '../../peripherals/slave-interface/pins.js';
import { SlaveInterface } from '../../peripherals/slave-interface/slave-interface.js';
import type { System } from '../../runtime/system.js';
import type { DividedClock } from '../../runtime/time/divided-clock.js';
import type { ChipWires } from './wires.js';

type Parts = Pick<System, 'block'>;

export function wireSlaveInterface(system: Parts, wires: ChipWires, hclk: DividedClock): ExternalCpu {
  const slave = new SlaveInterface(system.block('slave-interface'), hclk, wires.slaveDma);
  new SlavePins(system.block('slave-interface-pins'), slave, hclk);
  return new ExternalCpu(system.block('external-cpu'), slave, hclk);
}
