import type { AssembledLine, Image } from '../../common/image.js';
import { InputError } from '../../common/input-error.js';
import { Assembly } from './assembly.js';
import { findPreprocessorUse, findSoftuneSyntax } from './dialects.js';
import { ErrorLog, type SourceError } from './errors.js';
import { finishImage } from './layout.js';
import { checkLimit, LIMITS } from './limits.js';
import { Parser } from './parser.js';
import { ADDRESS_SPACE } from './sections.js';
import { SourceFiles, type IncludeReader, type SourceFile } from './source-files.js';
import { normalise } from './statements.js';

export interface AssembleOptions {
  /** Where .text starts. The default is 0x10000, as with stock GCC. */
  readonly base?: number;
  /** What messages call the source. */
  readonly fileName?: string;
  /** Without it, `.include` and `.incbin` are mistakes. */
  readonly readInclude?: IncludeReader;
}

/**
 * Assembles GNU syntax (docs/assembler.md) into a program that needs no linking.
 * Throws an InputError with one `file:line:column: message` line for each mistake.
 */
export function assemble(source: string, options: AssembleOptions = {}): Image {
  return assembleWithLines(source, options).image;
}

export interface Assembled {
  readonly image: Image;
  /** Each is `file:line:column: message`. */
  readonly warnings: readonly string[];
  /** Gives the line of each instruction. */
  lines(): AssembledLine[];
}

/** As `assemble`, with the warnings and the lines too. */
export function assembleWithLines(
  source: string,
  { base = 0x10000, fileName = '<source>', readInclude }: AssembleOptions,
): Assembled {
  if (!Number.isInteger(base) || base < 0 || base >= ADDRESS_SPACE) {
    throw new InputError(`the base address must be a whole number from 0 to 0xFFFFFFFF, not ${base}`);
  }
  const files = new SourceFiles();
  const main = files.add(fileName, source.length > LIMITS.source.most ? '' : normalise(source));
  const errors = new ErrorLog(files);
  errors.attempt(() => checkLimit(LIMITS.source, source.length, { offset: 0 }));

  const assembly = new Assembly(base);
  let image: Image;
  try {
    new Parser(files, assembly, readInclude).parse(errors);
    image = finishImage(assembly, errors);
  } catch (error) {
    // A file that was written for another tool has many errors with one cause, so only the cause is reported.
    const cause = error instanceof InputError && (findIn(files, findSoftuneSyntax) ?? findPreprocessorUse(main));
    throw cause ? new InputError(errors.describe(cause)) : error;
  }

  // GCC preprocesses a file named .S. In any other, GNU's assembler too takes those lines for comments.
  const preprocessorUse = findIn(files, findPreprocessorUse);
  if (preprocessorUse && fileName.endsWith('.S')) throw new InputError(errors.describe(preprocessorUse));
  const warnings = [preprocessorUse ?? [], assembly.warnings].flat().map((warning) => errors.describe(warning));

  const lineAt = (offset: number): { file: string; line: number } => {
    const { file, line } = files.locate(offset);
    return { file, line };
  };
  const { lines } = assembly;
  return { image, warnings, lines: () => lines.lines(lineAt) };
}

function findIn(files: SourceFiles, find: (file: SourceFile) => SourceError | undefined): SourceError | undefined {
  return files.all.map(find).find(Boolean);
}
