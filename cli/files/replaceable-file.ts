import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { attempt, claimOutput, followLinks } from './paths.js';

/**
 * A file that is replaced atomically, so that a kill leaves either its old contents or its new ones. A bad path is
 * refused at once.
 */
export class ReplaceableFile {
  readonly existed: boolean;
  private readonly mode: number | undefined;
  private readonly target: string;

  constructor(private readonly path: string) {
    const stats = attempt('read', path, () => fs.statSync(path, { throwIfNoEntry: false }));
    this.existed = stats !== undefined;
    this.mode = stats?.mode;
    this.target = attempt('write', path, () => {
      if (stats && !stats.isFile()) throw new Error('it is not a regular file');
      claimOutput(path);
      const target = followLinks(path);
      // A rename would replace even a file that is read-only.
      if (stats) fs.accessSync(target, fs.constants.W_OK);
      fs.accessSync(dirname(target), fs.constants.W_OK);
      return target;
    });
  }

  replace(contents: Uint8Array): void {
    const draft = join(dirname(this.target), `.fr80-${crypto.randomUUID()}.tmp`);
    attempt('write', this.path, () => {
      try {
        fs.writeFileSync(draft, contents, { flag: 'wx', mode: this.mode, flush: true });
        if (this.mode !== undefined) fs.chmodSync(draft, this.mode);
        fs.renameSync(draft, this.target);
      } finally {
        fs.rmSync(draft, { force: true });
      }
    });
  }
}
