import { readForDefaultChip } from '../../chips/choice.js';
import { hex } from '../../common/hex.js';
import type { ImageSymbol } from '../../common/image.js';
import { InputError } from '../../index.js';
import { disassembleImage } from '../../isa/disassemble.js';
import { Sources } from '../../runtime/source/sources.js';
import type { Command } from '../command.js';
import type { OptionTable } from '../options.js';
import { readFirmwareFiles } from '../session/input-files.js';
import { FIRMWARE_OPTIONS } from '../session/machine-options.js';
import { unknownSymbol } from '../terminal/wording.js';
import { ADDRESS_OR_SYMBOL } from '../values.js';

const OPTIONS = {
  start: { value: ADDRESS_OR_SYMBOL, help: 'Where the listing begins' },
  end: { value: ADDRESS_OR_SYMBOL, help: 'The first place that it leaves out' },
} satisfies OptionTable;

function addressOf(place: number | string | undefined, symbols: readonly ImageSymbol[]): number | undefined {
  if (typeof place !== 'string') return place;
  const symbol = symbols.findLast(({ name }) => name === place);
  if (symbol) return symbol.address;
  throw unknownSymbol(place, symbols);
}

const COMMENT_COLUMN = 56;

/** Adds a comment to each instruction at which the source line changes. An instruction's row begins with its address. */
function* withSourceLines(listing: Iterable<string>, sources: Sources): Iterable<string> {
  let previous: string | undefined;
  for (const row of listing) {
    const line = row.startsWith(' ') ? sources.describeLine(parseInt(row, 16)) : undefined;
    yield line && line !== previous ? `${row.padEnd(COMMENT_COLUMN)} ; ${line}` : row;
    previous = line;
  }
}

export const disasm: Command = {
  summary: "List firmware's instructions",
  operands: 'FILE...',
  details: ['It reads the same files as fr80 run, and lists their executable segments, or all if none is marked.'],
  options: [FIRMWARE_OPTIONS, OPTIONS],

  async run(args, output) {
    const image = readForDefaultChip(readFirmwareFiles(args));
    const places = args.of(OPTIONS);
    const range = { start: addressOf(places.start, image.symbols), end: addressOf(places.end, image.symbols) };
    const [firstLine] = disassembleImage(image, range);
    if (firstLine === undefined) {
      const from = range.start === undefined ? '' : ` from ${hex(range.start)}`;
      const upTo = range.end === undefined ? '' : ` up to ${hex(range.end)}`;
      throw new InputError(`the firmware has no code${from}${upTo}`);
    }
    for (const warning of image.warnings) output.note(`warning: ${warning}`);
    const sources = new Sources();
    sources.add(image.debugInfo, image.segments, (warning) => output.note(`warning: ${warning}`));
    return output.print(withSourceLines(disassembleImage(image, range), sources));
  },
};
