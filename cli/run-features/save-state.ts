import { InputError } from '../../index.js';
import { finishOutput, isSameFile } from '../files/files.js';
import { ReplaceableFile } from '../files/replaceable-file.js';
import type { OptionTable } from '../options.js';
import { LOAD_STATE_OPTIONS } from '../session/saved-state.js';
import { reportAsInterrupted } from '../session/signals.js';
import { quote } from '../terminal/wording.js';
import { FILE } from '../values.js';
import type { RunFeature } from './feature.js';

export const SAVE_STATE_OPTIONS = {
  'save-state': { value: FILE, help: 'Write a snapshot of the machine when the run ends, however it does' },
} satisfies OptionTable;

export const saveState: RunFeature = {
  options: SAVE_STATE_OPTIONS,
  start(args, { machine, paths }) {
    const { 'save-state': path } = args.of(SAVE_STATE_OPTIONS);
    if (!path) return undefined;
    const file = new ReplaceableFile(path);
    const loaded = args.of(LOAD_STATE_OPTIONS)['load-state'];
    if (paths.some((input) => input !== loaded && isSameFile(input, path)))
      throw new InputError(`cannot write ${quote(path)}: it is an input file`);
    reportAsInterrupted(['SIGTERM', 'SIGHUP']);
    return () => finishOutput(() => file.replace(machine.snapshot()));
  },
};
