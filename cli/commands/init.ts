import { existsSync, lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { CHIP_NAMES, DEFAULT_CHIP } from '../../chips/parts.js';
import { escapeInvisible } from '../../common/escape.js';
import { InputError } from '../../index.js';
import type { Command } from '../command.js';
import { attempt } from '../files/files.js';
import type { OptionTable } from '../options.js';
import { projectFiles, type ProjectFiles } from '../project/project-files.js';
import { readChip } from '../session/input-files.js';
import { CHIP_FILE_OPTIONS } from '../session/machine-options.js';
import { quote } from '../terminal/wording.js';
import { oneOf } from '../values.js';

const PROJECT_CHIPS = CHIP_NAMES.filter((name) => name !== 'bare');

const OPTIONS = {
  chip: { value: oneOf(PROJECT_CHIPS), help: `${PROJECT_CHIPS.join(', ')}. The default is ${DEFAULT_CHIP}` },
  ...CHIP_FILE_OPTIONS,
} satisfies OptionTable;

const COMPILER = 'fr30-elf-gcc';

function isOnPath(program: string): boolean {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.some((folder) => [program, `${program}.exe`].some((name) => existsSync(join(folder, name))));
}

/** The folder may have other files in it, but nothing is written if one of the project's is there already. */
function writeProject(folder: string, files: ProjectFiles): void {
  const entries = Array.from(files, ([name, contents]) => ({ path: join(folder, name), contents }));
  for (const { path } of entries) {
    if (attempt('write', path, () => lstatSync(path, { throwIfNoEntry: false })))
      throw new InputError(`${quote(path)} already exists, so nothing was written: choose another folder`);
  }
  for (const { path } of entries) attempt('write', path, () => mkdirSync(dirname(path), { recursive: true }));
  for (const { path, contents } of entries) attempt('write', path, () => writeFileSync(path, contents, { flag: 'wx' }));
}

function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${escapeInvisible(text).replaceAll("'", String.raw`'\''`)}'`;
}

function nextSteps(folder: string): string[] {
  const getCompiler = [
    `  # ${COMPILER} is not on the PATH. This builds it, in a quarter of an hour on Debian 12:`,
    '  bash build-toolchain.sh ~/fr30-elf && export PATH=~/fr30-elf/bin:$PATH',
  ];
  return [`  cd ${shellWord(folder)}`, ...(isOnPath(COMPILER) ? [] : getCompiler), '  make test'];
}

export const init: Command = {
  summary: 'Start a C project',
  operands: 'DIR',
  details: [
    'Writes a Makefile, start-up code, drivers, a small program and its test into DIR, which is made if need be. ' +
      'No file is ever overwritten.',
    `The project needs ${COMPILER}, and comes with a script that builds it.`,
  ],
  options: [OPTIONS],

  async run(args, output) {
    if (args.operands.length !== 1 || args.operands[0] === '') throw args.usageError('give one folder for the project');
    const [folder] = args.operands;
    const { chip, bytes } = readChip(args, args.of(OPTIONS).chip);
    if (chip.name === 'bare') {
      throw new InputError('there is no project for the bare chip: fr80 chip --header gives its map for C');
    }
    writeProject(folder, await projectFiles(chip, bytes));
    return output.print([`Wrote a project for the ${chip.name} chip. Next:`, '', ...nextSteps(folder)]);
  },
};
