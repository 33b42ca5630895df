import type { ImageSymbol } from '../../common/image.js';
import { disassembleAt, type DisassembledInstruction } from '../../runtime/debug/disassembly.js';
import type { SourceLine } from '../../runtime/source/model.js';
import type { System } from '../../runtime/system.js';
import { checkWhole } from '../checks.js';
import { locate, locateCode, type Place } from './place.js';

type CodeParts = Pick<System, 'memory' | 'io' | 'symbols'>;

export interface Symbols {
  /** Every symbol of the files loaded. */
  readonly all: readonly ImageSymbol[];
  /** Throws an InputError for an unknown name. */
  address(place: Place): number;
  /** Such as `main+0x1C`. */
  describe(address: number): string | undefined;
  /** The line that an instruction came from, if it was compiled with `-g` or assembled by us. */
  lineAt(address: number): SourceLine | undefined;
}

export function symbolsOf(system: CodeParts): Symbols {
  return {
    get all(): readonly ImageSymbol[] {
      return system.symbols.all();
    },
    address: (place) => locate(system, place).address,
    describe: (address) => system.symbols.describe(address >>> 0),
    lineAt: (address) => system.symbols.sources.lineAt(address >>> 0),
  };
}

export function disassemble(system: CodeParts, place: Place, count: number): DisassembledInstruction[] {
  checkWhole(count, 'the count', 0, 1 << 20);
  const listing = [];
  for (let address = locateCode(system, place); listing.length < count && address < 2 ** 32;) {
    const instruction = disassembleAt(system, address);
    if (!instruction) break;
    listing.push(instruction);
    address += instruction.size;
  }
  return listing;
}
