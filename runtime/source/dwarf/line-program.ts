// A unit's part of .debug_line: its files, and the program that makes its rows (DWARF 5, 6.2).
import type { LineRow, LineSequence } from '../model.js';
import { joinPath } from '../paths.js';
import { readForm } from './forms.js';
import type { Reader } from './reader.js';
import type { Sections } from './sections.js';

export interface LineProgram {
  /** The source files, indexed by the file numbers that rows and entries use. */
  readonly files: readonly (string | undefined)[];
  run(): LineSequence[];
}

interface Header {
  readonly instructionBytes: number;
  readonly startsAsStatement: boolean;
  readonly lineBase: number;
  readonly lineRange: number;
  /** How many operands each standard opcode has, from opcode 1. The special opcodes come after these. */
  readonly operandCounts: Uint8Array;
  readonly files: readonly (string | undefined)[];
}

interface NamedPath {
  path: string;
  folder: number;
}

enum Standard {
  Extended,
  Copy,
  AdvancePc,
  AdvanceLine,
  SetFile,
  SetColumn,
  NegateStmt,
  ConstAddPc = 8,
  FixedAdvancePc,
}

enum Extended {
  EndSequence = 1,
  SetAddress,
}

const DW_LNCT_PATH = 1;
const DW_LNCT_DIRECTORY_INDEX = 2;
const LAST_OPCODE = 255;

export function readLineProgram(sections: Sections, offset: number, compilerFolder: string): LineProgram {
  const body = sections.reader('line', offset).record();
  sections.spend(body.end - body.offset);
  const version = body.u16();
  if (version < 2 || version > 5) throw body.error(`DWARF version ${version}`);
  // The sizes of an address and of a segment selector.
  if (version === 5) body.skip(2);
  const header = readHeader(body.record(), version, sections, compilerFolder);
  return {
    files: header.files,
    run: () =>
      runProgram(sections.reader('line', body.offset, body.end), header).filter(({ start }) =>
        sections.holdsCode(start),
      ),
  };
}

function readHeader(reader: Reader, version: number, sections: Sections, compilerFolder: string): Header {
  const instructionBytes = reader.u8();
  // The operations in an instruction, which matter only to VLIW processors.
  if (version >= 4) reader.skip(1);
  const [startsAsStatement, lineBase, lineRange] = [reader.u8() !== 0, reader.signed(1), reader.u8()];
  if (lineRange === 0) throw reader.error('a line range of 0');
  const operandCounts = reader.bytes(reader.u8() - 1);
  const [folders, names] =
    version === 5 ? [readPaths(reader, sections), readPaths(reader, sections)] : readOldPaths(reader);
  const files = names.map((name) => {
    if (!name) return undefined;
    // Folder 0 is the compiler's own in every version.
    const folder = name.folder === 0 ? '' : (folders[name.folder]?.path ?? '');
    return sections.options.mapPath(joinPath(compilerFolder, joinPath(folder, name.path)));
  });
  return { instructionBytes, startsAsStatement, lineBase, lineRange, operandCounts, files };
}

/** DWARF 5 describes the columns of a table before it gives the rows. */
function readPaths(reader: Reader, sections: Sections): NamedPath[] {
  const columns = Array.from({ length: reader.u8() }, () => ({ content: reader.uleb(), form: reader.uleb() }));
  const count = reader.uleb();
  sections.spend(count * (1 + columns.length));
  return Array.from({ length: count }, () => {
    const named = { path: '', folder: 0 };
    for (const { content, form } of columns) {
      const value = readForm(form, reader, sections);
      if (content === DW_LNCT_PATH && typeof value === 'string') named.path = value;
      if (content === DW_LNCT_DIRECTORY_INDEX && typeof value === 'number') named.folder = value;
    }
    return named;
  });
}

/** Before DWARF 5, both tables count from 1 and end at an empty name. */
function readOldPaths(reader: Reader): (NamedPath | undefined)[][] {
  const folders: (NamedPath | undefined)[] = [undefined];
  for (let path; (path = reader.string()) !== '';) folders.push({ path, folder: 0 });
  const files: (NamedPath | undefined)[] = [undefined];
  for (let path; (path = reader.string()) !== '';) {
    files.push({ path, folder: reader.uleb() });
    // The file's time and size.
    reader.uleb();
    reader.uleb();
  }
  return [folders, files];
}

function runProgram(reader: Reader, header: Header): LineSequence[] {
  const sequences = [];
  while (!reader.atEnd) {
    const { rows, end } = readSequence(reader, header);
    const withCode = rows.filter(({ address }) => address < end);
    if (withCode.length > 0) sequences.push({ start: withCode[0].address, end, rows: withCode });
  }
  return sequences;
}

function readSequence(reader: Reader, header: Header): { rows: LineRow[]; end: number } {
  const { instructionBytes, lineBase, lineRange, operandCounts, files } = header;
  const firstSpecial = operandCounts.length + 1;
  const advanceOf = (opcode: number): number => instructionBytes * Math.floor((opcode - firstSpecial) / lineRange);
  const rows: LineRow[] = [];
  let [address, fileNumber, line, column, isStatement] = [0, 1, 1, 0, header.startsAsStatement];

  function addRow(): void {
    const file = files[fileNumber];
    if (file === undefined) throw reader.error(`an unknown file (${fileNumber})`);
    if (line < 0 || line >= 2 ** 32 || address < (rows.at(-1)?.address ?? 0)) throw reader.error('an impossible row');
    rows.push({ address, file, line, column, isStatement });
  }

  for (;;) {
    const opcode = reader.u8();
    if (opcode >= firstSpecial) {
      address += advanceOf(opcode);
      line += lineBase + ((opcode - firstSpecial) % lineRange);
      addRow();
    } else if (opcode === Standard.Extended) {
      const operands = reader.part(reader.uleb());
      const extended = operands.u8();
      if (extended === Extended.EndSequence) return { rows, end: address };
      if (extended === Extended.SetAddress) address = operands.u32();
    } else if (opcode === Standard.Copy) addRow();
    else if (opcode === Standard.AdvancePc) address += instructionBytes * reader.uleb();
    else if (opcode === Standard.AdvanceLine) line += reader.sleb();
    else if (opcode === Standard.SetFile) fileNumber = reader.uleb();
    else if (opcode === Standard.SetColumn) column = reader.uleb();
    else if (opcode === Standard.NegateStmt) isStatement = !isStatement;
    else if (opcode === Standard.ConstAddPc) address += advanceOf(LAST_OPCODE);
    else if (opcode === Standard.FixedAdvancePc) address += reader.u16();
    else for (let left = operandCounts[opcode - 1]; left > 0; left--) reader.uleb();
  }
}
