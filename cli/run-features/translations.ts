import { Machine } from '../../api/machine.js';
import { OutputFile } from '../files/files.js';
import type { OptionTable } from '../options.js';
import { FILE } from '../values.js';
import type { RunFeature } from './feature.js';

const OPTIONS = {
  'dump-translations': { value: FILE, help: "Write each translated region's instructions, IR and WebAssembly" },
} satisfies OptionTable;

export const translations: RunFeature = {
  options: OPTIONS,
  start(args, { machine, paths }) {
    const { 'dump-translations': path } = args.of(OPTIONS);
    if (path === undefined) return undefined;
    const { jit } = Machine.partsOf(machine).system;
    if (!jit) throw args.usageError('--dump-translations has no use with --engine interp, which translates nothing');
    const file = new OutputFile(path, paths);
    jit.onListing = (text) => file.write(text);
    return () => file.close();
  },
};
