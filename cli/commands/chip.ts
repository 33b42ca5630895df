import { CHIP_NAMES, DEFAULT_CHIP } from '../../chips/parts.js';
import { InputError } from '../../index.js';
import type { Command } from '../command.js';
import type { OptionTable } from '../options.js';
import { cHeader } from '../project/c-header.js';
import { listMap } from '../project/chip-map.js';
import { readChip } from '../session/input-files.js';
import { CHIP_FILE_OPTIONS } from '../session/machine-options.js';

const OPTIONS = { header: { help: 'Print it as a C header' } } satisfies OptionTable;

export const chip: Command = {
  summary: "Print a chip's memory, registers and vectors, with their evidence",
  operands: '[NAME]',
  details: [
    `NAME is ${CHIP_NAMES.join(', ')}. The default is the chip that the chip file extends, or ${DEFAULT_CHIP}.`,
    'No built-in register address is confirmed. With the data sheet, correct them in a chip file.',
  ],
  options: [CHIP_FILE_OPTIONS, OPTIONS],

  async run(args, output) {
    if (args.operands.length > 1) throw args.usageError('give one chip at most');
    const { chip, bytes } = readChip(args, args.operands.at(0));
    if (!args.of(OPTIONS).header) return output.print(listMap(chip));
    if (chip.memory === 'flat') throw new InputError('the flat chip has no map to put in a header');
    return output.print(await cHeader(chip, bytes));
  },
};
