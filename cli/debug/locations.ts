// The places in the code that `break`, `until` and `list` take.
import { InputError } from '../../index.js';
import { filesNamed, placesOfFunction, placesOfLine, type CodePlace } from '../../tools/source/places.js';
import { positionAt } from '../../tools/source/position.js';
import type { Context } from './context.js';
import { evaluateAddress } from './expression.js';

export function placeAt({ sources }: Pick<Context, 'sources'>, address: number): CodePlace {
  if (address % 2 !== 0) throw new InputError(`${address} is odd, so no instruction is there`);
  return { address, isInstruction: true, ...positionAt(sources, address) };
}

/** Splits `FILE:REST`. The file may be in quotes, and may begin with a drive's letter. */
export function splitFile(text: string): { file?: string; rest: string } {
  const [, quoted, bare, rest] = /^(?:["'](.+)["']|(.*[^:'"])):(\w+)$/.exec(text) ?? [];
  return rest === undefined ? { rest: text } : { file: quoted ?? bare, rest };
}

/** The file that a bare line number is in. */
export function defaultFile(context: Context): string {
  const file = context.listed?.file ?? context.homeLine()?.file;
  if (file !== undefined) return file;
  // If the firmware has no line information at all, this throws an error that says so.
  filesNamed(context.sources, '.');
  throw new InputError('there is no present source file: give one, as in main.c:12');
}

/** Without --source, a number is an address and not a line, and a function means its first instruction. */
export function placesNamed(context: Context, text: string): CodePlace[] {
  const { sources, machine, isSource } = context;
  // GDB's star marks an address here, and reads no memory.
  if (text.startsWith('*')) return [placeAt(context, context.addressOf(text.slice(1)))];
  const { file, rest } = splitFile(text);
  if (/^\d+$/.test(rest) && (file !== undefined || isSource))
    return placesOfLine(sources, { file: file ?? defaultFile(context), line: Number(rest) });
  const functions = file !== undefined || isSource ? placesOfFunction(sources, rest, file) : [];
  if (functions.length > 0) return functions;
  if (file !== undefined) throw new InputError(`${file} has no function ${JSON.stringify(rest)}`);
  return [placeAt(context, evaluateAddress(machine, text))];
}
