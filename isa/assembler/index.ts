import type { AssembledLine, Image } from '../image.js';
import { InputError } from '../input-error.js';
import { Assembly } from './assembly.js';
import { ErrorLog } from './errors.js';
import { finishImage } from './layout.js';
import { checkLimit, LIMITS } from './limits.js';
import { lineCounter } from './lines.js';
import { Parser } from './parser.js';
import { ADDRESS_SPACE } from './sections.js';
import { escapeInvisible } from '../escape.js';
import { normalise } from './statements.js';

export interface AssembleOptions {
  /** Where .text starts. The default is 0x10000, as with stock GCC. */
  readonly base?: number;
  /** What messages call the source. */
  readonly fileName?: string;
}

/**
 * Assembles GNU syntax (docs/assembler.md) into a program that needs no linking.
 * Throws an InputError with one `file:line:column: message` line for each mistake.
 */
export function assemble(source: string, options: AssembleOptions = {}): Image {
  return assembleWithLines(source, options).image;
}

/** The same, with a function that gives the line of each instruction. */
export function assembleWithLines(
  source: string,
  { base = 0x10000, fileName = '<source>' }: AssembleOptions,
): { image: Image; lines(): AssembledLine[] } {
  if (!Number.isInteger(base) || base < 0 || base >= ADDRESS_SPACE) {
    throw new InputError(`the base address must be a whole number from 0 to 0xFFFFFFFF, not ${base}`);
  }
  const text = source.length > LIMITS.source.most ? '' : normalise(source);
  const errors = new ErrorLog(text, escapeInvisible(fileName));
  errors.attempt(() => checkLimit(LIMITS.source, source.length, { offset: 0 }));

  const assembly = new Assembly(base);
  new Parser(text, assembly).parse(errors);
  const { lines } = assembly;
  return { image: finishImage(assembly, errors), lines: () => lines.lines(lineCounter(text, fileName)) };
}
