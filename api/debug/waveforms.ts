import { InputError } from '../../common/input-error.js';
import type { Remove } from '../../common/listeners.js';
import { chooseProbes, GROUPS } from '../../tools/waveforms/probes.js';
import { Recorder } from '../../tools/waveforms/recorder.js';
import { TIMESCALES, type Timescale } from '../../tools/waveforms/vcd-writer.js';
import { checkFunction, checkOptions } from '../checks.js';
import type { MachineParts } from '../setup/build-machine.js';
import { windowOf, type TimeWindow } from './time-window.js';

export interface WaveformOptions extends TimeWindow {
  /** Any of `pins`, `interrupts` and `analog` (all three by default), or names such as `SOUT0`, `P1*` and `irq_reload0`. */
  readonly signals?: readonly string[];
  /** The file's unit of time. The default, `10ns`, is the coarsest that tells all cycles apart at 33 MHz. */
  readonly timescale?: Timescale;
}

export function recordWaveforms(
  { system, hardware, blocks }: MachineParts,
  options: WaveformOptions,
  write: (text: string) => void,
): Remove {
  if (system.flat) throw new InputError('the flat chip has no pins or other signals for waveforms');
  checkOptions(options, 'waveforms', ['signals', 'from', 'to', 'timescale']);
  checkFunction(write, 'the writer');
  const { signals = GROUPS, timescale = '10ns' } = options;
  if (!Array.isArray(signals) || signals.length === 0 || !signals.every((name) => typeof name === 'string'))
    throw new InputError('signals is an array of one or more names');
  if (!Object.hasOwn(TIMESCALES, timescale))
    throw new InputError(`timescale is one of ${Object.keys(TIMESCALES).join(', ')}`);
  if (system.host.isReplaying) throw new InputError('waveforms cannot begin while a debugger is in the past');
  const probes = chooseProbes(hardware, blocks?.analog.dacs ?? [], signals);
  const recorder = new Recorder(system, { probes, timescale, ...windowOf(options, 'a waveform') }, write);
  return () => recorder.finish();
}
