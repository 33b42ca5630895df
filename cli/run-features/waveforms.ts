import { TIMESCALES, type Timescale } from '../../tools/waveforms/vcd-writer.js';
import { OutputFile } from '../files/files.js';
import type { OptionTable } from '../options.js';
import { FILE, listOf, oneOf, WHEN } from '../values.js';
import type { RunFeature } from './feature.js';

const SIGNALS = listOf('NAMES', 'names of signals', (text) => text);
const TIMESCALE = { ...oneOf(Object.keys(TIMESCALES) as Timescale[]), placeholder: 'UNIT' };

const OPTIONS = {
  vcd: { value: FILE, help: 'Write the waveforms of pins, interrupt requests and D/A outputs' },
  'vcd-signals': { value: SIGNALS, help: 'Only these: pins, interrupts, analog, or names as in SOUT0,P1*,irq_reload0' },
  'vcd-from': { value: WHEN, help: 'Begin the waveforms at a cycle, or at a guest time such as 1.5ms' },
  'vcd-to': { value: WHEN, help: 'End the waveforms likewise. The run goes on' },
  'vcd-timescale': { value: TIMESCALE, help: "The file's unit of time, from 1ns to 1ms. The default is 10ns" },
} satisfies OptionTable;

export const waveforms: RunFeature = {
  options: OPTIONS,
  start(args, { machine, paths }) {
    const values = args.of(OPTIONS);
    const { vcd: path, 'vcd-signals': signals, 'vcd-from': from, 'vcd-to': to, 'vcd-timescale': timescale } = values;
    if (path === undefined) {
      const [stray] = Object.entries(values).find(([, value]) => value !== undefined) ?? [];
      if (stray) throw args.usageError(`--${stray} has no use without --vcd`);
      return undefined;
    }
    const file = new OutputFile(path, paths);
    const stop = machine.waveforms({ signals, from, to, timescale }, (text) => file.write(text));
    return () => {
      stop();
      file.close();
    };
  },
};
