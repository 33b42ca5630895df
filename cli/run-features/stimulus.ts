import { LIMITS as FILE_LIMITS } from '../../runtime/loaders/limits.js';
import { LIMITS } from '../../tools/stimulus/format.js';
import { OutputFile, readInputFile } from '../files/files.js';
import type { Arguments, OptionTable } from '../options.js';
import { STIMULUS_OPTIONS } from '../session/machine-options.js';
import type { Session } from '../session/session.js';
import { FILE } from '../values.js';
import type { RunFeature } from './feature.js';

const RECORD_OPTIONS = {
  record: { value: FILE, help: "Write the guest's inputs to a file, for --stimulus to replay" },
} satisfies OptionTable;

export function loadStimulus(args: Arguments, { machine, input }: Session): void {
  const { stimulus: name } = args.of(STIMULUS_OPTIONS);
  if (!name) return;
  const { serial, stdin } = machine.stimulus.load(readInputFile(name), { name });
  if (serial + stdin > 0) input.close();
}

export const stimulus: RunFeature = {
  options: STIMULUS_OPTIONS,
  start: (args, session) => void loadStimulus(args, session),
};

/** --record. It must start before `stimulus`, so that it records a stimulus file's inputs too. */
export const recording: RunFeature = {
  options: RECORD_OPTIONS,
  start(args, session) {
    const { record: path } = args.of(RECORD_OPTIONS);
    if (!path) return undefined;
    const file = new OutputFile(path, session.paths);
    let [lines, bytes] = [0, 0];
    session.machine.stimulus.record((text) => {
      lines++;
      bytes += text.length;
      file.write(text);
    });
    return ({ ending, cycles }) => {
      file.write(`# The run ended (${ending.reason}) after ${cycles} cycles.\n`);
      file.close();
      if (lines > LIMITS.inputs + 1 || bytes > FILE_LIMITS.fileBytes)
        session.output.note(
          'warning: the recording is too long for --stimulus, which takes a million inputs in 64 MiB',
        );
    };
  },
};
