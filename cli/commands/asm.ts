import { extname } from 'node:path';
import { CHIP_NAMES, chipNamed, DEFAULT_CHIP } from '../../chips/parts.js';
import { escapeInvisible } from '../../common/escape.js';
import { hex } from '../../common/hex.js';
import type { Image } from '../../common/image.js';
import { InputError } from '../../index.js';
import { readAssembly } from '../../runtime/loaders/assembly.js';
import { detectFormat } from '../../runtime/loaders/detect.js';
import { assemblyBaseOf } from '../../runtime/loaders/load.js';
import { mergePieces } from '../../runtime/loaders/pieces.js';
import { writeBinary, writeIntelHex, writeSRecords } from '../../runtime/loaders/writers.js';
import type { Command } from '../command.js';
import { OutputFile, readInputFile } from '../files/files.js';
import { INCLUDE_OPTIONS, includeFinder } from '../files/includes.js';
import type { Arguments, OptionTable } from '../options.js';
import { Status } from '../status.js';
import type { Output } from '../terminal/output.js';
import { ADDRESS, FILE, oneOf } from '../values.js';

const OPTIONS = {
  output: { short: 'o', value: FILE, help: 'Where the image goes. The default is stdout' },
  base: { value: ADDRESS, help: "Where .text starts. The default is the start of the chip's program memory" },
  chip: { value: oneOf(CHIP_NAMES), help: `${CHIP_NAMES.join(', ')}. The default is ${DEFAULT_CHIP}` },
} satisfies OptionTable;

function writerFor(path: string): (image: Image) => Uint8Array | string {
  const extension = extname(path).toLowerCase();
  if (['.elf', '.o', '.abs'].includes(extension)) {
    throw new InputError(`cannot write ${extension} files: name the output .srec, .mhx, .hex or .bin`);
  }
  if (['.hex', '.ihex', '.ihx'].includes(extension)) return writeIntelHex;
  return extension === '.bin' ? writeBinary : writeSRecords;
}

/** Whatever the file's name, it is taken for source. */
function assembleFile(args: Arguments, base: number, output: Output): Image {
  const [path] = args.operands;
  const bytes = readInputFile(path);
  const name = escapeInvisible(path);
  if (detectFormat(bytes, 'source.s', true) !== 'assembly') {
    throw new InputError(`${name}: this is a firmware image, not assembly source; fr80 disasm lists it`);
  }
  const { pieces, symbols, entry, warnings = [] } = readAssembly(bytes, name, base, includeFinder(args, path));
  for (const warning of warnings) output.note(`warning: ${warning}`);
  const segments = mergePieces(pieces);
  if (segments.length === 0) throw new InputError(`${name}: the file holds no code or data`);
  return { segments, symbols, entry };
}

export const asm: Command = {
  summary: 'Assemble GNU-syntax source into a firmware image',
  operands: 'FILE',
  details: ["The output's extension picks the format: .hex is Intel HEX, .bin a raw binary, and any other S-records."],
  options: [OPTIONS, INCLUDE_OPTIONS],

  async run(args, output) {
    if (args.operands.length !== 1) throw args.usageError('asm takes one source file');
    const { output: path, base, chip } = args.of(OPTIONS);
    const image = assembleFile(args, base ?? assemblyBaseOf(chipNamed(chip)), output);
    if (!path) return output.print([writeSRecords(image).trimEnd()]);

    const write = writerFor(path);
    const contents = write(image);
    const file = new OutputFile(path, args.operands);
    file.write(contents);
    file.close();
    if (write === writeBinary) output.note(`load this raw binary with --base ${hex(image.segments[0].address, 1)}`);
    return Status.ok;
  },
};
