// What a command needs to read and write the user's files.
import { closeSync, openSync, readSync } from 'node:fs';
import { checkLimit, MIB } from '../../runtime/loaders/limits.js';
import { quote } from '../terminal/wording.js';
import { attempt } from './paths.js';

export { finishOutput, OutputFile, whenOutputsBegin } from './output-file.js';
export { attempt, isSameFile } from './paths.js';

/** Reads in pieces, since a pipe or a device has no size to check beforehand. */
export function readInputFile(path: string): Uint8Array {
  const descriptor = attempt('read', path, () => openSync(path, 'r'));
  try {
    const buffer = Buffer.allocUnsafe(MIB);
    const pieces: Buffer[] = [];
    for (let total = 0; ;) {
      const count = attempt('read', path, () => readSync(descriptor, buffer));
      if (count === 0) return Buffer.concat(pieces);
      checkLimit('fileBytes', (total += count), quote(path));
      pieces.push(Buffer.from(buffer.subarray(0, count)));
    }
  } finally {
    closeSync(descriptor);
  }
}
