// The A/D and D/A converters.
import { Adc } from '../../peripherals/analog/adc.js';
import { Dac, DAC_CHANNELS } from '../../peripherals/analog/dac.js';
import { Voltages } from '../../peripherals/analog/voltages.js';
import type { System } from '../../runtime/system.js';
import type { Clock } from '../../runtime/time/scheduler.js';
import type { ChipWires } from './wires.js';

type Parts = Pick<System, 'block' | 'io'>;

export interface AnalogBlocks {
  readonly voltages: Voltages;
  readonly dacs: readonly Dac[];
}

export function wireAnalog(system: Parts, wires: ChipWires, pclk: Clock): AnalogBlocks {
  const voltages = new Voltages(system.block('analog-pins'));
  const enabledInputs = (): number => system.io.cellNamed('ADCHE')?.registers[0]?.fields.value ?? -1;
  new Adc(system.block('adc'), {
    pclk,
    voltages,
    enabledInputs,
    scanTimer: wires.scanTimer,
    priorityTimer: wires.priorityTimer,
  });
  const dacs = Array.from({ length: DAC_CHANNELS }, (_, n) => new Dac(system.block(`dac${n}`), n, voltages));
  voltages.onSupplyChange = () => dacs.forEach(({ block }) => block.refresh());
  return { voltages, dacs };
}
